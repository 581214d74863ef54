"""All that the service packages may use of the library's inside. `_inner.pyi` lists the names.

Each loads on first use, so that the API process loads no Numba and a worker no Matplotlib.
"""

from sparcs._stubs import loader_of

__getattr__ = loader_of(__file__)
