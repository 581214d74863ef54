"""Says why a bound rose although tests failed, since that looks like a fault."""

from sparcs._analyses.estimation.records import Bound
from sparcs._confidence.closed_forms import hazard_bound
from sparcs._model.definition import Definition
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Counts
from sparcs._model.faults import some_of


def why_it_rose(old: Definition, new: Definition, bound: Bound) -> str:
    """Return a sentence, or nothing if no test failed. Only the evidence may have changed."""
    was, now = _counts(old), _counts(new)
    changed = {
        name: (was[name], now[name]) for name in now if was.get(name, now[name]) != now[name]
    }
    failed = some_of([name for name, (a, b) in changed.items() if b.failures > a.failures])
    if not failed:
        return ""
    level = bound.confidence
    if any(_own_bound(b, level) < _own_bound(a, level) for a, b in changed.values()):
        return f" The new failures of {failed} are outweighed by the rest of the new evidence."
    if bound.method == "confidence":
        why = (
            "the confidence bound is not quite monotone, and a failure can change which parts it "
            "takes for the weak ones"
        )
    elif new.has_negation:
        why = "under a `not` block, a part's failure helps the system"
    else:
        why = "the move is within the error of the Monte Carlo run, or comes from the prior"
    return f" The new failures of {failed} are not good news: {why}."


def _counts(definition: Definition) -> dict[str, Counts]:
    found = {name: design.counts for name, design in definition.designs.items() if design.counts}
    return found | {it.name: PassFailTests(it.trials, it.failures) for it in definition.block_tests}


def _own_bound(counts: Counts, confidence: float) -> float:
    is_timed = not isinstance(counts, PassFailTests) and counts.extent > 0
    return hazard_bound(is_timed, counts.extent, counts.failures, confidence)
