"""Plain data that travels between processes and hosts without pickle."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparcs._errors import Coded

_ALIGNMENT = 8
# No name in a model can hold a zero byte.
_CODED = "\0coded"


@dataclass(frozen=True, slots=True)
class Bundle:
    """JSON facts and numeric arrays. Treat both as read-only.

    The byte form is not a stored format: only the release that wrote it reads it.
    """

    facts: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    @classmethod
    def nesting(cls, parts: Sequence["Bundle"]) -> Self:
        """Return one bundle, from which `part` gives each of these again."""
        arrays = {f"{i}/{k}": v for i, part in enumerate(parts) for k, v in part.arrays.items()}
        return cls({"parts": [dict(part.facts) for part in parts]}, arrays)

    def part(self, place: int) -> "Bundle":
        mark = f"{place}/"
        arrays = {k.removeprefix(mark): v for k, v in self.arrays.items() if k.startswith(mark)}
        return Bundle(self.facts["parts"][place], arrays)

    def to_bytes(self) -> bytes:
        layout = [(name, array.dtype.str, array.shape) for name, array in self.arrays.items()]
        header = json.dumps([_marked(dict(self.facts)), layout]).encode()
        pieces = [len(header).to_bytes(_ALIGNMENT, "little"), header]
        pieces += [array.tobytes() for array in self.arrays.values()]
        return b"".join(part for piece in pieces for part in (piece, bytes(_padding(len(piece)))))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        size = int.from_bytes(data[:_ALIGNMENT], "little")
        facts, layout = json.loads(data[_ALIGNMENT : _ALIGNMENT + size], object_hook=_unmarked)
        offset = _ALIGNMENT + size + _padding(size)
        arrays = {}
        for name, dtype, shape in layout:
            # Copied, so that it can be written to and does not keep all the data alive.
            array = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy()
            offset += array.nbytes + _padding(array.nbytes)
            arrays[name] = array
        return cls(facts, arrays)


def _marked(value: Any) -> Any:
    """Keep the codes of warnings, which JSON would write as plain text."""
    if isinstance(value, dict):
        return {key: _marked(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_marked(inner) for inner in value]
    return {_CODED: [value.code, value]} if isinstance(value, Coded) else value


def _unmarked(value: dict[str, Any]) -> Any:
    return Coded(*value[_CODED]) if _CODED in value else value


def _padding(size: int) -> int:
    return -size % _ALIGNMENT
