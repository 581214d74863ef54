"""Programs whose draws follow the joint posterior: exactly if that is affordable, else tempered."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from operator import add

import numpy as np

from sparcs._arrays import Floats
from sparcs._errors import Fault, InputError, LimitError
from sparcs._model.block_tests import names_under
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Side
from sparcs._model.distributions import Distribution, Histogram, Normal, Uniform, Variable
from sparcs._model.ops import TINY
from sparcs._model.series_credit import Tie, settled, ties_of, with_credit
from sparcs._sampling import launch
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.operands import (
    Drawn,
    Operand,
    Stream,
    Tabled,
    Value,
    clip,
    exp,
    given,
    log,
)
from sparcs._sampling.compile.program import Output, Program, Term, record_outputs
from sparcs._sampling.compile.variables import is_worth_tabulating
from sparcs._sampling.joint.likelihood import log_weight, passes_to_hold
from sparcs._sampling.joint.tempering import TOO_FAR, tempered
from sparcs._sampling.kernel.operations import Draw
from sparcs._sampling.lots import LOT_TRIALS, lots_for
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import with_designs

# No user can give this seed, so the way of drawing is the same for every seed.
_PILOT_SEED, _PILOT_LOTS = 2**64, 4
# Exact draws are made if this share is kept, or if one costs no more than so many nodes.
_AMPLE_SHARE, _MOST_WORK, _LEAST_SHARE = 0.05, 20_000, 1e-3
_NODES_IN_A_DRAW = 4
# Tempering moves about this many scores at a time, and never more than the most.
_USUAL_SCORES, _MOST_SCORES, _NODES_IN_A_SCORE = 2**20, 2**23, 40
_FEWEST_LOTS, _MOST_LOTS = 2, 32
_WIDEST_SCORE, _STEPS_IN_A_SCORE = 24, 16
_SIDES: tuple[Side, Side] = ("reliability", "unreliability")
# No variable has this name, since a name has no control characters.
_LOTTERY = Stream("\x00lottery")

Rows = Callable[[EventRecorder], Sequence[Value]]


def output_of(name: str) -> str:
    """Return the name of a tested block among a diagram's outputs."""
    return f"tests of {name}"


def drawing(
    definition: Definition, diagram: Diagram, seed: int, trials: int, effort: float = 1
) -> tuple[Diagram, int]:
    """Return a diagram whose programs draw from the posterior, and how many trials they may."""
    definition = settled(definition)
    diagram = with_designs(diagram, definition.designs)
    if not definition.tested_blocks:
        return diagram, trials
    joint = JointDraws(definition, diagram, seed, trials, effort)
    return replace(diagram, joint=joint), joint.most_trials


