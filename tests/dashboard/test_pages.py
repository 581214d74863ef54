"""What the pages say, and where the chart puts things."""

import math
import re
from xml.etree import ElementTree

import pytest
from sqlalchemy import event

from sparcs_api.dashboard.charts import Scale, history_chart
from tests.support.api_fixtures import pumps as two_pumps
from tests.support.api_fixtures import serving
from tests.support.dashboard_fixtures import post_form, words_of
from tests.support.fleet_fixtures import OneSystem, finish_jobs, pump_train


def assessed(ledger, name, **changes):
    system = OneSystem(ledger, name)
    system.put(pump_train(**changes))
    system.assess()
    return system


def test_empty_pages_say_what_to_do(api):
    assert "No systems yet" in words_of(api.get("/"))
    assert "Paste a model to run it here" in words_of(api.get("/jobs"))
    OneSystem(api.ledger).put()
    said = words_of(api.get("/systems/pumps"))
    for advice in ("Assess it now", "have a test rig post them", "No schedule yet"):
        assert advice in said


def test_what_is_not_there_gets_a_page(api):
    for path in ("/systems/none", "/systems/none/model", "/jobs/none", "/jobs/none/charts/0.svg"):
        page = api.get(path)
        assert (page.status_code, "There is no " in page.text) == (404, True)
    assert api.get("/jobs?state=asleep").status_code == 422


def test_the_overview_puts_the_worst_first_and_says_why(ledger):
    assessed(ledger, "a-sound")
    OneSystem(ledger, "b-new").put()
    surprised = assessed(ledger, "c-surprised", requirement={"reliability": 0.9})
    surprised.post("valve", trials=10, failures=3)
    surprised.assess()
    assessed(ledger, "d-missed", requirement={"reliability": 0.9999, "confidence": 0.9})
    with serving(ledger) as api:
        said = words_of(api.get("/"))
        post_form(api, "/systems/c-surprised/acknowledge")
        assert "2 of 4 systems need attention" in words_of(api.get("/"))
    order = "3 of 4 systems need attention.*d-missed.*is NOT met.*c-surprised.*required of the mean"
    assert re.search(f"{order}.*Surprising evidence.*valve.*b-new.*never.*In order a-sound", said)


def test_a_bound_is_rounded_to_the_safe_side_and_never_to_one(api):
    model = {"system": "valve", "components": {"valve": {"trials": 10**9, "failures": 0}}}
    system = OneSystem(api.ledger)
    system.put(model)
    bound = system.assess().bound
    for path in ("/", "/systems/pumps"):
        shown = float(re.search(r"≤ ([0-9.e-]+)", words_of(api.get(path)))[1])
        assert bound.unreliability <= shown < 1.1 * bound.unreliability


def test_a_verdict_that_predates_the_evidence_says_so(api):
    assessed(api.ledger, "pumps").post("valve", trials=1, failures=1)
    assert "changed since" in words_of(api.get("/"))
    assert "Assess it now to bring it up to date" in words_of(api.get("/systems/pumps"))


def test_the_overview_and_metrics_use_as_many_queries_for_many_systems_as_for_one(api):
    statements = []
    event.listen(api.ledger.engine, "before_cursor_execute", lambda *call: statements.append(call))

    def queries(path):
        api.get(path)
        statements.clear()
        api.get(path).raise_for_status()
        return len(statements)

    assessed(api.ledger, "first")
    for_one = queries("/"), queries("/metrics")
    for number in range(4):
        assessed(api.ledger, f"system {number}").assess()
    assert (queries("/"), queries("/metrics")) == for_one


def test_a_system_shows_its_diagram_its_posteriors_and_what_each_revision_changed(api):
    system = OneSystem(api.ledger, "s")
    for trials in (240, 250):
        parts = {"<b>p</b>": {"trials": trials, "failures": 2}}
        system.put({"system": {"series": list(parts)}, "components": parts})

    parts, revisions = (api.get(f"/systems/s/{page}") for page in ("parts", "revisions"))

    assert 'data-name="&lt;b&gt;p&lt;/b&gt;"' in parts.text
    assert "Beta(3, 249)" in words_of(parts)
    assert re.search(r"<del>[^<]*240[^<]*</del><ins>[^<]*250", revisions.text)
    assert "<b>" not in parts.text + revisions.text


def test_a_jobs_page_shows_its_result_and_charts(api):
    job_id = api.post("/v1/jobs", json={"model": two_pumps(name="<b>&"), "trials": 5000}).json()[
        "id"
    ]
    assert "no worker is running" in words_of(api.get(f"/jobs/{job_id}"))
    finish_jobs(api.ledger)
    page = api.get(f"/jobs/{job_id}")
    assert "with 95% probability" in words_of(page)
    assert "<b>" not in page.text
    chart = api.get(re.search(r'<img class="plot" src="([^"]*)"', page.text)[1])
    assert ElementTree.fromstring(chart.text).tag == "{http://www.w3.org/2000/svg}svg"
    assert "already ended" in post_form(api, f"/jobs/{job_id}/cancel", back="/jobs").text


