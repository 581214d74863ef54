"""Says how far a bound moved, and why."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.changes.attribution import adding_up_to, estimated_effects, weight_of_variance
from sparcs._analyses.changes.causes import have_one_mission, model_causes
from sparcs._analyses.changes.renames import renamed
from sparcs._analyses.changes.result import Cause, Changes, Surprise
from sparcs._analyses.changes.rises import why_it_rose
from sparcs._analyses.changes.surprises import (
    UNLIKELY,
    Batches,
    Units,
    chance_of_as_many,
    fewest_surprising,
    find_surprises,
    tests_added,
)
from sparcs._analyses.estimation.records import Bound, Verdict
from sparcs._model.chances import mean_chance
from sparcs._model.definition import Definition, Unit
from sparcs._model.evidence.protocol import Counts
from sparcs._model.faults import some_of
from sparcs._model.model import Model, definition_of
from sparcs._text.measures import worded
from sparcs._text.numbers import roughly
from sparcs._text.words import (
    VERDICT_WORDS,
    requirement_text,
)

MOST_LISTED = 100


class Assessed(NamedTuple):
    model: Model
    result: Assessment


class Update(NamedTuple):
    """A model, that model with new tests, and the records that brought them, if any did.

    `units` has, by design, the units whose records brought failures.
    """

    known: Model
    now: Model
    batches: Batches
    units: Units = MappingProxyType({})


def explain(
    before: Assessed | None,
    after: Assessed,
    steps: Sequence[Update],
    renames: Mapping[str, str] = MappingProxyType({}),
    of_log: Sequence[Cause] = (),
) -> Changes:
    """Compare two assessments, and judge the new tests of each step.

    `of_log` are causes that the two models cannot show.
    """
    surprises = _surprises(steps)
    if before is None:
        summary = f"First assessment.{_news(surprises)}"
        return Changes(
            summary=summary, move=None, causes=[], causes_left_out=0, surprises=surprises
        )
    move = _move(before.result.bound, after.result.bound)
    before = before._replace(model=renamed(before.model, renames))
    named = [
        Cause(kind="renamed", component=new, text=f"{old} was renamed {new}")
        for old, new in sorted(renames.items())
    ]
    causes = [*of_log, *_weighed_causes(before, after, move, named)]
    causes += _requirement_causes(before, after)
    turn = _turn(before.result.requirement, after.result.requirement)
    summary = _summary(move, causes, before.result, after.result)
    if move > 0 and all(cause.kind == "evidence" or cause.effect == 0 for cause in causes):
        old, new = definition_of(before.model), definition_of(after.model)
        summary += why_it_rose(old, new, after.result.bound)
    return Changes(
        summary=summary + turn + _news(surprises),
        move=move,
        causes=causes[:MOST_LISTED],
        causes_left_out=max(len(causes) - MOST_LISTED, 0),
        surprises=surprises,
    )


def _surprises(steps: Sequence[Update]) -> list[Surprise]:
    found = []
    for step in steps:
        known, now = definition_of(step.known), definition_of(step.now)
        if have_one_mission(known, now):
            found += find_surprises(known, now, step.batches, step.units)
    found.sort(key=lambda surprise: (surprise.direction != "worse", surprise.probability))
    return found[:MOST_LISTED]


def grounds_of(
    step: Update, surprise: Surprise, records: Mapping[str, Counts | None]
) -> tuple[list[str], int] | None:
    """Return which records surprise by themselves, and the fewest failures that do so together.

    The answer is None if the surprise is not this step's.
    """
    name, known, now = surprise.component, definition_of(step.known), definition_of(step.now)
    was, design = known.designs.get(name), now.designs.get(name)
    tests = tests_added(was.evidence, design.evidence) if was and design else None
    batch = step.batches.get(name, Counter())
    if not (was and tests) or surprise.failures not in (it.failures for it in (tests, *batch)):
        return None
    # If one record is retracted, the others are judged among one fewer.
    level = UNLIKELY / max(batch.total() - 1, 1)
    alone = [key for key, it in records.items() if it and chance_of_as_many(was, it) < level]
    return alone, fewest_surprising(was, tests)


def _move(before: Bound, after: Bound) -> float:
    # Near 1, a difference of reliabilities would round a real move to nothing.
    if before.unreliability < 0.5:
        return before.unreliability - after.unreliability
    return after.reliability - before.reliability


def _weighed_causes(
    before: Assessed, after: Assessed, move: float, named: list[Cause]
) -> list[Cause]:
    """Return the causes with their effects: revisions first, then evidence from the largest."""
    own = [*named, *model_causes(before.model, after.model)]
    own += _level_causes(before.result, after.result)
    sampling = list(_sampling_causes(before.result, after.result))
    if len(only := own + sampling) == 1:
        return [only[0].model_copy(update={"effect": move})]
    old, new = definition_of(before.model), definition_of(after.model)
    revisions = [cause for cause in own if cause.kind != "evidence"]
    # Under another mission or prior, a design's two posteriors differ by more than its evidence.
    is_comparable = have_one_mission(old, new) and old.prior == new.prior and new.has_system
    # The estimates follow the posterior, and say nothing of a confidence bound.
    is_comparable &= old.method == new.method == "bayesian"
    # Nor is a design's own belief its posterior, where whole blocks were tested.
    is_comparable &= not (old.tested_blocks or new.tested_blocks)
    weight = weight_of_variance(before.result, after.result)
    # After a revision, only the new slopes are those of the structure that the evidence is in.
    slopes = [it.result.overview.slopes or {} for it in ([after] if revisions else [before, after])]
    effects = estimated_effects(old, new, slopes, weight) if is_comparable else {}
    if len(effects) == len(only):
        effects = adding_up_to(move, effects)
    shifts = _shifts(old, new)
    evidence = [
        cause.model_copy(update={"effect": effects.get(cause.component or "")})
        for cause in own
        if cause.kind == "evidence"
    ]
    evidence.sort(key=lambda cause: (-abs(cause.effect or 0), -shifts.get(cause.component, 0)))
    return [*revisions, *evidence, *sampling]


def _shifts(old: Definition, new: Definition) -> dict[str | None, float]:
    """Return how far each design's own chance of failing moved."""
    was, now = (
        {name: mean_chance(Unit(name, design)).fails for name, design in side.designs.items()}
        for side in (old, new)
    )
    return {name: abs(now[name] - was[name]) for name in was.keys() & now.keys()}


