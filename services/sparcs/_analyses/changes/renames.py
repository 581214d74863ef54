"""Finds the components and modules that only changed their names."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sparcs._errors import InputError
from sparcs._model.blocks import names_in
from sparcs._model.model import Model, definition_of
from sparcs._model.schema.validate import check_shape


def renames_between(before: Model, after: Model, moves: Mapping[str, str]) -> dict[str, str]:
    """Return each old name with its new one.

    A name was changed if its records `moves` to a new one, or if a new name with an equal entry
    has taken its very place.
    """
    old, new = definition_of(before), definition_of(after)
    was, now = (model.to_dict().get("components", {}) for model in (before, after))
    gone = {*was, *old.modules}.difference(now, new.modules)
    fresh = {*now, *new.modules}.difference(was, old.modules)
    found = {one: other for one, other in moves.items() if one in gone and other in fresh}
    waiting, seen = [(old.system, new.system)] if gone and fresh else [], set()
    while waiting:
        ones, others = (list(names_in(block)) for block in waiting.pop())
        for one, other in zip(ones, others, strict=True) if len(ones) == len(others) else ():
            are_modules = one in old.modules and other in new.modules
            are_alike = are_modules or _are_equal(was.get(one), now.get(other))
            if one in gone and other in fresh and are_alike:
                found.setdefault(one, other)
            if are_modules and one not in seen:
                seen.add(one)
                waiting.append((old.modules[one], new.modules[other]))
    # Two names that lead to one are a merger.
    uses = Counter(found.values())
    return {one: other for one, other in found.items() if uses[other] == 1}


def _are_equal(one: Mapping[str, Any] | None, other: Mapping[str, Any] | None) -> bool:
    """The design that `same_as` names may have been renamed too."""
    return bool(one and other and {**one, "same_as": ""} == {**other, "same_as": ""})


def renamed(model: Model, renames: Mapping[str, str]) -> Model:
    """Return the model under the new names, or as it is if it cannot take them."""
    if renames:
        document = check_shape(model.to_dict(), renames).document
        for section in document.keys() & {"components", "modules"}:
            document[section] = {renames.get(it, it): v for it, v in document[section].items()}
        with suppress(InputError):
            return Model(document)
    return model
