"""All that a model or a result takes from a higher layer, as `_on_demand.pyi` lists it.

Their public methods read tables, write files and draw plots. Each of those loads only when a user
calls it, so no module needs a higher one in order to load.
"""

from sparcs._stubs import loader_of

__getattr__ = loader_of(__file__)