def _level_causes(before: Assessment, after: Assessment) -> Iterator[Cause]:
    if before.method != after.method:
        names = {"bayesian": "the Bayesian bound", "confidence": "the confidence bound"}
        text = f"the verdict now rests on {names[after.method]}, in place of {names[before.method]}"
        yield Cause(kind="setting", component=None, text=text)
    was, now = before.bound.confidence, after.bound.confidence
    if was != now:
        text = f"the bound is now at {100 * now:.10g}% confidence, and was at {100 * was:.10g}%"
        yield Cause(kind="setting", component=None, text=text)


def _requirement_causes(before: Assessed, after: Assessed) -> Iterator[Cause]:
    was, now = (worded(_target(it.result.requirement), it.result.measure) for it in (before, after))
    if was != now:
        text = f"the requirement is now {now}, and was {was}"
        yield Cause(kind="setting", component=None, text=text, effect=0.0)


def _target(requirement: Verdict | None) -> str:
    if requirement is None:
        return "not given"
    side, confidence = requirement.side, requirement.confidence
    target = f"{getattr(requirement, side):.15g}"
    return f"that {requirement_text(side, target, confidence, requirement.words, brief=True)}"


def _sampling_causes(before: Assessment, after: Assessment) -> Iterator[Cause]:
    settings = [
        ("number of draws", f"{before.trials:,}", f"{after.trials:,}"),
        ("seed", str(before.seed), str(after.seed)),
        ("release", before.provenance.version, after.provenance.version),
    ]
    # No trial or seed enters a confidence bound.
    for subject, was, now in settings[2:] if after.method == "confidence" else settings:
        if was != now:
            text = f"the {subject} is now {now}, and was {was}"
            yield Cause(kind="sampling", component=None, text=text)


def _summary(move: float, causes: Sequence[Cause], earlier: Assessment, result: Assessment) -> str:
    told = [cause for cause in causes if cause.kind in ("renamed", "set_aside")]
    aside = some_of([cause.text for cause in told])
    if move == 0:
        return f"The bound did not move{aside and ': '}{aside}." if causes else "Nothing changed."
    size = roughly(abs(move))
    if (now := result.watched) and (was := earlier.watched):
        ends = f"from {was.bound.value:.3g} to {now.bound.value:.3g}"
        moved = f"The bound on the {now.quantity} {'fell' if move > 0 else 'rose'} {ends}"
    elif result.lead_with == "reliability":
        moved = f"The lower bound {'rose' if move > 0 else 'fell'} by {size}"
    else:
        moved = f"The bound on unreliability {'fell' if move > 0 else 'rose'} by {size}"
        moved = worded(moved, result.measure)
    movers = [cause for cause in causes if cause.effect != 0 and cause not in told]
    # A first-order estimate cannot overrule the move itself, so something must be on its side.
    along = [cause for cause in movers if (cause.effect or 0) * move >= 0] or movers
    against = [cause for cause in movers if (cause.effect or 0) * move < 0 and along is not movers]
    reasons = [
        *filter(None, [aside]),
        *_naming("changes to", [cause for cause in along if cause.kind != "evidence"]),
        *_naming("evidence on", [cause for cause in along if cause.kind == "evidence"]),
        *(cause.text for cause in along if cause.component is None),
        *_naming("partly offset by evidence on", against),
    ]
    return f"{moved}: {'; '.join(reasons) or 'Monte Carlo error alone'}."


def _turn(was: Verdict | None, now: Verdict | None) -> str:
    if was is None or now is None or was.met == now.met:
        return ""
    return f" The requirement is now {VERDICT_WORDS[now.met]}."


def _naming(phrase: str, causes: Sequence[Cause]) -> list[str]:
    names = dict.fromkeys(cause.component for cause in causes if cause.component)
    return [f"{phrase} {some_of(names)}"] if names else []


def _news(surprises: Sequence[Surprise]) -> str:
    names = dict.fromkeys(each.component for each in surprises if each.direction == "worse")
    return f" Surprising failures of {some_of(names)}." if names else ""
