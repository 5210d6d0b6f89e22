"""Lost, cut and stale replies from the range's instruments cost time, and never accuracy."""

import numpy as np
import pytest


def unreliable(lab):
    rng = np.random.default_rng(7)
    lab.faults = 0

    def spoil(answer):
        previous, spared = b"", 0

        def spoilt(message):
            nonlocal previous, spared
            spared -= 1
            if spared > 0 or rng.random() > 0.02:
                previous = answer(message)
                return previous
            spared, lab.faults = 150, lab.faults + 1  # so that a second attempt can succeed
            match rng.integers(4):
                case 0:
                    return b""  # the message is lost
                case 1:
                    return answer(message)[:0]  # the reply is
                case 2:
                    return (reply := answer(message))[: len(reply) // 2] + b"\n"
            return b"\x00#?" + previous

        return spoilt

    for role in ("call_box", "positioner", "switch"):
        lab.instruments[role].answer = spoil(lab.instruments[role].answer)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prefix", "receiving"),
    [
        ("5.3-trp[cdma800-free", False),
        ("6.1-tis[cdma800-free", True),
        ("6.2-tis[gsm900-free", True),
    ],
)
def test_a_scan_over_a_bad_wire_gives_the_right_sum(run, coarse, sparse, prefix, receiving):
    for result in run(prefix, tamper=unreliable):
        true = run.annex_a(
            result.conditions["band"],
            int(result.conditions["channel"]),
            receiving,
            3 if receiving else 6,
        )
        assert (result.verdict, result.reason) == ("pass", "")
        assert result.measurements[0].value == pytest.approx(true, abs=0.15)
    assert run.lab.faults > 5
