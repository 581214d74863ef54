"""Initiating events, and the accident sequences that follow them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from sparcs._model.blocks import Block, Not, Parallel, Series
from sparcs._model.distributions import Prior, Variable
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.ops import AT_MEANS, Ops, Value


@dataclass(frozen=True, slots=True)
class Initiator:
    """Its law's mission is one unit of frequency. With no law, its frequency is not known."""

    name: str
    law: Law | None = None
    evidence: Evidence | None = None
    prior: Prior | None = None

    def frequency(self, ops: Ops) -> Value:
        """Return the frequency at one draw, or 1 if it is not known."""
        return self.law.hazard(Use(1.0), ops) if self.law else 1.0

    @property
    def mean_frequency(self) -> float | None:
        return float(self.frequency(AT_MEANS)) if self.law else None


@dataclass(frozen=True, slots=True)
class Route:
    """One way through an event tree."""

    failed: tuple[Block, ...] = ()
    worked: tuple[Block, ...] = ()


@dataclass(frozen=True, slots=True)
class AccidentSequence:
    """It follows its initiator when any of its routes is taken."""

    initiator: str
    name: str
    routes: tuple[Route, ...]
    end_state: str | None = None


def avoided(sequences: Iterable[AccidentSequence]) -> Block:
    """Return the block that works when none of these sequences follows."""
    routes = (route for sequence in sequences for route in sequence.routes)
    return Series(tuple(Parallel((*route.failed, *map(Not, route.worked))) for route in routes))


@dataclass(frozen=True, slots=True)
class Plant:
    """Frequencies are per `unit`. A requirement is that `watched` come at most `limit` often.

    `watched` is an end state, or None for all sequences together.
    """

    initiators: Mapping[str, Initiator]
    sequences: tuple[AccidentSequence, ...]
    unit: str | None
    watched: str | None = None
    limit: float | None = None

    @property
    def blocks(self) -> Iterator[Block]:
        routes = (route for sequence in self.sequences for route in sequence.routes)
        return (block for route in routes for block in (*route.failed, *route.worked))

    @property
    def variables(self) -> list[Variable]:
        return [it for each in self.initiators.values() if each.law for it in each.law.variables]

    @property
    def end_states(self) -> list[str]:
        return list(dict.fromkeys(each.end_state for each in self.sequences if each.end_state))

    def leading_to(self, end_state: str | None) -> dict[str, tuple[AccidentSequence, ...]]:
        """Return each initiator's sequences that have this end state; for None, all of them."""
        found: dict[str, list[AccidentSequence]] = {}
        for sequence in self.sequences:
            if end_state in (None, sequence.end_state):
                found.setdefault(sequence.initiator, []).append(sequence)
        return {initiator: tuple(sequences) for initiator, sequences in found.items()}


def frequency_of(end_state: str | None, noun: str = "frequency") -> str:
    return f"the {noun} of {end_state or 'all sequences together'}"


def per(unit: str | None) -> str:
    return f"per {unit.removesuffix('s') if unit else 'unit of time'}"
