"""From a document of the right shape to a definition, with every fault found on the way."""

from collections.abc import Iterable, Mapping

from sparcs._errors import Coded, InputError
from sparcs._model.blocks import Block, Series, names_in
from sparcs._model.definition import Definition
from sparcs._model.distributions import Prior
from sparcs._model.resolve.block_tests import TestedBlocks, check_blank_parts
from sparcs._model.resolve.blocks import BlockEntries
from sparcs._model.resolve.common_causes import resolve_groups
from sparcs._model.resolve.components import (
    resolve_units,
    warn_of_designs,
    warn_of_units,
)
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.life_requirement import with_life_requirement
from sparcs._model.resolve.measure import check_measure
from sparcs._model.resolve.phases import phase_blocks, with_phases
from sparcs._model.resolve.plant import resolve_plant, settle_unit, with_plant
from sparcs._model.resolve.pooling import Pool
from sparcs._model.resolve.priors import resolve_prior
from sparcs._model.resolve.requirement import resolve_confidence, resolve_requirement
from sparcs._model.resolve.standbys import StandbyEntries
from sparcs._model.resolve.variables import Variables
from sparcs._model.schema.validate import Shaped

_LONGEST_CYCLE_SHOWN = 40


def resolve(shaped: Shaped, pool: Pool) -> tuple[Definition, list[str]]:
    """Return the definition and the warnings, or raise InputError."""
    context = Context(shaped, pool)
    settle_unit(context)
    variables = Variables(context)
    prior = _prior(context)
    tested = TestedBlocks(context)
    units = resolve_units(context, variables, prior, may_be_blank=tested.are_any)
    groups = resolve_groups(context, variables, units)
    variables.check_parameters()

    standbys = StandbyEntries(context, units)
    entries = BlockEntries(context, standbys)
    system, all_modules = _blocks(context, entries)
    phases = phase_blocks(context, entries)
    system = Series(tuple(phases)) if phases else system
    plant = resolve_plant(context, variables, prior, entries)
    requirement = resolve_requirement(context, plant)
    confidence = resolve_confidence(context, requirement)
    tops = tuple(dict.fromkeys(context.document.get("tops", ())))
    asked = (entries.block(name, ("tops", place)) for place, name in enumerate(tops))
    whole = Series((system, *asked, *(plant.blocks if plant else ())))
    modules = _modules_in_use(context, whole, all_modules)
    used = {name for block in (whole, *modules.values()) for name in names_in(block)}
    groups = [group for group in groups if not used.isdisjoint(group.members)]
    grouped = [name for group in groups for name in group.members]
    used |= standbys.check_use((whole, *modules.values()), grouped, may_repeat=bool(phases))
    block_tests = tested.resolve(system, modules, used)
    covered = check_blank_parts(context, block_tests, modules, units, used.union(grouped))
    if context.faults or prior is None:
        raise InputError(context.named_faults())

    definition = Definition(
        name=context.document.get("name", "system"),
        system=system,
        modules=modules,
        units={name: units[name] for name in sorted(used.union(grouped) & units.keys())},
        common_causes=tuple(groups),
        mission_time=context.mission_time,
        time_unit=context.time_unit,
        prior=prior,
        requirement=requirement,
        confidence=confidence,
        method=context.document.get("method", "bayesian"),
        measure=context.document.get("measure", "reliability"),
        report_as=context.document.get("report_as"),
        block_tests=block_tests,
        tops=tops,
    )
    definition = with_life_requirement(context, definition)
    definition = with_phases(context, definition, phases) if phases else definition
    check_measure(context, definition)
    definition = with_plant(context, definition, plant) if plant else definition
    warn_of_designs(context, definition.designs.values(), covered)
    warn_of_units(context, definition.units.values())
    _warn_of_unused(context, definition, variables, used)
    return definition, context.warnings()


def _prior(context: Context) -> Prior | None:
    with context.entry():
        if ("prior",) not in context.dropped:
            return resolve_prior(context, context.document.get("prior", "uniform"), ("prior",))
    return None


def _blocks(context: Context, entries: BlockEntries) -> tuple[Block, dict[str, Block]]:
    modules = {}
    for name, entry in context.section("modules").items():
        if name in context.names("components"):
            context.fault(("modules", name), "is also a component's name; one name is one thing")
        modules[name] = entries.block(entry, ("modules", name))
    if "system" not in context.document:
        is_replaced = context.names("sequences") or "phases" in context.document
        if not (is_replaced or context.dropped & {("system",), ("sequences",), ("phases",)}):
            context.fault(("system",), Coded("missing_key", "is missing"))
        return Series(()), modules
    return entries.block(context.document["system"], ("system",)), modules


def _modules_in_use(
    context: Context, system: Block, modules: Mapping[str, Block]
) -> dict[str, Block]:
    """Return the modules that the system reaches, inner ones first. Cycles are sought in all."""
    finished: dict[str, Block] = {}
    _visit(context, names_in(system), modules, finished)
    in_use = dict(finished)
    _visit(context, modules, modules, finished)
    return in_use


def _visit(
    context: Context,
    starts: Iterable[str],
    modules: Mapping[str, Block],
    finished: dict[str, Block],
) -> None:
    trail: dict[str, None] = {}
    waiting = [iter(starts)]
    while waiting:
        name = next(waiting[-1], None)
        if name is None:
            waiting.pop()
            if trail:
                done, _ = trail.popitem()
                finished[done] = modules[done]
        elif name in trail:
            context.fault(
                ("modules", name), f"modules contain each other: {_cycle(list(trail), name)}"
            )
        elif name in modules and name not in finished:
            trail[name] = None
            waiting.append(names_in(modules[name]))


def _cycle(trail: list[str], name: str) -> str:
    loop = [*trail[trail.index(name) :], name]
    if len(loop) > _LONGEST_CYCLE_SHOWN:
        half = _LONGEST_CYCLE_SHOWN // 2
        loop[half:-half] = [f"({len(loop) - 2 * half:,} more)"]
    return " -> ".join(loop)


def _warn_of_unused(
    context: Context, definition: Definition, variables: Variables, used: set[str]
) -> None:
    designs = definition.designs
    drawn = definition.variables + (definition.plant.variables if definition.plant else [])
    in_use: dict[str, set[str]] = {
        "components": used | designs.keys() | definition.units.keys(),
        "modules": used,
        "parameters": {variables.parameter_of.get(variable.name, "") for variable in drawn}
        | variables.taken_as_numbers,
    }
    for section, names in in_use.items():
        for name in set(context.names(section)) - names:
            context.warn(
                f"unused {section}, which play no part in the system: {{names}}",
                name,
                code="unused",
            )
