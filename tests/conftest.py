"""Shared fixtures, and the rule that a skipped test is never quiet."""

import os
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = [
    f"tests.support.{path.stem}"
    for path in sorted((Path(__file__).parent / "support").glob("*_fixtures.py"))
]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

IN_CI = os.environ.get("CI", "").lower() not in ("", "0", "false")


def pytest_configure(config):
    # A developer's own service must never become the target of a test.
    for name in [name for name in os.environ if name.startswith("SPARCS_")]:
        del os.environ[name]
    # Nor their own ledger, which a command finds there when it is given no folder.
    data_home = tempfile.TemporaryDirectory(prefix="sparcs-data-")
    config.add_cleanup(data_home.cleanup)
    os.environ["XDG_DATA_HOME"] = data_home.name
    # A suite started in a shell's background ignores Ctrl-C, and so would the commands it tests.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _fail_a_skip_in_ci(report):
    if IN_CI and report.skipped:
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))


def pytest_terminal_summary(terminalreporter):
    if skipped := terminalreporter.stats.get("skipped"):
        title = f"{len(skipped)} TESTS WERE SKIPPED, SO PART OF SPARCS IS UNTESTED HERE"
        terminalreporter.section(title, sep="!", red=True, bold=True)
        for reason in sorted({report.longrepr[2] for report in skipped}):
            terminalreporter.line(reason, red=True)
