"""Plain data that travels between processes and hosts without pickle."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

_ALIGNMENT = 8


@dataclass(frozen=True, slots=True)
class Bundle:
    """JSON facts and numeric arrays. Treat both as read-only.

    The byte form is not a stored format: only the release that wrote it reads it.
    """

    facts: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        layout = [(name, array.dtype.str, array.shape) for name, array in self.arrays.items()]
        header = json.dumps([dict(self.facts), layout]).encode()
        pieces = [len(header).to_bytes(_ALIGNMENT, "little"), header]
        pieces += [array.tobytes() for array in self.arrays.values()]
        return b"".join(part for piece in pieces for part in (piece, bytes(_padding(len(piece)))))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        size = int.from_bytes(data[:_ALIGNMENT], "little")
        facts, layout = json.loads(data[_ALIGNMENT : _ALIGNMENT + size])
        offset = _ALIGNMENT + size + _padding(size)
        arrays = {}
        for name, dtype, shape in layout:
            # Copied, because Numba compiles a second kernel for read-only arrays.
            array = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy()
            offset += array.nbytes + _padding(array.nbytes)
            arrays[name] = array
        return cls(facts, arrays)


def _padding(size: int) -> int:
    return -size % _ALIGNMENT
