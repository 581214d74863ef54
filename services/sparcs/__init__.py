"""Confidence bounds on system reliability from the test records of its parts.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sparcs._errors import Fault, InputError, LimitError, ServiceError, SparcsError
from sparcs._version import __version__

if TYPE_CHECKING:
    from sparcs._analyses.advice.function import advise
    from sparcs._analyses.advice.result import Advice
    from sparcs._analyses.assessment.function import assess
    from sparcs._analyses.assessment.result import Assessment
    from sparcs._analyses.comparison.function import compare
    from sparcs._analyses.comparison.result import Comparison
    from sparcs._analyses.curve.function import curve
    from sparcs._analyses.curve.result import Curve
    from sparcs._analyses.exact.function import exact
    from sparcs._analyses.exact.result import ExactResult
    from sparcs._analyses.responsive.result import ResponsiveResult
    from sparcs._analyses.responsive.strategies import Strategies, compare_strategies
    from sparcs._analyses.survival.function import survival
    from sparcs._analyses.survival.result import SurvivalResult
    from sparcs._client.client import Client
    from sparcs._client.documents import JobStatus
    from sparcs._client.job import Job
    from sparcs._formats.loading import load
    from sparcs._model.model import Model

# Loaded on first use, so that `import sparcs` does not wait for Numba or SciPy.
_HOMES = {
    "Advice": "_analyses.advice.result",
    "advise": "_analyses.advice.function",
    "Comparison": "_analyses.comparison.result",
    "compare": "_analyses.comparison.function",
    "Assessment": "_analyses.assessment.result",
    "assess": "_analyses.assessment.function",
    "Curve": "_analyses.curve.result",
    "curve": "_analyses.curve.function",
    "ExactResult": "_analyses.exact.result",
    "exact": "_analyses.exact.function",
    "ResponsiveResult": "_analyses.responsive.result",
    "Strategies": "_analyses.responsive.strategies",
    "compare_strategies": "_analyses.responsive.strategies",
    "SurvivalResult": "_analyses.survival.result",
    "survival": "_analyses.survival.function",
    "Client": "_client.client",
    "Job": "_client.job",
    "JobStatus": "_client.documents",
    "Model": "_model.model",
    "load": "_formats.loading",
}

__all__ = [
    "Advice",
    "Assessment",
    "Client",
    "Comparison",
    "Curve",
    "ExactResult",
    "Fault",
    "InputError",
    "Job",
    "JobStatus",
    "LimitError",
    "Model",
    "ResponsiveResult",
    "ServiceError",
    "SparcsError",
    "Strategies",
    "SurvivalResult",
    "__version__",
    "advise",
    "assess",
    "compare",
    "compare_strategies",
    "curve",
    "exact",
    "load",
    "survival",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sparcs' has no attribute {name!r}")
        return getattr(import_module(f"sparcs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
