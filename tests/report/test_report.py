import base64
import csv
import io
import json
import re
import shlex

import pytest

import sparcs
from sparcs._analyses.assessment.request import RunRequest
from sparcs._report.document import render_report
from tests.support.cases import EXAMPLES
from tests.support.command import run_sparcs

NAMES = ["<b>bold</b>", "=1+1", "$x^$", "_hidden", '"><script>alert(1)</script>', "泵 & Kühler"]


def marked_up():
    return sparcs.Model(
        name="</title><b>x</b>",
        description="<img src=x>",
        notes=["see `<b>` and <img src=y>"],
        system={"series": [*NAMES[1:], NAMES[0]]},
        modules={NAMES[0]: {"parallel": ["a", "b"]}},
        components={name: {"trials": 50, "failures": 1} for name in [*NAMES[1:], "a", "b"]},
        requirement={"reliability": 0.99, "confidence": 0.9},
    )


def large():
    def pairs(i):
        return [{"parallel": [f"a{i}_{j}", f"b{i}_{j}"]} for j in range(64)]

    modules = {f"m{i}": {"series": pairs(i)} for i in range(128)}
    names = [name for i in range(128) for pair in pairs(i) for name in pair["parallel"]]
    components = {name: {"trials": 900, "failures": 1} for name in names}
    components["b100_60"] = {"trials": 900, "failures": 90}
    return sparcs.Model(system={"series": list(modules)}, modules=modules, components=components)


def tiny_risk():
    part = {"unreliability": {"lognormal": {"mean": 1e-4, "error_factor": 3}}}
    return sparcs.Model(system={"parallel": list("abc")}, components=dict.fromkeys("abc", part))


