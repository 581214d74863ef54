"""Adds the hazards of timed parts in series, so that they need one exponential between them."""

from collections import Counter
from collections.abc import Sequence
from operator import attrgetter

from sparcs._sampling.compile.operands import Operand
from sparcs._sampling.kernel.operations import Operation


def join_hazards(order: Sequence[Operand]) -> bool:
    """Rewrite each tree of unions among these operands, inputs first. Say if any changed.

    Only a risk that has no other use is joined, so the program never grows.
    """
    unions = [each for each in order if each.step is Operation.UNION]
    if sum(part.step is Operation.RISK for union in unions for part in union.inputs) < 2:
        return False
    uses = Counter(part for each in order for part in each.inputs)
    seen: set[Operand] = set()
    has_changed = False
    for top in reversed(unions):
        if top in seen:
            continue
        risks: list[Operand] = []
        others: list[Operand] = []
        waiting = list(top.inputs)
        while waiting:
            part = waiting.pop()
            if uses[part] == 1 and part.step is Operation.UNION:
                seen.add(part)
                waiting += part.inputs
            else:
                (risks if uses[part] == 1 and part.step is Operation.RISK else others).append(part)
        if len(risks) > 1:
            top.become(_steps_of_union(risks, others))
            has_changed = True
    return has_changed


def _steps_of_union(risks: list[Operand], others: list[Operand]) -> list[Operand]:
    first, second, *rest = sorted(risks, key=attrgetter("serial"))
    steps = [Operand(Operation.SUM, first.inputs + second.inputs, first.p, second.p)]
    for risk in rest:
        steps.append(Operand(Operation.SUM, (steps[-1], *risk.inputs), 1.0, risk.p))
    steps.append(Operand(Operation.RISK, (steps[-1],), 1.0))
    for other in sorted(others, key=attrgetter("height"), reverse=True):
        steps.append(Operand(Operation.UNION, (other, steps[-1])))
    return steps
