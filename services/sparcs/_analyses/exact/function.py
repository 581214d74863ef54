"""`sparcs.exact`."""

from typing import cast

from sparcs._analyses.exact.formula_record import FormulaMethod
from sparcs._analyses.exact.request import DEFAULT_SETS, ExactRequest
from sparcs._analyses.exact.result import ExactResult
from sparcs._analyses.kinds import parse_result
from sparcs._analyses.runner import run_request
from sparcs._model.model import Model


def exact(
    model: Model,
    *,
    importance: bool = False,
    cuts: bool = False,
    paths: bool = False,
    max_sets: int = DEFAULT_SETS,
    formula: FormulaMethod | None = None,
    trace: bool = False,
    end_state: str | None = None,
    bracket: float | str | None = None,
) -> ExactResult:
    """Return the reliability of a system and of each of its modules, at component means.

    Args:
        model: From `sparcs.load` or `sparcs.Model`.
        importance: Add five importance measures for each component.
        cuts: Count the minimal cut sets, and list the most probable.
        paths: Likewise for the minimal path sets.
        max_sets: How many sets to list.
        formula: Write the reliability as Poincaré's equation, as disjoint products, or for a
            network as the sum over its p-acyclic subgraphs. "poincare-cuts" writes the
            unreliability, from the cut sets.
        trace: Add the steps of the search for the acyclic formula.
        end_state: In a model with sequences, what `importance` and `cuts` are of. By default that
            is the system; without one, the requirement's end state or the whole plant.
        bracket: For a structure that is too large, give guaranteed bounds on the unreliability
            that are this share of it apart, such as "1%".

    A model whose parts have no probabilities gives only its `cuts` and `paths`.

    Raises:
        InputError: An argument is wrong.
        LimitError: The structure or the formula is past a limit.

    Example:
        >>> parts = {name: {"reliability": 0.9} for name in "abc"}
        >>> system = {"series": ["a", {"parallel": ["b", "c"]}]}
        >>> model = sparcs.Model(system=system, components=parts)
        >>> result = sparcs.exact(model, cuts=True)
        >>> round(result.reliability, 6), result.cuts.sets
        (0.891, [['a'], ['b', 'c']])
    """
    request = ExactRequest.checked(
        {
            "model": model,
            "importance": importance,
            "cuts": cuts,
            "paths": paths,
            "max_sets": max_sets,
            "formula": formula,
            "trace": trace,
            "end_state": end_state,
            "bracket": bracket,
        }
    )
    return cast(ExactResult, parse_result(run_request(request)))
