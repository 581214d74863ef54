"""Lists the differences between two models that can move a bound."""

from collections.abc import Iterator, Mapping
from typing import Any

from sparcs._analyses.changes.result import Cause
from sparcs._analyses.changes.structure_diff import moved_names
from sparcs._analyses.changes.surprises import tests_added
from sparcs._analyses.changes.wording import counts_in_words
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.repairs import Repairs
from sparcs._model.faults import some_of
from sparcs._model.laws.life import LifeLaw
from sparcs._model.model import Model, definition_of
from sparcs._text.words import counted


def model_causes(before: Model, after: Model) -> list[Cause]:
    old, new = definition_of(before), definition_of(after)
    own = [*_design_causes(old, new, _redesigns(before, after)), *_usage_causes(old, new)]
    if not have_one_mission(old, new):
        # A new mission rescales every timed part. That is one cause, not one for each of them.
        was, now = _entries(before), _entries(after)
        own = [cause for cause in own if was[cause.component] != now[cause.component]]
    return [
        *_setting_causes(old, new),
        *_structure_causes(old, new),
        *_group_causes(old, new),
        *_plant_causes(before, after),
        *_phase_causes(before, after),
        *_block_causes(old, new),
        *_repair_causes(before, after),
        *own,
    ]


def _plant_causes(before: Model, after: Model) -> Iterator[Cause]:
    was, now = (definition_of(model).plant for model in (before, after))
    if not (was and now):
        return
    if (was.sequences, was.watched, was.unit) != (now.sequences, now.watched, now.unit):
        text = "the sequences, the end state that is watched or its unit changed"
        yield Cause(kind="setting", component=None, text=text)
    for name, new in now.initiators.items():
        old = was.initiators.get(name)
        if old and old != new:
            is_tested = old.evidence and new.evidence and old.prior == new.prior
            means = (f"{it.mean_frequency:.3g}" if it.law else "not given" for it in (new, old))
            text = f"{name}: its mean frequency is now {', and was '.join(means)}"
            yield Cause(kind="evidence" if is_tested else "belief", component=name, text=text)


def _block_causes(old: Definition, new: Definition) -> Iterator[Cause]:
    was, now = (
        {it.name: PassFailTests(it.trials, it.failures) for it in side.tested_blocks}
        for side in (old, new)
    )
    for name in sorted(name for name in {**was, **now} if was.get(name) != now.get(name)):
        before, after = (
            counts_in_words(side[name], new) if name in side else "untested" for side in (was, now)
        )
        text = f"{name}: as a whole, now {after}, and was {before}"
        yield Cause(kind="evidence", component=name, text=text)


def _repair_causes(before: Model, after: Model) -> Iterator[Cause]:
    was, now = _entries(before), _entries(after)
    for name in sorted(definition_of(after).designs.keys() & was.keys()):
        old, new = (_repairs_in(side[name][0]) for side in (was, now))
        if old != new:
            are_counts = all("repairs" in side[name][0] for side in (was, now))
            text = f"{name}: now {new}, and was {old}"
            yield Cause(kind="evidence" if are_counts else "belief", component=name, text=text)


def _repairs_in(entry: Mapping[str, Any]) -> str:
    if "repairs" in entry:
        return f"{counted(entry['repairs'], 'repair')} in a down time of {entry['repair_time']}"
    return next((f"{key} {entry[key]}" for key in Repairs.given_by if key in entry), "not repaired")


def _phase_causes(before: Model, after: Model) -> Iterator[Cause]:
    was, now = (model.to_dict().get("phases", []) for model in (before, after))
    names = [phase["name"] for phase in now]
    if [phase["name"] for phase in was] != names:
        yield Cause(
            kind="setting", component=None, text=f"the phases are now {some_of(names) or 'gone'}"
        )
        return
    for old, new in zip(was, now, strict=True):
        if keys := [
            key
            for key in ("duration", "system", "stress", "demands")
            if old.get(key) != new.get(key)
        ]:
            text = f"the phase {new['name']} changed its {' and '.join(keys)}"
            yield Cause(kind="setting", component=None, text=text)


def have_one_mission(old: Definition, new: Definition) -> bool:
    return (old.mission_time, old.time_unit) == (new.mission_time, new.time_unit)


def _entries(model: Model) -> dict[str | None, Any]:
    """Return each component as written, with the parameters that it names."""
    document = model.to_dict()
    parameters = document.get("parameters", {})
    return {
        name: (entry, [parameters.get(value) for value in entry.values() if isinstance(value, str)])
        for name, entry in document.get("components", {}).items()
    }


def _redesigns(before: Model, after: Model) -> dict[str, str]:
    """Say, by design, which of its units' `evidence_since` is new."""
    was, now = (model.to_dict().get("components", {}) for model in (before, after))
    units, found = definition_of(after).units, dict[str, str]()
    for name in sorted(was.keys() & now.keys() & units.keys()):
        if (since := now[name].get("evidence_since")) != was[name].get("evidence_since"):
            design = units[name].design.name
            whose = "its" if name == design else f"{name}'s"
            clause = f"{whose} evidence_since is {f'now {since}' if since else 'gone'}; "
            found[design] = found.get(design, "") + clause
    return found


