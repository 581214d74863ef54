"""What a model says and MEF cannot, carried in MEF's free attributes. Other tools ignore it."""

import json
from typing import Any

from sparcs._formats.mef.catalogue import attribute_of
from sparcs._formats.mef.elements import Element

# On a definition whose own name is not a legal one in MEF.
NAME = "sparcs-name"
# On a group: the own names of those members whose names are not legal.
MEMBERS = "sparcs-members"
# On the root: the keys of the model that `SETTING_KEYS` lists.
SETTINGS = "sparcs-settings"
SETTING_KEYS = (
    "name",
    "description",
    "mission_time",
    "time_unit",
    "prior",
    "requirement",
    "confidence",
    "method",
    "measure",
    "report_as",
)
# On the parameter that holds the mission time.
CLOCK = "sparcs-mission-time"
# On a parameter that is a posterior: {design, counts, posterior, mission_time}.
EVIDENCE = "sparcs-evidence"
# On an event or a group whose chance holds at one time alone: {mission_time}.
MISSION_ONLY = "sparcs-mission-only"


def extra_of(element: Element, name: str, kind: type) -> Any:
    """Return the attribute's JSON value, or None if the element does not have it."""
    text = attribute_of(element, name)
    if text is None:
        return None
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, kind):
        element.refuse(f"the attribute {name!r} is damaged; remove it")
    return value
