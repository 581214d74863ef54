"""How `--help` is arranged."""

from typing import Any

import typer

PANELS = {
    "Write a model": ("init", "check", "draw", "convert", "schema"),
    "Analyse it": ("run", "exact", "curve", "fit", "survival", "advise", "compare"),
    "Run a service": ("serve", "worker", "keys", "demo"),
    "Use a service": ("jobs", "schedules", "systems"),
}


def arranged(app: typer.Typer) -> Any:
    """Return the app as a command, with its commands in panels and no type beside a flag."""
    root: Any = typer.main.get_command(app)
    for panel, names in PANELS.items():
        for name in names:
            root.commands[name] = root.commands.pop(name)
            root.commands[name].rich_help_panel = panel
    _hide_flag_types(root)
    return root


def _hide_flag_types(command: Any) -> None:
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _hide_flag_types(inner)