class JointDraws:
    """The diagram has an output for each tested block. The definition has been `settled`.

    Exact draws are independent, and as many as are wanted. Tempered ones are `most_trials` in all,
    and their Monte Carlo intervals must be `widening` times those of independent draws. `effort`
    multiplies their usual number.
    """

    def __init__(
        self, definition: Definition, diagram: Diagram, seed: int, trials: int, effort: float = 1
    ) -> None:
        self.most_trials, self.widening = trials, 1.0
        self._ties = ties_of(definition)
        self._scores: Floats | None = None
        self.variables = _variables_under(definition, self._ties)
        self._hold(definition, diagram, passes_to_hold(definition, self._ties))
        self._refuse_the_impossible()
        self._share = self._share_kept() if self.variables else 1.0
        size = _NODES_IN_A_DRAW * len(diagram.events) + len(diagram.condition)
        if self.variables and self._share < min(max(size / _MOST_WORK, _LEAST_SHARE), _AMPLE_SHARE):
            self._hold(definition, diagram, [0.0] * len(self._ties))
            self._temper(seed, trials, effort, size)

    @property
    def is_exact(self) -> bool:
        return self._scores is None

    def program(self, outputs: Sequence[Output], more: Rows = lambda _: ()) -> Program:
        """Return what `compile_program` does, followed by any rows that `more` records."""
        recorder = self._recorder()
        if self._scores is not None or not self.variables:
            rows, sides = record_outputs(self._diagram, outputs, recorder)
            code = assemble([*rows, *more(recorder)])
            return Program(code, tuple(sides), self._tabulated, given=self._scores)
        rows, sides, weight = self._weighed(outputs, recorder)
        lead = weight - log(Drawn(Draw.UNIFORM, _LOTTERY))
        code = assemble([*rows, *more(recorder), lead])
        return Program(code, tuple(sides), self._tabulated, kept_share=self._share)

    def _hold(self, definition: Definition, diagram: Diagram, held: Sequence[float]) -> None:
        passes = [(tie, tie.tests.successes - t) for tie, t in zip(self._ties, held, strict=True)]
        self._held, self._definition = held, with_credit(definition, passes)
        self._diagram = replace(with_designs(diagram, self._definition.designs), joint=None)
        self.variables = _variables_under(self._definition, self._ties)
        self._tabulated = is_worth_tabulating(self._definition.variables)

    def _refuse_the_impossible(self) -> None:
        means = at_means(self._diagram)
        for tests in (tie.tests for tie in self._ties):
            works, fails = means[self._diagram.outputs[output_of(tests.name)]]
            if (tests.failures and not fails) or (tests.successes and not works):
                did, can = ("passed", "work") if fails else ("failed", "fail")
                cause = f"{tests.name} has {did} a trial, but as it is modelled it cannot {can}"
                raise InputError(Fault(cause, name=tests.name, code="impossible_tests"))

    def _recorder(self, *, is_given: bool = False) -> EventRecorder:
        variables = self.variables if is_given or self._scores is not None else []
        values = {
            variable.name: _value_at(given(place, len(variables)), variable.distribution)
            for place, variable in enumerate(variables)
        }
        return EventRecorder(self._tabulated, values)

    def _weighed(
        self, outputs: Sequence[Output], recorder: EventRecorder
    ) -> tuple[list[Value], list[Side], Value]:
        """Record the outputs, and the logarithm of the weight, from the same nodes."""
        names, count = [output_of(tie.tests.name) for tie in self._ties], len(outputs)
        blocks = [Output([Term(name)], side) for name in names for side in _SIDES]
        rows, sides = record_outputs(self._diagram, [*outputs, *blocks], recorder)
        chances = map(Chance, rows[count::2], rows[count + 1 :: 2])
        weights = [
            log_weight(self._definition, tie, held, chance, recorder)
            for tie, held, chance in zip(self._ties, self._held, chances, strict=True)
        ]
        return rows[:count], sides[:count], reduce(add, weights)

    def _share_kept(self) -> float:
        *_, weight = self._weighed((), self._recorder())
        logs = launch.run_code(assemble([weight]), _PILOT_SEED, range(_PILOT_LOTS))
        return float(f"{np.exp(logs).mean():.2g}")

    def _temper(self, seed: int, trials: int, effort: float, size: int) -> None:
        count = len(self.variables)
        lot_size = (count + size / _NODES_IN_A_SCORE) * LOT_TRIALS
        if _FEWEST_LOTS * lot_size > _MOST_SCORES:
            raise LimitError(
                f"the tests of whole modules, or of the system, tie {count:,} uncertain values "
                "together, which is too many for their joint posterior to be drawn"
            )
        usual = min(_USUAL_SCORES / lot_size, _MOST_LOTS)
        affordable = int(min(effort * usual, _MOST_SCORES / lot_size))
        lots = max(min(len(lots_for(trials)), affordable), _FEWEST_LOTS)
        code = assemble([self._weighed((), self._recorder(is_given=True))[2]])

        def log_likelihood(scores: Floats) -> Floats:
            found: Floats = launch.run_code(code, 0, lots_for(scores.shape[1]), scores)[0]
            return found

        population = tempered(log_likelihood, count, lots, seed)
        if np.abs(population.scores).max() > _WIDEST_SCORE - 1:
            raise LimitError(f"{TOO_FAR} for the joint posterior to be drawn")
        self._scores, self.most_trials = population.scores, min(trials, lots * LOT_TRIALS)
        every = [Output([Term(name)]) for name in self._diagram.outputs]
        ratio = population.variance_ratio(launch.sample(self.program(every), seed, range(lots)))
        used = self.most_trials / (lots * LOT_TRIALS)
        self.widening = round(math.sqrt(1 + (ratio - 1) * used), 2)


def _variables_under(definition: Definition, ties: Sequence[Tie]) -> list[Variable]:
    """Return the uncertain variables that the tested blocks depend on, in order of name."""
    under = names_under([tie.tests.block for tie in ties], definition.modules)
    units = [unit for name, unit in definition.units.items() if name in under]
    groups = [group for group in definition.common_causes if not under.isdisjoint(group.members)]
    variables = [variable for unit in units for variable in unit.law.variables]
    variables += [factor for group in groups for factor in group.factors]
    by_name = {variable.name: variable for variable in variables if not variable.is_fixed}
    return [by_name[name] for name in sorted(by_name)]


def _value_at(score: Operand, distribution: Distribution) -> Value:
    """Record the quantile at a normal score."""
    table, is_of_logs = _quantiles(distribution)
    place = clip(_STEPS_IN_A_SCORE * (score + _WIDEST_SCORE), 0.0, len(table) - 1.0)
    value = Tabled(place, table)
    return exp(value) if is_of_logs else value


@lru_cache(maxsize=1024)
def _quantiles(distribution: Distribution) -> tuple[tuple[float, ...], bool]:
    """Return those at evenly spaced scores; where they span many orders, their logarithms."""
    reach = _WIDEST_SCORE * _STEPS_IN_A_SCORE
    scores = np.arange(-reach, reach + 1) / _STEPS_IN_A_SCORE
    values = distribution.quantiles(scores)
    # SciPy gives up on a few of the furthest tails, which keep the last value that it found.
    is_known = np.isfinite(values)
    values = np.maximum.accumulate(np.interp(scores, scores[is_known], values[is_known]))
    if isinstance(distribution, Uniform | Normal | Histogram):
        return tuple(values.tolist()), False
    return tuple(np.log(np.maximum(values, TINY)).tolist()), True
