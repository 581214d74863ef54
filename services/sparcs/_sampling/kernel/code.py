"""A program as the arrays that the kernel reads."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sparcs._bundle import Bundle
from sparcs._sampling.random.keys import name_key

_PREFIX = "kernel_"


@dataclass(frozen=True, slots=True, eq=False)
class Code:
    """Draws and steps, cut into segments. `operations` names the columns.

    A lot is run `span` trials at a time. Values live in rows of one work array. A row is given
    by its index there, plus 1 if it holds a whole span and not just a strip. The first two
    rows hold zeros and ones.
    """

    outputs: int
    span: int
    work_size: int
    # Whether it needs the whole kernel, and the most stages of a standby step.
    has_rare: bool
    most_stages: int
    # Each segment's first draw and first step, and after the last, the totals.
    segments: NDArray[np.int32]
    draws: NDArray[np.int32]
    keys: NDArray[np.uint64]
    shapes: NDArray[np.float64]
    tables: NDArray[np.float64]
    steps: NDArray[np.int32]
    numbers: NDArray[np.float64]
    lists: NDArray[np.float64]
    # For each level of a diagram: rows a and c, then each node's own row, b and d, then a zero.
    levels: NDArray[np.uint32]

    def rekeyed(self, streams: Mapping[str, str]) -> Self:
        new_keys = {name_key(old): name_key(new) for old, new in streams.items()}
        keys = [new_keys.get(key, key) for key in self.keys.tolist()]
        return replace(self, keys=np.array(keys, np.uint64))

    def to_bundle(self) -> Bundle:
        values = {_PREFIX + field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        return Bundle({name: values[name] for name in values if name not in arrays}, arrays)

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Self:
        values = {**bundle.facts, **bundle.arrays}
        return cls(**{field.name: values[_PREFIX + field.name] for field in fields(cls)})