def test_the_bound_crosses_the_requirement_when_the_verdict_turns(sqlite_ledger):
    system = assessed(sqlite_ledger, "pumps")
    system.post("valve", trials=100, failures=40)
    system.assess()
    chart = history_chart(system.history())
    (required,) = re.fullmatch(r"M0,([0-9.]+)H100", chart.requirement).groups()
    met, missed = chart.dots
    assert (met.item.verdict, missed.item.verdict, missed.is_surprise) == ("met", "missed", True)
    assert (met.x, missed.x) == (0, 100)
    assert 0 < met.y < float(required) < missed.y < 100
    (top, highest), (bottom, lowest) = chart.y_ticks[0], chart.y_ticks[-1]
    per_percent = (float(lowest) - float(highest)) / (bottom - top)
    assert float(highest) + (float(required) - top) * per_percent == pytest.approx(0.99, abs=1e-5)


@pytest.mark.parametrize(
    ("side", "risks", "labels"),
    [
        ("reliability", [0.01, 0.05], ["0.99", "0.98", "0.97", "0.96", "0.95"]),
        ("unreliability", [1e-18, 1e-15], ["1e-18", "1e-17", "1e-16", "1e-15"]),
        ("reliability", [1e-12, 1e-10], ["1 - 1e-12", "1 - 1e-11", "1 - 1e-10"]),
        ("reliability", [0.0], ["1", "0.95"]),
        ("reliability", [1.0], ["0.01", "0.005", "0"]),
    ],
)
def test_an_axis_has_round_labels_at_any_size_of_risk(side, risks, labels):
    assert [label for _, label in Scale.around(side, risks).ticks()] == labels


def test_a_requirement_on_the_mean_is_shown_beside_the_mean(api):
    # Beta(19, 1) has a mean of 0.95, and a 95% bound of 0.854.
    system = OneSystem(api.ledger)
    parts = {"valve": {"trials": 18, "failures": 0}}
    system.put({"system": "valve", "components": parts, "requirement": {"reliability": 0.9}})
    assert system.assess().verdict == "met"
    for path, words in (("/", "which is"), ("/systems/pumps", "Mean")):
        mean = re.search(rf"{words} ?([0-9.]+)", words_of(api.get(path)))[1]
        assert float(mean) == pytest.approx(0.95, abs=0.002)
    chart = history_chart(system.history())
    centre, required = (
        float(re.search(",([0-9.]+)", it)[1]) for it in (chart.centre, chart.requirement)
    )
    assert chart.is_log
    ratio = (required - centre) / (chart.dots[0].y - required)
    assert ratio == pytest.approx(math.log(0.1 / 0.05) / math.log(0.146 / 0.1), rel=0.1)


def test_a_system_shows_the_warnings_of_its_result(api):
    system = OneSystem(api.ledger)
    system.put(pump_train(prior="fiducial"))
    warnings = api.get(f"/v1/jobs/{system.assess().job_id}/result").json()["warnings"]
    assert f"on this result {warnings[0]}" in words_of(api.get("/systems/pumps"))


def test_a_record_keeps_the_unit_that_it_was_posted_in(api):
    system = OneSystem(api.ledger)
    system.put()
    system.post("supply", test_time=1200, failures=0)
    post_form(api, "/systems/pumps/record", component="supply", missions="2.5", failures="1")
    system.put(pump_train(time_unit="days"))
    said = words_of(api.get("/systems/pumps"))
    assert "0 failures in 1,200 hours" in said
    assert "1 failure in 2.5 missions" in said


def test_advice_is_shown_for_the_evidence_that_it_was_worked_out_from(api):
    system = OneSystem(api.ledger)
    parts = {"valve": {"trials": 10, "failures": 0}}
    required = {"reliability": 0.9, "confidence": 0.95}
    system.put({"system": "valve", "components": parts, "requirement": required})
    bound = system.assess(seed=5).bound
    for _ in "ab":
        assert "no worker is running" in words_of(post_form(api, "/systems/pumps/advise"))
    (job,) = api.get("/v1/jobs?state=queued").json()["items"]
    finish_jobs(api.ledger)
    today = api.get(f"/v1/jobs/{job['id']}/result").json()["assessment"]
    assert today["bound"]["reliability"] == bound.reliability
    # 0.9 ** (n + 1) is first below 0.05 at 28 trials; sampling may move that by one.
    assert re.search(r"Test plan .* valve ?1[789]", words_of(api.get("/systems/pumps")))
    system.post("valve", trials=1, failures=1)
    said = words_of(api.get("/systems/pumps"))
    assert ("Test plan" in said, "Work it out" in said) == (False, True)
