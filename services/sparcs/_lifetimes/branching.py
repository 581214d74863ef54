"""From a system to its shorthand (Bartens 1983): branch on which running part fails first.

A state's life is EXP[L] + MIX{r1/L*life1, r2/L*life2, ...}, where L is the sum of the running
rates and life_i is that of the state after part i fails.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sparcs._errors import LimitError
from sparcs._lifetimes.residual_system import DOWN, FAILED_SYSTEM, UP, Remains, RunningPart
from sparcs._lifetimes.tokens import MOST_DEPTH
from sparcs._model.chances import Chance

# Past this, an expression names each state once instead of writing it out at every use.
MOST_WRITTEN_OUT = 20_000
TOO_MANY_STATES = (
    "the system has too many states to write as shorthand; "
    "`sparcs curve` gives its reliability over time"
)

# Text, with the numbers of earlier lives in it.
_Template = tuple[str | int, ...]


@dataclass(frozen=True, slots=True)
class Symbols:
    """The value of each symbol, and whether to write the symbols or the values."""

    rates: Mapping[str, float]
    demands: Mapping[str, Chance]
    by_name: bool

    def rate(self, symbols: Sequence[str]) -> str:
        if not self.by_name:
            return f"{math.fsum(self.rates[symbol] for symbol in symbols):.15g}"
        counts = sorted(Counter(symbols).items())
        return "+".join(name if count == 1 else f"{count}*{name}" for name, count in counts)

    def share(self, symbols: Sequence[str], total: str) -> str:
        part = self.rate(symbols)
        if not self.by_name:
            return f"{part}/{total}"
        return f"({part})/({total})" if "+" in part else f"{part}/({total})"

    def chances(self, symbol: str) -> tuple[str, str]:
        works, fails = self.demands[symbol]
        return (f"(1-{symbol})", symbol) if self.by_name else (f"{works:.15g}", f"{fails:.15g}")


class _Branching(NamedTuple):
    """A wait at the summed rate of the causes, or else a demand; then one of the outcomes."""

    outcomes: Sequence[Remains]
    causes: Sequence[tuple[str, ...]] = ()
    demand: str | None = None


def expression_of(system: Remains, symbols: Symbols, most_work: int) -> str:
    """Return the shorthand of a coherent system's life; raise LimitError if it is too large."""
    templates: dict[_Template, int] = {("ZERO",): 0, ("NEVER",): 1}
    lives = {FAILED_SYSTEM: 0, Remains((), (), UP): 1}
    stack: list[tuple[Remains, _Branching | None]] = [(system, None)]
    budget = _Budget(most_work)
    while stack:
        state, branching = stack.pop()
        if branching is not None:
            template = _template(branching, [lives[after] for after in branching.outcomes], symbols)
            lives[state] = (
                template
                if isinstance(template, int)
                else templates.setdefault(template, len(templates))
            )
        elif state not in lives:
            branching = _branching(state, budget)
            stack += [(state, branching), *((after, None) for after in branching.outcomes)]
    return _written(list(templates), lives[system])


@dataclass(slots=True)
class _Budget:
    left: int

    def spend_on(self, state: Remains) -> Remains:
        self.left -= 10 + len(state.nodes) + len(state.parts)
        if self.left < 0:
            raise LimitError(TOO_MANY_STATES)
        return state


def _branching(state: Remains, budget: _Budget) -> _Branching:
    budget.spend_on(state)
    for index, part in enumerate(state.parts):
        if part.demand is not None:
            passed = state.with_part(index, part._replace(demand=None))
            return _Branching([passed, state.settled(index, DOWN)], demand=part.demand)
        if not part.stages or not part.stages[0]:
            return _Branching([state.settled(index, UP)])

    vital, outcomes = state.vital_parts(), []
    for index, (stages, _, switch) in enumerate(state.parts):
        if len(stages) > 1:
            outcomes.append(
                budget.spend_on(state).with_part(index, RunningPart(stages[1:], switch, switch))
            )
        elif vital >> index & 1:
            outcomes.append(FAILED_SYSTEM)
        else:
            outcomes.append(budget.spend_on(state).settled(index, DOWN))
    return _Branching(outcomes, [part.stages[0] for part in state.parts])


def _template(branching: _Branching, lives: Sequence[int], symbols: Symbols) -> _Template | int:
    """Return the state's life: a new one, or the number of the one that it equals."""
    has_one_outcome = len(set(lives)) == 1
    if not branching.causes:
        if branching.demand is None or has_one_outcome:
            return lives[0]
        return _mix(list(zip(symbols.chances(branching.demand), lives, strict=True)))

    total = symbols.rate([symbol for cause in branching.causes for symbol in cause])
    if has_one_outcome:
        return (f"EXP[{total}] + ", lives[0]) if lives[0] else (f"EXP[{total}]",)
    causes: dict[int, list[str]] = {}
    for cause, life in sorted(zip(branching.causes, lives, strict=True)):
        causes.setdefault(life, []).extend(cause)
    branches = [(symbols.share(cause, total), life) for life, cause in causes.items()]
    return (f"EXP[{total}] + ", *_mix(branches))


def _mix(branches: Sequence[tuple[str, int]]) -> _Template:
    pieces: list[str | int] = []
    for weight, life in branches:
        pieces += f"{', ' if pieces else 'MIX{'}{weight}*", life
    return (*pieces, "}")


def _written(templates: Sequence[_Template], root: int) -> str:
    plain = _written_out(templates, root)
    if plain is not None:
        return plain
    spellings: list[str] = []
    definitions: list[str] = []
    for template in templates[: root + 1]:
        text = "".join(p if isinstance(p, str) else spellings[p] for p in template)
        if len(template) > 1:
            label = f"@{len(definitions) + 1}"
            definitions.append(f"{label} = {text};\n")
            text = label
        spellings.append(text)
    return "".join(definitions) + spellings[root]


def _written_out(templates: Sequence[_Template], root: int) -> str | None:
    """Return the life with no labels, unless it would be too long or too deep."""
    texts: list[str] = []
    depths: list[int] = []
    for template in templates[: root + 1]:
        text = ""
        for piece in template:
            if isinstance(piece, str):
                text += piece
            elif text.endswith("*") and str(templates[piece][0]).endswith("+ "):
                text += f"({texts[piece]})"
            else:
                text += texts[piece]
        inner = max((depths[piece] for piece in template if isinstance(piece, int)), default=0)
        depths.append(inner + (2 if template[-1] == "}" else 0))
        if len(text) > MOST_WRITTEN_OUT or depths[-1] >= MOST_DEPTH - 2:
            return None
        texts.append(text)
    return texts[root]
