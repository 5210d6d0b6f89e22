import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.report.words import Translator
from pytest_yd.running.setup import RunSetup

UNCERTAINTY = """
[uncertainty]
output_power = "0.5 dB"
ripple = "0.3 dB"
out_of_band_gain = "0.5 dB"
mask = "1 dB"
spurious_coexistence_high = "1 dB"
spurious_coexistence_low = "1 dB"
spurious_to_2200mhz = "1 dB"
spurious_to_4ghz = "1 dB"
spurious_above_4ghz = "1 dB"
"""


class Outcomes(dict):
    def one(self, *words):
        """Return the only outcome whose test ID has all the words."""
        (found,) = [each for test, each in self.items() if all(word in test for word in words)]
        return found


@pytest.fixture
def judged(tmp_path, run_clauses):
    """Judge a device on a bench that has only these files; give what they decide, by test ID."""

    def run(device, files):
        (tmp_path / "bench.toml").write_text(UNCERTAINTY + files, encoding="utf-8")
        setup = RunSetup(load_device(device), load_bench(str(tmp_path / "bench.toml")))
        outcomes, chinese = Outcomes(), Translator("zh")
        tests = list(filter(setup.offline.covers, setup.tests))
        for result in run_clauses(setup, tests).results if tests else ():
            value = result.measurements[0].value if result.measurements else None
            outcomes[result.id] = result.model_copy(
                update={"outcome": result.verdict, "value": value}
            )
            for text in (result.reason, *result.notes, *(m.name for m in result.measurements)):
                chinese(text)
        assert chinese.missing == set()
        return outcomes

    return run
