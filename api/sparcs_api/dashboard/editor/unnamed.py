"""Only a module has a value of its own, so the groups with no name get one for the while."""

import json
from typing import Any

from sparcs._errors import KeyPath
from sparcs._inner import places

_LONGEST_NAME = 500


def name_groups(document: dict[str, Any]) -> bool:
    """Make each group a module that is called by its place. Say whether there was any."""
    found = [path for path, it in places.all_blocks(document) if _is_unnamed(path, it)]
    modules = document.setdefault("modules", {})
    for path in reversed(found):
        if len(name := json.dumps(path)) <= _LONGEST_NAME and name not in modules:
            modules[name] = places.at(document, path)
            places.put(document, path, name)
    return bool(found)


def _is_unnamed(path: KeyPath, block: Any) -> bool:
    if not isinstance(block, dict) or path[0] == "sequences" or path[-2:-1] == ("standby",):
        return False
    is_member = isinstance(path[-1], int) and path[-2] in places.MEMBERS_KEY.values()
    return is_member or path[-1] == "not" or (path[0] == "phases" and path[-1] == "system")