def report_of(model):
    request = RunRequest(model=model, trials=2000)
    return render_report(sparcs.assess(model, trials=2000), request)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a report, and hold it to no console message and no request but its own."""
    page, noise = browser.new_page(viewport={"width": 900, "height": 900}), []
    path = tmp_path / "report.html"
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", noise.append)
    page.on("request", lambda sent: sent.url == path.as_uri() or noise.append(sent.url))

    def open_report(model):
        path.write_text(report_of(model), encoding="utf-8")
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 900
        return page

    yield open_report
    page.close()
    assert noise == []


def test_the_lem_report_has_every_section(opened):
    page = opened(sparcs.load(EXAMPLES / "lem.yaml"))
    assert page.locator("h2").all_inner_texts() == [
        "Warnings",
        "Results",
        "Block diagram",
        "Top contributors",
        "Evidence",
        "Assumptions",
        "To reproduce this",
    ]
    assert re.match(r"Reliability is at least 0\.8[67]", page.inner_text(".verdict"))
    assert page.inner_text(".drawing figcaption") == "System 0.9004"
    assert sorted(page.locator(".drawing .group title").all_text_contents()) == list(
        "ABCDEFGHIJKLM"
    )
    assert all(page.locator(".drawing .group tspan").all_text_contents())
    assert page.locator(".drawing title").all_text_contents().count("B3") == 1


def test_the_evidence_is_given_as_the_model_has_it(opened):
    model = sparcs.Model(
        mission_time="90 days",
        system={"series": ["p10", "p2", "v", "w"]},
        parameters={"r": {"lognormal": {"median": "1e-6 /h", "error_factor": 3}}},
        components={
            "p10": {
                "test_time": "52000 h",
                "failures": 1,
                "description": "Feed",
                "prior": "jeffreys",
            },
            "p2": {"reliability": 1e-9},
            "v": {"failure_rate": "r", "operating_time": "480 s"},
            "w": {"same_as": "v", "operating_time": "480 s"},
        },
        common_cause={"valves": {"members": ["v", "w"], "beta": 0.05}},
    )
    rows = opened(model).locator("section:has(h2:text('Evidence')) tbody tr").all_inner_texts()
    cells = [row.split("\t") for row in rows]
    assert cells[0] == ["p2", "", "reliability 1e-9", "", "1 demand", "1 - 1.00e-9"]
    assert cells[1][:5] == ["p10", "Feed", "1 failure in 52000 h", "jeffreys", "throughout"]
    rate = "failure rate lognormal (median 1e-6 /h, error factor 3) (parameter r)"
    assert cells[3][2:5] == [f"as v: {rate}", "", "480 s"]
    assert cells[4] == ["valves", "v, w", "beta: 0.05"]


def test_a_cold_spare_is_not_said_to_run_throughout(opened):
    parts = {"a": {"failure_rate": 0.1}, "b": {"same_as": "a"}}
    model = sparcs.Model(system={"standby": ["a", "b"]}, components=parts, mission_time=1)
    rows = opened(model).locator("section:has(h2:text('Evidence')) tbody tr").all_inner_texts()
    assert [row.split("\t")[2] for row in rows] == ["throughout", "as a cold spare"]


def test_a_verdict_on_the_mean_gives_the_mean_as_its_reason():
    parts = {"a": {"trials": 8, "failures": 0}}
    model = sparcs.Model(system="a", components=parts, requirement={"reliability": 0.92})
    assert re.search(r"is NOT met: the mean is 0\.(90|89)", str(sparcs.assess(model, trials=9000)))


def test_names_stay_text_in_the_report(opened):
    page = opened(marked_up())
    assert page.locator("b, script, img").count() == 0
    assert page.inner_text("h1") == "</title><b>x</b>"
    assert set(NAMES) <= set(page.locator(".drawing title").all_text_contents())
    assert "$x^$" in page.locator("figure:not(.drawing) text").all_text_contents()
    assert "missed" in page.inner_text(".verdict").lower()


def test_the_report_stays_short_for_16384_components(opened):
    page = opened(large())
    assert page.locator("rect").count() < 300
    assert "50 least reliable of 16,384" in page.inner_text("main")
    drawn = page.locator(".drawing title").all_text_contents()
    assert "b100_60" in drawn
    listed = [text.split()[0] for text in page.locator(".modules li").all_inner_texts()]
    assert {f"m{i}" for i in range(128)} <= {*drawn, *listed}
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in range(4, 16)


def test_a_tiny_risk_is_never_shown_as_certainty(opened):
    page = opened(tiny_risk())
    assert re.match(r"Unreliability is at most \d\.?\d*e-12", page.inner_text(".verdict"))
    assert re.fullmatch(
        r"(System|Top event \S+) 1(\.0+)?e-12", page.inner_text(".drawing figcaption")
    )
    assert not re.search(r"\b1\.0+\b(?!e)", " ".join(page.locator("td").all_inner_texts()))


@pytest.mark.parametrize("name", ["substation", "emergency-power"])
def test_no_box_of_a_diagram_covers_another(opened, name):
    page = opened(sparcs.load(EXAMPLES / f"{name}.yaml"))
    boxes = [
        rect.bounding_box() for rect in page.locator(".drawing .node:not(.group) > rect").all()
    ]
    assert len(boxes) > 5
    for index, a in enumerate(boxes):
        for b in boxes[:index]:
            sides = (("x", "width"), ("y", "height"))
            assert any(a[at] >= b[at] + b[size] or b[at] >= a[at] + a[size] for at, size in sides)


def test_the_reports_command_gives_its_digest(tmp_path):
    run_sparcs("init", cwd=tmp_path)
    arguments = ["model.yaml", "--data", "tests.csv", "--trials", "3000", "--seed", "7"]
    run_sparcs("run", *arguments, "--report", "r.html", cwd=tmp_path)
    report = (tmp_path / "r.html").read_text()
    command = shlex.split(re.search(r'id="command">(.*)</pre>', report)[1])
    assert command == ["sparcs", "run", *arguments]
    attached = json.loads(base64.b64decode(re.search(r'base64,([^"]*)', report)[1]))
    assert sparcs.assess(sparcs.Model(attached), trials=3000, seed=7).provenance.digest in report


def test_names_stay_text_in_a_notebook_a_plot_and_a_spreadsheet():
    result = sparcs.exact(marked_up(), importance=True)
    assert "&lt;b&gt;bold" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    first_column = [row[0] for row in csv.reader(io.StringIO(result.to_csv("importance")))]
    assert "'=1+1" in first_column
    assert "=1+1" not in first_column
