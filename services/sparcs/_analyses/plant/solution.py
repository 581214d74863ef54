"""A plant's diagrams, and its values at component means."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from sparcs._analyses.overview.build import contributors_of
from sparcs._analyses.overview.records import Overview
from sparcs._analyses.plant.records import EndStateValue, InitiatorValue, SequenceValue
from sparcs._collector import collector_paused
from sparcs._errors import Coded, LimitError
from sparcs._model.block_tests import names_under
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._model.faults import some_of
from sparcs._model.plant import AccidentSequence, Plant, avoided
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import Evaluation, at_means
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram
from sparcs._structure.diagram.sweeps import without_copies
from sparcs._structure.logic.lowering import Lowering
from sparcs._text.numbers import quantity

# Sequences of one initiator, of which any may follow it.
Group = tuple[AccidentSequence, ...]
# Something that several initiators may lead to: each one's name, and its group.
Outcome = Mapping[str, Group]

_ROUNDING = 1e-9


def system_alone(definition: Definition) -> Definition:
    """Return the model without the modules that only its sequences and other tops use."""
    if not (definition.plant or definition.tops):
        return definition
    own = names_under([definition.system], definition.modules)
    modules = {name: block for name, block in definition.modules.items() if name in own}
    return replace(definition, modules=modules, plant=None, tops=())


def every_outcome(plant: Plant) -> list[Outcome]:
    """Return each sequence, each end state, and all sequences together."""
    sequences = ({each.initiator: (each,)} for each in plant.sequences)
    return [*sequences, *map(plant.leading_to, [*plant.end_states, None])]


def top_diagrams(definition: Definition, *, for_sampling: bool = False) -> dict[str, Diagram]:
    """Return a diagram for each of the model's tops."""
    if not definition.tops:
        return {}
    lowered = Lowering(definition, {name: name for name in definition.tops})
    budget = Budget.from_settings()
    return {
        name: next(_compiled(lowered, [name], for_sampling, budget)) for name in definition.tops
    }


