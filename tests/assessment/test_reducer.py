import random

import numpy as np
import pytest

import sparcs
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._analyses.runner import run_request
from sparcs._bundle import Bundle
from tests.support.cases import CASES

MODEL = sparcs.Model(
    sparcs.load(CASES / "series_parallel.yaml"),
    requirement={"reliability": 0.98, "confidence": 0.9},
)


def one_part(**component):
    return sparcs.Model(system="a", components={"a": component})


def travelled(bundle):
    return Bundle.from_bytes(bundle.to_bytes())


def run_like_a_service(study, request, seed):
    """Run chunks of any size, in any order, on stale tickets; return the document and stages."""
    rng, stages = random.Random(seed), []
    program, merged = travelled(study.prepare(request)), None
    while stage := study.stage(program, merged):
        stages.append(stage)
        lots, tickets, waiting = stage.lots, [stage.ticket], []
        starts = [0, *sorted(rng.sample(range(1, len(lots)), min(5, len(lots) - 1)))]
        chunks = [lots[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
        for chunk in rng.sample(chunks, len(chunks)):
            if waiting and rng.random() < 0.5:
                merged, waiting = travelled(study.merge(program, merged, waiting)), []
                again = study.stage(program, merged)
                assert (again.number, again.lots) == (stage.number, stage.lots)
                tickets.append(again.ticket)
            waiting.append(travelled(study.run(program, travelled(rng.choice(tickets)), chunk)))
        merged = travelled(study.merge(program, merged, waiting))
    return study.finish(program, merged), stages


@pytest.mark.parametrize("trials", [1, 2, 4097, 65_536, 65_537, 700_001])
@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        one_part(unreliability=1e-18),
        one_part(successes=1, failures=7),
        one_part(unreliability={"lognormal": {"median": 0.1, "error_factor": 10}}),
    ],
    ids=["smooth", "constant", "mostly failing", "tied at 1"],
)
def test_the_result_is_that_of_the_whole_sample(model, trials, tmp_path):
    result = sparcs.assess(model, trials=trials, samples=tmp_path / "samples.npy")
    risks = np.load(tmp_path / "samples.npy")
    assert (risks.shape, risks.dtype) == ((trials,), np.float64)
    hazen = np.percentile(risks, [100 - row.percent for row in result.percentiles], method="hazen")
    np.testing.assert_allclose([row.unreliability for row in result.percentiles], hazen, rtol=1e-13)
    assert result.unreliability.mean == pytest.approx(risks.mean(), rel=1e-13, abs=0)
    if trials > 1:
        assert result.reliability.sd == pytest.approx(risks.std(ddof=1), rel=1e-11, abs=1e-30)
    inner = result.histogram.unreliability_edges[-2:0:-1]
    assert result.histogram.counts == np.histogram(risks, [-1, *inner, 2])[0][::-1].tolist()
    if result.requirement:
        assert result.requirement.probability == np.mean(risks <= 0.02)


def test_a_longer_run_extends_a_shorter_one(tmp_path):
    for trials in (5000, 100_000):
        sparcs.assess(MODEL, trials=trials, seed=3, samples=tmp_path / f"{trials}.npy")
    assert (np.load(tmp_path / "100000.npy")[:5000] == np.load(tmp_path / "5000.npy")).all()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["100000.npy", "5000.npy"]


def test_one_seed_gives_one_document_however_the_work_is_cut():
    request = RunRequest(model=MODEL, trials=900_001, seed=5)
    expected = run_request(request, workers=1)
    for workers, chunk_size in ((2, 1), (3, 50_000), (1, 10**9)):
        assert run_request(request, workers=workers, chunk_size=chunk_size) == expected
    for order in range(4):
        assert run_like_a_service(AssessmentStudy(), request, order)[0] == expected
    other = sparcs.assess(MODEL, trials=900_001, seed=6)
    assert other.provenance.digest != expected["provenance"]["digest"]


@pytest.mark.parametrize("length", [{"trials": 400_000}, {"precision": "1%"}])
def test_a_missed_bracket_is_replayed_to_the_same_document(length):
    request = RunRequest(model=MODEL, **length)
    document, stages = run_like_a_service(AssessmentStudy(margin=0.05), request, 0)
    assert any(stage.is_replay for stage in stages)
    assert document == run_request(request)
    progress = [stage.trials_before for stage in stages]
    assert progress == sorted(progress)


def test_what_is_kept_grows_as_the_square_root_of_the_trials():
    def sizes(trials):
        study = AssessmentStudy()
        program, merged = (
            study.prepare(RunRequest(model=one_part(trials=9, failures=1), trials=trials)),
            None,
        )
        while stage := study.stage(program, merged):
            partial = study.run(program, stage.ticket, stage.lots)
            merged = study.merge(program, merged, [partial])
        return np.array([len(partial.to_bytes()), len(merged.to_bytes())])

    assert (sizes(16 * 10**6) < 4.2 * sizes(10**6)).all()


def test_the_preview_is_the_result_of_the_trials_merged_so_far():
    _, stages = run_like_a_service(AssessmentStudy(), RunRequest(model=MODEL, trials=200_000), 0)
    preview = stages[1].preview
    early = sparcs.assess(MODEL, trials=preview["trials"]).to_dict()
    assert stages[0].preview is None
    keys = ("trials", "bound", "percentiles", "lead_with", "measure")
    assert preview == {key: early[key] for key in keys}


@pytest.mark.parametrize(
    ("precision", "allowed"),
    [(1e-4, lambda row: 1e-4), ("0.5%", lambda row: 0.005 * row.unreliability)],
)
def test_a_run_for_precision_equals_a_run_of_as_many_trials(precision, allowed):
    result = sparcs.assess(MODEL, precision=precision, chunk_size=30_000)
    ratios = [np.ptp(row.interval) / 2 / allowed(row) for row in result.percentiles]
    assert 0.6 < max(ratios) <= 1
    assert result.precision.reached
    assert result.provenance == sparcs.assess(MODEL, trials=result.trials).provenance


def test_a_run_for_precision_stops_at_its_limit_with_a_warning():
    result = sparcs.assess(MODEL, precision=1e-7, max_trials=100_001)
    assert (result.trials, result.precision.reached) == (100_001, False)
    assert "stopped at the limit of 100,001 draws" in result.warnings[-1]


def test_a_system_that_cannot_fail_meets_a_relative_precision_at_once():
    assert sparcs.assess(one_part(reliability=1), precision="1%").trials == 65_536
