import pytest
import typer

from sparcs_cli.help_layout import PANELS
from sparcs_cli.main import build_app
from tests.support.command import run_sparcs


def test_each_command_is_in_a_panel():
    commands = typer.main.get_command(build_app()).commands
    assert sorted(name for names in PANELS.values() for name in names) == sorted(commands)


@pytest.mark.parametrize(
    ("command", "wanted"), [("", list(PANELS)), ("run", ["--full"]), ("systems post", ["--json"])]
)
def test_help_gives_a_flag_no_type(command, wanted):
    shown = run_sparcs(*command.split(), "--help").stdout
    assert all(text in shown for text in wanted)
    assert "<bool>" not in shown
