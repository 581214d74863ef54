"""Lets a command take a dataclass of options as one parameter."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import update_wrapper
from typing import Any


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass parameter as an option, and gather them again."""
    shown: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, list[str]]] = {}
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            fields = inspect.signature(parameter.annotation).parameters
            groups[parameter.name] = parameter.annotation, list(fields)
            shown += fields.values()
        else:
            shown.append(parameter)

    def gather(**given: Any) -> None:
        for name, (group, keys) in groups.items():
            given[name] = group(**{key: given.pop(key) for key in keys})
        command(**given)

    return shown_as(gather, command, shown)


def shown_as(
    wrapper: Callable[..., None], command: Callable[..., None], shown: list[inspect.Parameter]
) -> Callable[..., None]:
    """Return the wrapper with the command's name and help, and these parameters for Typer."""
    update_wrapper(wrapper, command)
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in shown]
    wrapper.__dict__["__signature__"] = inspect.Signature(keywords)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return wrapper
