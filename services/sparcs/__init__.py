"""Confidence bounds on system reliability from the test records of its parts.

The names in `__all__` are the whole public interface. Every submodule is private.

Example:
    >>> import sparcs
    >>> result = sparcs.assess(sparcs.load("examples/lem.yaml"))
    >>> round(result.reliability.mean, 2)
    0.9
"""

import lazy_loader

# The names are those of `__init__.pyi`. Each loads on first use, so that `import sparcs` does not
# wait for Numba or SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
