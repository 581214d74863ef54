"""How much of a system's unreliability comes from the prior, and not from the tests."""

from dataclasses import replace
from typing import NamedTuple

from sparcs._errors import Coded
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Design, Unit
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import with_units

_MUCH = 0.4
_SEE_ADVICE = ". `sparcs advise` shows the bound under other priors, and what to test"


class PriorWeight(NamedTuple):
    at_means: Chance
    from_tests_alone: float | None
    warnings: list[str]


def prior_name(definition: Definition) -> str | None:
    """Name the prior of the components with counts: None if there are none, or "mixed"."""
    priors = {design.prior for design in definition.designs.values()} - {None}
    names = {prior if isinstance(prior, str) else type(prior).__name__.lower() for prior in priors}
    return "mixed" if len(names) > 1 else next(iter(names), None)


def weigh_prior(
    definition: Definition,
    diagram: Diagram,
    hint: str = _SEE_ADVICE,
    mean_risk: float | None = None,
) -> PriorWeight:
    """Set the value at component means beside that at the observed failure rates.

    Where tests tie the parts together, `mean_risk` stands in for that value.
    """
    chance, prior = at_means(diagram)[diagram.root], prior_name(definition)
    if prior is None:
        return PriorWeight(chance, None, [])
    if definition.tested_blocks:
        found = _beside_block_tests(definition, diagram, mean_risk or chance.fails, prior)
        return PriorWeight(chance, None, [Coded("prior_dominates", text + hint) for text in found])
    alone = at_means(with_units(diagram, as_observed))[diagram.root].fails
    # A fitted life's mean is far from its likeliest value for its uncertainty, not for a prior.
    counted = alone
    if any(design.evidence and not design.counts for design in definition.designs.values()):
        as_counted = with_units(diagram, lambda u: as_observed(u) if u.design.counts else u)
        counted = at_means(as_counted)[diagram.root].fails
    found = _warnings(chance.fails, counted, prior)
    return PriorWeight(chance, alone, [Coded("prior_dominates", text + hint) for text in found])


def _beside_block_tests(
    definition: Definition, diagram: Diagram, with_prior: float, prior: str
) -> list[str]:
    """Several kinds of test give no one observed rate. The sum of theirs is more than any blend."""
    observed = with_units(diagram, lambda unit: as_observed(definition.units[unit.name]))
    most = at_means(observed)[diagram.root].fails
    most += sum(tests.failures / tests.trials for tests in definition.tested_blocks)
    if not with_prior or with_prior - most < _MUCH * with_prior:
        return []
    share, alone = ("much", f"{most:.3g} at most") if most else ("all", "0")
    return [
        f"{_supplier(prior)} {share} of the unreliability: it is about {with_prior:.2g}, where "
        f"the observed failure rates alone give {alone}"
    ]


def _supplier(prior: str) -> str:
    return "the priors supply" if prior == "mixed" else f"the {prior} prior supplies"


def _warnings(with_prior: float, alone: float, prior: str) -> list[str]:
    """Say so, with figures, when the prior moves the unreliability far from what tests show."""
    figures = (
        f"at component means it is {with_prior:.3g}, where the observed failure rates alone give "
        f"{alone:.3g}"
    )
    if with_prior > 0 and with_prior - alone >= _MUCH * with_prior:
        share = "all" if alone == 0 else f"{min(1 - alone / with_prior, 0.99):.0%}"
        return [f"{_supplier(prior)} {share} of the unreliability: {figures}"]
    if alone > 0 and alone - with_prior >= _MUCH * alone:
        return [f"the prior holds the unreliability well below what the tests show: {figures}"]
    return []


def as_observed(unit: Unit) -> Unit:
    design = unit.design
    if design.evidence is None:
        return unit
    return replace(unit, design=Design(design.name, design.law.as_observed(design.evidence)))