def _compiled(
    lowered: Lowering, names: list[str], for_sampling: bool, budget: Budget
) -> Iterator[Diagram]:
    """Yield one diagram of these outputs; or several, if no one order of the events suits all."""
    part = copy(lowered)
    part.outputs = {name: lowered.outputs[name] for name in names}
    try:
        with collector_paused():
            diagram = compile_logic(part, (), budget, shrink=for_sampling)
    except LimitError:
        if len(names) == 1:
            raise
    else:
        yield without_copies(diagram) if for_sampling else diagram
        return
    for half in (names[: len(names) // 2], names[len(names) // 2 :]):
        yield from _compiled(lowered, half, for_sampling, budget)


class Solution:
    """Each initiator has its own diagrams, with an output for each group, on shared events."""

    @collector_paused()
    def __init__(
        self,
        definition: Definition,
        outcomes: Iterable[Outcome],
        *,
        for_sampling: bool = False,
        shielded: bool = False,
    ) -> None:
        assert definition.plant is not None
        self.plant = definition.plant
        groups = dict.fromkeys(group for outcome in outcomes for group in outcome.values())
        self.names = {group: str(place) for place, group in enumerate(groups)}
        blocks = {name: avoided(group) for group, name in self.names.items()}
        self.lowered = Lowering(definition, blocks, shielded=shielded)
        outputs: dict[str, list[str]] = defaultdict(list)
        for group, name in self.names.items():
            outputs[group[0].initiator].append(name)
        # One deadline serves all, so the clock can stop the work, but never choose its parts.
        budget = Budget.from_settings()
        self.diagrams = [
            diagram
            for own in outputs.values()
            for diagram in _compiled(self.lowered, own, for_sampling, budget)
        ]
        self._evaluations = list(map(at_means, self.diagrams))
        self._places = {
            name: place for place, it in enumerate(self.diagrams) for name in it.outputs
        }

    def diagram_of(self, group: Group) -> Diagram:
        return self.diagrams[self._places[self.names[group]]].about(self.names[group])

    def evaluation_of(self, group: Group) -> Evaluation:
        return self._evaluations[self._places[self.names[group]]]

    def chance_of(self, group: Group) -> Chance:
        """Return the chances that none of the group follows its initiator, and that one does."""
        return self.evaluation_of(group)[self.diagram_of(group).root]

    def has_frequency(self, outcome: Outcome) -> bool:
        return all(self.plant.initiators[name].law for name in outcome)

    def weights(self, outcome: Outcome) -> list[tuple[float, Group]]:
        """Pair each group with its initiator's mean frequency, or with 1 if any lacks one."""
        known, initiators = self.has_frequency(outcome), self.plant.initiators
        return [
            ((initiators[name].mean_frequency or 0.0) if known else 1.0, group)
            for name, group in outcome.items()
        ]

    def total(self, outcome: Outcome) -> float:
        return math.fsum(w * self.chance_of(group).fails for w, group in self.weights(outcome))

    def headline(self, outcome: Outcome) -> Chance:
        """Return the chances that the outcome does not come, and does, in one unit of time.

        Where a frequency is missing, they are for one occurrence of each initiator.
        """
        if self.has_frequency(outcome):
            hazard = self.total(outcome)
        else:
            hazard = math.fsum(self.chance_of(group).hazard for group in outcome.values())
        return Chance(math.exp(-hazard), -math.expm1(-hazard))

    def end_state(self, name: str | None) -> EndStateValue:
        outcome = self.plant.leading_to(name)
        first, *others = outcome.values()
        return EndStateValue(
            name=name,
            frequency=self.total(outcome) if self.has_frequency(outcome) else None,
            probability=None if others else self.chance_of(first).fails,
        )

    def sequence(self, sequence: AccidentSequence) -> SequenceValue:
        probability = self.chance_of((sequence,)).fails
        frequency = self.plant.initiators[sequence.initiator].mean_frequency
        return SequenceValue(
            initiator=sequence.initiator,
            name=sequence.name,
            probability=probability,
            frequency=None if frequency is None else frequency * probability,
            end_state=sequence.end_state,
        )

    @cached_property
    def initiators(self) -> list[InitiatorValue]:
        return [
            InitiatorValue(
                name=name,
                frequency=self.plant.initiators[name].mean_frequency,
                sum_of_sequences=math.fsum(self.chance_of((each,)).fails for each in group),
                any_sequence=self.chance_of(group).fails,
            )
            for name, group in self.plant.leading_to(None).items()
        ]

    def warnings(self) -> Iterator[str]:
        """Say where an initiator's sequences are not the exclusive and complete set of a tree."""
        overlapping = [
            f"{it.name} (their probabilities add up to {quantity(it.sum_of_sequences)}, but the "
            f"chance of any is {quantity(it.any_sequence)})"
            for it in self.initiators
            if it.sum_of_sequences > it.any_sequence * (1 + _ROUNDING)
        ]
        if overlapping:
            text = f"the sequences overlap after {some_of(overlapping)}"
            yield Coded("sequences_overlap", f"{text}; an end state counts an overlap once")
        short = [
            f"{it.name} ({quantity(it.any_sequence)} of it)"
            for it in self.initiators
            if it.any_sequence < 1 - _ROUNDING
        ]
        if short:
            text = f"the sequences do not add up to their initiator: {some_of(short)}"
            yield Coded("sequences_incomplete", f"{text}. That is right if the rest are safe")
        if lacking := [each.name for each in self.initiators if each.frequency is None]:
            text = f"no frequency is given for {some_of(lacking)}, so sequences have probabilities"
            yield Coded("no_frequency", f"{text}, each given its initiator")

    def overview(self, outcome: Outcome) -> Overview:
        """Return the largest contributors to the outcome."""
        removable = np.zeros(len(self.lowered.events))
        for weight, group in self.weights(outcome):
            diagram, values = self.diagram_of(group), self.evaluation_of(group)
            risks = values.fails[FIRST_EVENT : diagram.first_node]
            removable += weight * risks * birnbaum(diagram, values, refine=False)
        total = self.total(outcome)
        contributors, omitted = contributors_of(diagram.events, risks, removable / (total or 1))
        return Overview(modules={}, contributors=contributors, omitted_contributors=omitted)
