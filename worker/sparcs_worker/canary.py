"""A fixed chunk, which shows whether two hosts compute the same bits.

The program travels with it, as a job's does: its tables may differ between processors.
"""

import hashlib

from sparcs._inner import Bundle, parse_request, study_of
from sparcs_jobs.release_check import Canary

# It takes the paths that depend on the maths library: tables, direct samplers, rates and powers.
_REQUEST = {
    "kind": "run",
    "trials": 8192,
    "seed": 1977,
    "model": {
        "name": "canary",
        "mission_time": 10,
        "system": {
            "series": [
                {"at_least": 2, "of": ["tested", "timed", "judged"]},
                {"parallel": ["skewed", {"standby": ["main", "spare"]}]},
            ]
        },
        "components": {
            "tested": {"trials": 40, "failures": 2, "demands": 3},
            "timed": {"test_time": 900, "failures": 4, "operating_time": 7},
            "judged": {"failure_rate": {"lognormal": {"median": 0.004, "error_factor": 3}}},
            "skewed": {"unreliability": {"beta": {"a": 0.02, "b": 3}}},
            "main": {"test_time": 200, "failures": 3},
            "spare": {"test_time": 300, "failures": 5},
        },
    },
}


def make_canary() -> Canary:
    chunk = study_of("run").prepare(parse_request(_REQUEST)).to_bytes()
    return Canary(chunk, run_canary(chunk))


def run_canary(chunk: bytes) -> str:
    """Return the hash of the partial that this process gets from the canary's program."""
    study, program = study_of("run"), Bundle.from_bytes(chunk)
    stage = study.stage(program, None)
    assert stage is not None, "a sampled job has a first stage"
    return hashlib.sha256(study.run(program, stage.ticket, stage.lots).to_bytes()).hexdigest()