def _setting_causes(old: Definition, new: Definition) -> Iterator[Cause]:
    if not have_one_mission(old, new):
        text = f"the mission is now {_mission(new)}, and was {_mission(old)}"
        yield Cause(kind="setting", component=None, text=text)
    if old.measure != new.measure:
        text = f"the measure is now {new.measure}, and was {old.measure}"
        yield Cause(kind="setting", component=None, text=text)
    if old.prior != new.prior:
        named = isinstance(old.prior, str) and isinstance(new.prior, str)
        text = (
            f"the prior is now {new.prior}, and was {old.prior}" if named else "the prior changed"
        )
        yield Cause(kind="setting", component=None, text=text)


def _mission(definition: Definition) -> str:
    if definition.mission_time is None:
        return "not given"
    return f"{definition.mission_time:,.10g} {definition.time_unit or ''}".rstrip()


def _structure_causes(old: Definition, new: Definition) -> Iterator[Cause]:
    was, now = {*old.units, *old.modules}, {*new.units, *new.modules}
    causes = []
    for name, modules in moved_names(old, new).items():
        where = some_of([module or "the system" for module in modules])
        if name not in was:
            causes.append(Cause(kind="added", component=name, text=f"{name}: added to {where}"))
        elif name not in now:
            text = f"{name}: removed from {where}"
            causes.append(Cause(kind="removed", component=name, text=text))
        else:
            text = f"{name}: its place in {where} changed"
            causes.append(Cause(kind="structure", component=name, text=text))
    yield from sorted(causes, key=lambda cause: cause.kind == "structure")


def _group_causes(old: Definition, new: Definition) -> Iterator[Cause]:
    was, now = ({group.name: group for group in side.common_causes} for side in (old, new))
    for name, group in sorted({**was, **now}.items()):
        if was.get(name) != now.get(name):
            verb = "is new" if name not in was else "changed" if name in now else "was removed"
            text = f"{name}: the common cause of {some_of(group.members)} {verb}"
            yield Cause(kind="structure", component=name, text=text)


def _design_causes(old: Definition, new: Definition, redesigns: dict[str, str]) -> Iterator[Cause]:
    earlier = old.designs
    for name, design in new.designs.items():
        if (was := earlier.get(name)) is None:
            continue
        if was.evidence != design.evidence and not isinstance(design.evidence, Repairs):
            text = f"{name}: {_evidence_in_words(was, design, old, new, redesigns.get(name))}"
            yield Cause(kind="evidence", component=name, text=text)
        if was.evidence is None and design.evidence is None:
            if was.law != design.law:
                yield Cause(kind="belief", component=name, text=f"{name}: its given value changed")
        elif _form_of_life(was) != _form_of_life(design) and was.evidence and design.evidence:
            yield Cause(kind="belief", component=name, text=f"{name}: its law of life changed")
        elif was.prior and design.prior and _prior_changed(was, design):
            yield Cause(kind="belief", component=name, text=f"{name}: its prior changed")


def _form_of_life(design: Design) -> object:
    """Return what the model says of a life, apart from its data and its prior."""
    if not isinstance(law := design.law, LifeLaw):
        return None
    return law.family, law.fit.spread if law.fit else law.spread.distribution


def _prior_changed(was: Design, now: Design) -> bool:
    return (was.has_own_prior or now.has_own_prior) and was.prior != now.prior


def _evidence_in_words(
    was: Design, now: Design, old: Definition, new: Definition, redesign: str | None
) -> str:
    before, after = (
        counts_in_words(design.evidence, definition) if design.evidence else "a given value"
        for design, definition in ((was, old), (now, new))
    )
    if redesign:
        return f"{redesign}now {after}, and was {before}"
    if have_one_mission(old, new) and (added := tests_added(was.evidence, now.evidence)):
        return f"new evidence of {counts_in_words(added, new)}, making {after}"
    return f"now {after}, and was {before}"


def _usage_causes(old: Definition, new: Definition) -> Iterator[Cause]:
    for name, unit in new.units.items():
        if (was := old.units.get(name)) is None:
            continue
        if was.design.name != unit.design.name:
            text = f"{name}: now {_design_of(unit)}, and was {_design_of(was)}"
            yield Cause(kind="belief", component=name, text=text)
        if was.dormancy != unit.dormancy:
            yield Cause(kind="usage", component=name, text=f"{name}: its dormancy changed")
        if was.exposure != unit.exposure and not new.phases:
            what = "operating time" if unit.law.ages else "number of demands"
            verb = "rose" if unit.exposure > was.exposure else "fell"
            yield Cause(kind="usage", component=name, text=f"{name}: its {what} {verb}")
        if (was.age, was.regime) != (unit.age, unit.regime):
            what = "age" if was.age != unit.age else "upkeep"
            yield Cause(kind="usage", component=name, text=f"{name}: its {what} changed")


def _design_of(unit: Unit) -> str:
    is_own = unit.design.name == unit.name
    return "a design of its own" if is_own else f"the same as {unit.design.name}"
