"""A model in a few lines, and the assumptions that an answer about it rests on."""

from sparcs._model.block_tests import BlockTests
from sparcs._model.definition import Definition, Requirement
from sparcs._model.evidence.lives import Lives
from sparcs._model.faults import some_of
from sparcs._report.evidence import duration, kinds_of_evidence, prior_text
from sparcs._report.repair_facts import MEASURES, repair_assumptions
from sparcs._text.measures import worded
from sparcs._text.numbers import probability
from sparcs._text.words import (
    counted,
    requirement_text,
)

_MOST_PRIORS = 3
_PRIORS = {
    "uniform": "The uniform prior adds one failure to every part's record, and one success or one "
    "whole mission. With many parts and few failures, it can outweigh the tests.",
    "jeffreys": "The Jeffreys prior adds half a failure to every part's record, and half a success "
    "to pass/fail tests.",
    "classical": "The classical prior adds one failure to every part's record. For one part alone "
    "it gives the Clopper-Pearson or chi-square bound; for a system it promises no such coverage.",
    "fiducial": "The fiducial prior adds one failure to pass/fail tests and none to timed tests, "
    "so it is optimistic for timed parts.",
}


def summary_of(definition: Definition) -> list[tuple[str, str]]:
    """Return labels and their texts."""
    requirement = definition.requirement or definition.life_requirement
    plant = definition.plant
    facts = {
        "Components": f"{len(definition.units):,}: {kinds_of_evidence(definition)}",
        "Modules": definition.modules and f"{len(definition.modules):,}",
        "Tested whole": definition.tested_blocks
        and some_of([*map(_record, definition.tested_blocks)]),
        "Sequences": plant and f"{len(plant.sequences):,}, after {some_of(plant.initiators)}",
        "End states": plant and plant.end_states and some_of(plant.end_states),
        "Tops": definition.tops and some_of(definition.tops),
        "Common causes": definition.common_causes
        and some_of([group.name for group in definition.common_causes]),
        "Phases": definition.phases and some_of([phase.name for phase in definition.phases]),
        "Mission time": definition.mission_time and duration(1, definition),
        "Measure": MEASURES.get(definition.measure),
        "Prior": _priors_text(definition),
        "Requirement": requirement and _requirement(requirement, definition),
        "Method": definition.method == "confidence"
        and "the confidence bound, which needs no prior",
    }
    return [(label, text) for label, text in facts.items() if text and isinstance(text, str)]


def assumptions_of(definition: Definition) -> list[str]:
    designs = definition.designs.values()
    laws = [unit.law for unit in definition.units.values()]
    drawn = [variable.name for law in laws for variable in law.variables]
    groups = [group.name for group in definition.common_causes]
    priors = {design.prior for design in designs if design.counts}
    fitted = [
        design.name
        for design in designs
        if isinstance(design.evidence, Lives) and not design.counts
    ]
    own_priors = [design.name for design in designs if design.has_own_prior]
    statements = {
        **repair_assumptions(definition),
        "Parts fail independently. No common cause is modelled, so one that exists would make "
        "redundancy worth less than shown.": not groups,
        f"Parts fail independently, but for {counted(len(groups), 'common-cause group')}: "
        f"{some_of(groups)}.": groups,
        "The tests stand for the mission: the same design, loads and environment, with every "
        "failure counted.": _has_counts(definition),
        "A trial of a module or of the system is one whole mission, with its parts as modelled. "
        "It is not counted in any part's own tests.": definition.tested_blocks,
        **{law.assumption: True for law in laws if law.assumption},
        "Units of one design, and users of one parameter, share what is not known about them: "
        "each Monte Carlo draw gives them all one value.": len(drawn) > len(set(drawn)),
        "Each initiator comes at a constant rate, by itself, and finds the parts as the model has "
        "them. Its sequences are all that can follow it.": definition.plant,
        "A standby unit with no dormancy does not age while it waits.": definition.standbys,
        "Each phase's structure must work to that phase's end. A timed unit ages in every phase, "
        "at its stress times the clock, and a failed unit stays failed.": definition.phases,
        "The confidence bound rests on no prior; the percentiles and the mean do. Its coverage is "
        "measured, not proved, and it assumes that the sizes of the tests did not depend on their "
        "outcomes.": definition.method == "confidence",
        **{text: prior in priors for prior, text in _PRIORS.items()},
        "A fitted life's prior is flat in the logarithms of its parameters, unless its shape has "
        "one. With few failures, only the classical prior's correction keeps its bound cautious "
        f"beyond the data: {some_of(fitted)}.": fitted,
        f"Some components have a prior of their own: {some_of(own_priors)}.": own_priors,
    }
    return [statement for statement, applies in statements.items() if applies]


def _record(tests: BlockTests) -> str:
    failures, trials = counted(tests.failures, "failure"), counted(tests.trials, "trial")
    return f"{tests.name} ({failures} in {trials})"


def _priors_text(definition: Definition) -> str:
    """Name the priors that are used, which need not include the model's."""
    users: dict[str, list[str]] = {}
    for design in definition.designs.values():
        if design.evidence is not None and design.prior is not None:
            users.setdefault(prior_text(design.prior), []).append(design.name)
    if len(users) == 1:
        return next(iter(users))
    usual = prior_text(definition.prior)
    own = [f"{prior} for {some_of(names)}" for prior, names in users.items() if prior != usual]
    listed = own if len(own) <= _MOST_PRIORS else [f"{len(own):,} priors of components' own"]
    return "; ".join([*listed, *([f"{usual} for the rest"] if usual in users else [])])


def _has_counts(definition: Definition) -> bool:
    return any(unit.design.evidence is not None for unit in definition.units.values())


def _requirement(requirement: Requirement, definition: Definition) -> str:
    works, fails = requirement.reliability, requirement.unreliability
    sides = (works, fails) if requirement.side == "reliability" else (fails, works)
    return requirement_text(
        worded(requirement.side, definition.measure),
        probability(*sides) if definition.has_system else "",
        requirement.confidence,
        requirement.words,
        method=definition.method,
    )
