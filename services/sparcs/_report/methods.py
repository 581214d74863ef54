"""The Bayesian bound and the confidence bound, told apart in plain words."""

from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.records import Bound
from sparcs._model.definition import Side
from sparcs._report.estimates import cautious, prior_note
from sparcs._report.view import Cell, Paragraph
from sparcs._text.numbers import level
from sparcs._text.words import assurance, claim


def stated(side: Side, bound: Bound) -> str:
    figure = cautious(side, bound).text
    return f"{claim(side, figure)}, with {assurance(bound.confidence, bound.method)}"


def both_bounds(result: Assessment) -> list[Paragraph]:
    """Name the headline's bound, and give the other. A result of release 1.0 has only one."""
    side, bayesian, prior_free = result.lead_with, result.bayesian_bound, result.confidence_bound
    if bayesian is None:
        return []
    if result.method == "confidence":
        text = (
            "The headline is the confidence bound, which rests on the tests alone. By the "
            f"Bayesian bound{prior_note(result.prior)}, {stated(side, bayesian)}. The "
            "percentiles, the mean and the chart are Bayesian too."
        )
    else:
        basis = ", which rests on the prior" if result.prior else ""
        text = f"The headline is the Bayesian bound{basis}. "
        if prior_free:
            text += f"By the confidence bound, which needs no prior, {stated(side, prior_free)}."
        else:
            text += f"It stands alone here, as {result.confidence_bound_reason}."
    if series := result.lindstrom_madden:
        text += f" The Lindstrom-Madden bound for a series is {cautious(side, series).text}."
    return [Paragraph(text)]


def turning_sentence(result: Assessment) -> str:
    if not (result.verdict_turns_on_method and result.requirement):
        return ""
    other = "Bayesian" if result.method == "confidence" else "confidence"
    outcome = "misses" if result.requirement.met else "meets"
    return f" The verdict turns on the choice of method: the {other} bound {outcome} it."


def bound_rows(result: Assessment) -> list[list[Cell]]:
    named = {
        "Bayesian": result.bayesian_bound,
        "confidence": result.confidence_bound,
        "Lindstrom-Madden": result.lindstrom_madden,
    }
    return [
        [
            f"{level(bound.confidence)} {name} bound",
            cautious("reliability", bound),
            cautious("unreliability", bound),
        ]
        for name, bound in named.items()
        if bound
    ]
