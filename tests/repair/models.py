"""Models that the tests of repair share."""

import sparcs

YEAR = 8760


def averaged(system, components, mission=YEAR, **more):
    settings = {"mission_time": mission, "time_unit": "hours", "measure": "availability"}
    return sparcs.Model(system=system, components=components, **settings | more)


def voted(needed, count, part, mission=YEAR, beta=None, **more):
    """Return `needed` out of `count` units of one design, which are tested together."""
    names = list("abcd"[:count])
    own = {key: part[key] for key in part if "test_i" in key or "coverage" in key}
    parts = {name: {"same_as": "a", **own} for name in names} | {"a": part}
    groups = {"common_cause": {"all": {"members": names, "beta": beta}}} if beta else {}
    return averaged({"at_least": needed, "of": names}, parts, mission, **groups, **more)
