import json

import numpy as np
import pytest

import sparcs
from tests.support.cases import CASES
from tests.support.command import run_sparcs

FILE = CASES / "series_parallel.yaml"


@pytest.fixture
def demanding(tmp_path):
    file = tmp_path / "demanding.yaml"
    file.write_text(f"{FILE.read_text()}\nrequirement: {{reliability: 0.99, confidence: 0.9}}\n")
    return file


def test_run_prints_the_librarys_document_and_saves_its_samples(tmp_path):
    file = tmp_path / "samples.npy"
    options = ["--trials", "1e5", "--seed", 4, "--percentiles", "5,50", "--chunk-size", 5000]
    done = run_sparcs("run", FILE, *options, "--json", "--samples", file)
    expected = sparcs.assess(sparcs.load(FILE), trials=1e5, seed=4, percentiles=(5, 50))
    assert done.returncode == 0
    assert json.loads(done.stdout) == expected.to_dict()
    assert np.median(np.load(file)) == pytest.approx(expected.percentile(50).unreliability)


def test_a_missed_requirement_is_printed_and_exits_3(demanding):
    done = run_sparcs("run", demanding, "--precision", "2%")
    assert done.returncode == 3
    assert done.stdout.startswith("Reliability is at least 0.981")
    assert "is NOT met" in done.stdout


def test_curve_prints_the_librarys_document(demanding):
    done = run_sparcs("curve", demanding, "--times", "10,48 h", "--trials", 5000, "--json")
    assert done.returncode == 3
    expected = sparcs.curve(sparcs.load(demanding), [2, 10], trials=5000)
    assert json.loads(done.stdout) == expected.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--samples", "samples.npy", "--serve"], "only in this process"),
        (["--precision", "tight"], "got 'tight'"),
    ],
)
def test_bad_options_exit_2(options, message, tmp_path):
    done = run_sparcs("run", FILE, *options, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
