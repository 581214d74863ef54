import csv
import io
import json
import subprocess
import sys

import pandas
import pytest

import sparcs
from tests.support.cases import EXAMPLES
from tests.support.numbers import near

POWER = sparcs.load(EXAMPLES / "standby.yaml")
GEAR = sparcs.load(EXAMPLES / "gear.yaml")
MOVING = sparcs.load(EXAMPLES / "responsive.yaml")
RESULTS = {
    "run": lambda: sparcs.assess(POWER, trials=5000),
    "responsive": lambda: sparcs.assess(MOVING, trials=500, trace=True),
    "strategies": lambda: sparcs.compare_strategies([sparcs.assess(MOVING, trials=500)]),
    "exact": lambda: sparcs.exact(GEAR, importance=True, cuts=True, formula="disjoint"),
    "curve": lambda: sparcs.curve(POWER, trials=5000),
    "survival": lambda: sparcs.survival("EXP[1]", [1, 2], simulate=100),
    "advise": lambda: sparcs.advise(GEAR, trials=5000),
    "compare": lambda: sparcs.compare(GEAR, sparcs.Model(GEAR, prior="jeffreys"), trials=5000),
}


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    return RESULTS[request.param]()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_result_opens_as_its_own_class(result, encoding, tmp_path):
    (tmp_path / "r.json").write_text(result.to_json(), encoding)
    opened = sparcs.load_result(tmp_path / "r.json")
    assert type(opened) is type(result)
    assert (opened.to_dict(), str(opened)) == (result.to_dict(), str(result))


def test_every_frame_has_the_values_of_its_csv_and_numbers_as_numbers(result):
    assert result.table_names
    for name in result.table_names:
        frame, (columns, *rows) = (
            result.to_frame(name),
            csv.reader(io.StringIO(result.to_csv(name))),
        )
        assert (list(frame.columns), len(frame)) == (columns, len(rows))
        assert frame.columns.is_unique, name
        for place, column in enumerate(columns):
            for found, row in zip(frame[column], rows, strict=True):
                if isinstance(found, str):
                    assert found == row[place].removeprefix("'")
                elif not pandas.isna(found):
                    assert found == float(row[place])
                    assert pandas.api.types.is_numeric_dtype(frame[column]), (name, column)


def test_a_frame_without_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        sparcs.exact(GEAR).to_frame()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("system: a", "is not JSON"),
        ("[1]", "is not a result"),
        (json.dumps(GEAR.to_dict()), "is not a result"),
        ('{"kind": "exact", "warnings": []}', r"r\.json: .*reliability"),
    ],
)
def test_what_is_no_result_is_refused(text, cause, tmp_path):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(sparcs.InputError, match=cause):
        sparcs.load_result(tmp_path / "r.json")


@pytest.mark.parametrize("name", ["m.yaml", "m.JSON"])
@pytest.mark.parametrize("model", [POWER, MOVING], ids=["system", "responsive"])
def test_a_saved_model_is_read_again_from_its_file_or_its_text(model, name, tmp_path):
    model.save(tmp_path / name)
    assert sparcs.load(tmp_path / name) == sparcs.loads((tmp_path / name).read_text()) == model


def test_open_psa_is_saved_with_its_caveat_and_a_refusal_harms_no_file(tmp_path):
    path = tmp_path / "m.xml"
    timed = sparcs.Model(POWER, system="generator")
    with pytest.warns(UserWarning, match="written as deviates"):
        timed.save(path)
    saved = path.read_bytes()
    assert sparcs.exact(sparcs.loads(saved)).reliability == near(
        sparcs.exact(timed).reliability, 1e-12
    )
    with pytest.raises(sparcs.InputError, match="standby"):
        POWER.save(path)
    with pytest.raises(sparcs.InputError, match=r"ends in \.yaml"):
        POWER.save(tmp_path / "m.txt")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [saved]


@pytest.mark.parametrize(
    "run",
    [
        lambda **more: sparcs.assess(POWER, **more),
        lambda **more: sparcs.assess(POWER, samples="s.npy", **more),
        lambda **more: sparcs.assess(MOVING, **more),
        lambda **more: sparcs.curve(POWER, [1, 2], **more),
        lambda **more: sparcs.compare(GEAR, GEAR, **more),
    ],
)
def test_progress_rises_to_the_end_and_can_stop_a_run(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seen = []
    # More chunks than the two that can be under way, and so can end before the first report.
    run(trials=40_000, chunk_size=1, workers=1, on_progress=seen.append)
    done = [each.trials_done for each in seen]
    assert done == sorted(done)
    assert done[0] < done[-1] == seen[-1].trials_total == 40_000
    with pytest.raises(ZeroDivisionError):
        run(trials=10**9, on_progress=lambda _: 1 / 0)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sparcs, sys; print({'numpy', 'pydantic', 'pandas', 'httpx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
