"""Runs an assessment in this process, and saves each trial's unreliability as it is drawn."""

import threading
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sparcs._analyses.assessment.build_result import Subject
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._analyses.runner import OnProgress, run_request
from sparcs._analyses.sampled import Sampler, spec_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._errors import Fault, InputError
from sparcs._files import replacing
from sparcs._model.model import definition_of

_SAMPLE = np.dtype("<f8")
# NumPy pads a one-dimensional array's header to this size, whatever its length.
_HEADER_BYTES = 128


def run_saving_samples(
    request: RunRequest,
    path: Path,
    *,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Return the result document, and write a `.npy` file that appears only once it is whole."""
    if request.model.kind == "responsive":
        raise InputError(Fault("does not apply to a responsive model", ("samples",)))
    if definition_of(request.model).tops or not definition_of(request.model).has_system:
        cause = "are those of one system; choose one with --top"
        raise InputError(Fault(cause, ("samples",), code="needs_one_system"))
    path = path.resolve()
    if (path.exists() and not path.is_file()) or not path.parent.is_dir():
        raise InputError(
            Fault("samples need an ordinary file, in a folder that exists", file=str(path))
        )
    with replacing(path) as file:
        document = run_request(
            request,
            study=_SavingStudy(file),
            workers=workers,
            chunk_size=chunk_size,
            on_progress=on_progress,
        )
        _close_array(file, document["trials"])
    return document


class _SavingStudy(AssessmentStudy):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__()
        self._file, self._turn = file, threading.Lock()

    def sampler(self, program: Bundle) -> Sampler:
        sample, lot_trials = super().sampler(program), spec_of(program).lot_trials
        is_reliability = Subject.of(program).measurand.side == "reliability"

        def sample_and_save(lots: range) -> Floats:
            samples = sample(lots)
            risks = np.asarray(1 - samples if is_reliability else samples, _SAMPLE)
            with self._turn:
                self._file.seek(_HEADER_BYTES + lots.start * lot_trials * _SAMPLE.itemsize)
                self._file.write(risks.data)
            return samples

        return sample_and_save


def _close_array(file: BinaryIO, trials: int) -> None:
    file.truncate(_HEADER_BYTES + trials * _SAMPLE.itemsize)
    file.seek(0)
    header = {"descr": _SAMPLE.str, "fortran_order": False, "shape": (trials,)}
    np.lib.format.write_array_header_1_0(file, header)
