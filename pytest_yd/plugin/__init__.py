"""The pytest front door. It loads into every pytest run, so until `--dut` it only adds names."""

import gc
from functools import partial

import pytest

MARKERS = (
    'clause(label): put this test into the evidence of a run with --dut, as clause("LAB.1")',
    "conducted: needs the repeater cabled to RF instruments",
    "radiated: needs the anechoic chamber",
    "climate: needs the climate chamber",
    "safety: an electrical safety test, which may harm the device",
    "operator: needs a person even on a bench where every instrument has a driver",
)


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("yd", "YD/T 1596 and YD/T 1484").addoption
    add(
        "--dut",
        dest="yd_dut",
        metavar="NAME",
        help="a device file, ./duts/NAME.toml, or an example",
    )
    add(
        "--bench",
        dest="yd_bench",
        metavar="NAME",
        help="a bench file, ./benches/NAME.toml, or an example",
    )
    add(
        "--clause",
        dest="yd_clauses",
        metavar="CLAUSE",
        action="append",
        default=[],
        help="only this clause and those under it; repeatable",
    )
    add("--yd-out", metavar="DIR", help="the run folder (default: reports/<dut>-<time>)")
    add(
        "--yd-job",
        metavar="DIR",
        help="add this run to a job; with no selection, run what it lacks",
    )
    add("--yd-resume", metavar="DIR", help="go on with an interrupted run")
    add("--yd-spec", metavar="FILE", help="judge against a customer's specification too")
    add("--yd-serial", metavar="TEXT", help="the sample's serial number, in place of its file's")
    add(
        "--yd-repeat",
        type=int,
        metavar="N",
        help="measure each test N times on one cabling, showing each value; 0: until Ctrl-C",
    )
    add(
        "--yd-lang",
        type=str.lower,
        choices=("en", "zh"),
        help="language of prompts, messages and report",
    )
    add(
        "--yd-console",
        nargs="?",
        const=0,
        type=int,
        metavar="PORT",
        help="prompts and progress on a web page on 127.0.0.1",
    )
    add("--yd-train", action="store_true", help="on a simulated bench, answer the prompts yourself")
    add("--yd-seed", type=int, metavar="N", help="seed of the simulator's noise")
    add(
        "--yd-sim",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="change the simulated device's true behaviour; repeatable",
    )


def pytest_configure(config: pytest.Config) -> None:
    option = config.option
    for marker in MARKERS:
        config.addinivalue_line("markers", marker)
    if option.help:
        return
    if any(given is not None for given in (option.yd_dut, option.yd_resume, option.yd_job)):
        from pytest_yd.plugin.session import start

        # Results are kept to the end, and looking them over for garbage took a fifth of a test's cost.
        config.add_cleanup(partial(gc.set_threshold, *gc.get_threshold()))
        gc.set_threshold(50_000)
        start(config)
    elif option.yd_console is not None or any(
        (
            *(option.yd_bench, option.yd_clauses, option.yd_out, option.yd_sim, option.yd_train),
            *(option.yd_spec, option.yd_serial, option.yd_repeat is not None),
        )
    ):
        from pytest_yd.messages import tr

        raise pytest.UsageError(tr("name the device too, as --dut=repeater-x", option.yd_lang))
