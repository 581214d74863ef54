"""What each role may do, on every route there is."""

import re
from urllib.parse import urlsplit

import pytest
from fastapi import APIRouter
from sqlalchemy import select

import sparcs
from sparcs_jobs.tables import metadata
from sparcs_jobs.team.keys import create_key
from tests.support.api_fixtures import bearer, problem_of, pumps
from tests.support.dashboard_fixtures import hidden_fields, post_form, sign_in, words_of
from tests.support.fleet_fixtures import OneSystem, pump_train

OPEN = {"/healthz", "/readyz", "/docs", "/openapi.json", "/sign-in"}
ONLY_FORMS = {"GET /new", "GET /editor", "GET /systems/{name}/editor"}
HARMLESS = {"POST /v1/models/validate", "POST /sign-out"}
POSTING = {
    "POST /v1/systems/{name}/evidence",
    "PUT /v1/systems/{name}/tables/{table}",
    "POST /v1/systems/{name}/assess",
    "POST /systems/{name}/record",
    "POST /systems/{name}/table",
    "POST /systems/{name}/assess",
}
SHEET = "component,trials,failures\nvalve,100,1\n"


def routes_of(router):
    for route in router.routes:
        if inner := getattr(route, "original_router", None):
            yield from routes_of(inner)
        for method in getattr(route, "methods", ()):
            yield f"{method} {route.path_format}"


def address(pattern):
    known = {"name": "pumps", "verb": "pause"}
    return re.sub(r"{(\w+)}", lambda found: known.get(found[1], "1"), pattern)


def contents(ledger):
    with ledger.read() as connection:
        return {it.name: connection.execute(select(it)).all() for it in metadata.sorted_tables}


@pytest.fixture
def team(start_api):
    api = start_api(api_keys="shared", metrics_keys="scraper", requests_per_second=0)
    names = {"read": "auditor", "post": "rig", "write": "ada"}
    api.keys = {role: create_key(api.ledger, name, role) for role, name in names.items()}
    api.keys |= {"unnamed": "shared", "metrics": "scraper", "nobody": "unknown"}
    api.system = OneSystem(api.ledger)
    api.system.put()
    return api


@pytest.mark.parametrize("role", ["nobody", "metrics", "read", "post", "write", "unnamed"])
def test_every_route_takes_just_the_roles_that_it_should(team, role):
    routes = {it for it in routes_of(team.app) if it.split()[1] not in OPEN}
    reading = {it for it in routes if it.startswith("GET")} - ONLY_FORMS | HARMLESS
    assert routes > reading | POSTING | {"DELETE /v1/jobs/{job_id}", "POST /editor/step"}
    before, allowed = contents(team.ledger), set()

    for route in sorted(routes):
        method, pattern = route.split()
        answer = team.request(method, address(pattern), headers=bearer(team.keys[role]))
        assert answer.status_code < 500, route
        # A form with no token gets a 403 too, but only once its role has passed.
        if answer.status_code != 401 and "needs a key with the role" not in answer.text:
            allowed.add(route)

    expected = {"nobody": set(), "metrics": {"GET /metrics"}, "read": reading}
    assert allowed == (expected | {"post": reading | POSTING}).get(role, routes)
    assert (contents(team.ledger) == before) == (role in expected)


def test_a_new_route_needs_write_until_it_is_listed(team):
    router = APIRouter()
    router.post("/v1/new")(lambda: "done")
    team.app.include_router(router)
    problem_of(team.post("/v1/new", headers=bearer(team.keys["post"])), 403)
    assert team.post("/v1/new", headers=bearer(team.keys["write"])).json() == "done"


def test_a_role_from_a_later_release_may_do_nothing(team):
    problem_of(team.get("/metrics", headers=bearer(create_key(team.ledger, "x", "audit"))), 403)


def test_a_metrics_key_cannot_sign_in(team):
    assert "only reads the metrics" in sign_in(team, "scraper").text
    assert team.get("/").status_code == 303


@pytest.mark.parametrize("role", ["read", "post", "write"])
def test_the_pages_offer_just_what_the_role_may_do(team, role):
    team.system.post("valve", trials=10, failures=0)
    team.system.assess()
    team.system.post("valve", trials=10, failures=9)
    team.system.post("supply", test_time=10, failures=0)
    team.system.put(pump_train(system="valve", components={"supply": None}), supply=None)
    team.system.assess()
    team.system.schedule()
    for _ in range(2):
        job = team.post("/v1/jobs", json={"model": pumps()}, headers=bearer("shared")).json()
    team.post(f"/v1/jobs/{job['id']}/cancel", headers=bearer("shared"))
    sign_in(team, team.keys[role])

    seen, waiting, actions = set(), {"/"}, set()
    while waiting:
        seen.add(path := waiting.pop())
        page = team.get(path).raise_for_status().text
        actions |= set(re.findall(r'<form[^>]* action="([^"]*)"', page))
        links = {urlsplit(link).path for link in re.findall(r'<a[^>]* href="(/[^"]*)"', page)}
        waiting |= {link for link in links - seen if not link.startswith("/v1")}

    assert {"/jobs", "/systems/pumps/model", "/systems/pumps/revisions"} < seen
    assert ("/editor" in seen) == (role == "write")
    offered = {action.rpartition("/")[2] for action in actions} - {"sign-out"}
    if role == "write":
        assert offered > {"retract", "restore", "acknowledge", "pause", "cancel", "delete", "model"}
    else:
        assert offered == ({"assess", "record", "table"} if role == "post" else set())


def test_a_posting_key_may_sync_a_sheet_that_only_grows(team):
    def sync(text, table="tests.csv", role="post", **params):
        path, headers = f"/v1/systems/pumps/tables/{table}", bearer(team.keys[role])
        return team.put(path, content=text, headers=headers, params=params)

    assert sync(SHEET).json()["added"] == 1
    assert sync(SHEET + "p1,50,0\n").json()["added"] == 1
    before = contents(team.ledger)

    assert "retract 1 record" in problem_of(sync(SHEET), 403)["detail"]
    assert "another table" in problem_of(sync(SHEET, "copy", repeats="skip"), 403)["detail"]
    own = "component,test_time,failures\nsupply,90000,1\n"
    assert "revise the model" in problem_of(sync(own, "own", repeats="skip"), 403)["detail"]
    assert sync(SHEET, dry_run=True).json()["retracted"] == 1
    assert contents(team.ledger) == before
    sign_in(team, team.keys["post"])
    refused = post_form(team, "/systems/pumps/table", page="/", table=SHEET, known_as="tests.csv")
    assert (refused.status_code, "may only add" in words_of(refused)) == (403, True)
    assert sync(SHEET, role="write").json()["retracted"] == 1


def test_the_log_and_the_revisions_say_who_did_what(team, tmp_path):
    sheet = tmp_path / "tests.csv"
    sheet.write_text(SHEET)
    rig, ada, shared = (
        sparcs.Client(team.url, api_key=team.keys[role]) for role in ("post", "write", "unnamed")
    )
    with rig, ada, shared:
        rig.systems.post("pumps", [{"id": "a", "component": "p1", "trials": 5, "failures": 0}])
        shared.systems.put("pumps", pump_train(mission_time=50), data=sheet)
        shared.systems.retract("pumps", "a")
        ada.systems.retract("pumps", "a")
        sheet.write_text(SHEET.replace("100", "200"))
        ada.systems.sync("pumps", sheet)
        ada.systems.put("new", pump_train())
        log, revisions = rig.systems.evidence("pumps"), rig.systems.revisions("pumps")
        assert rig.systems.revisions("new")[0].created_by == "ada"

    assert [it.created_by for it in revisions] == ["(unnamed key 1)", None]
    assert [(it.posted_by, it.retraction and it.retraction.retracted_by) for it in log] == [
        ("ada", None),
        ("(unnamed key 1)", "ada"),
        ("rig", "(unnamed key 1)"),
    ]


def test_the_forms_record_who_sent_them(team):
    sign_in(team, create_key(team.ledger, "Ada <b>", "write"))
    path = "/systems/pumps"
    post_form(team, f"{path}/record", component="p1", trials="5", failures="0")
    post_form(team, f"{path}/table", table=SHEET)
    post_form(team, f"{path}/table", table=SHEET.replace("100", "7"), way="add")
    post_form(team, f"{path}/retract", record=team.system.log()[0].id)
    tokens = hidden_fields(team.get("/new"))
    team.post(f"{path}/model", data=tokens | {"model": str(pump_train(mission_time=50))})
    post_form(team, "/new", model=str(pump_train()), table=SHEET, name="new", do="add")

    records = [*team.system.log(), *OneSystem(team.ledger, "new").log()]
    assert [record.posted_by for record in records] == ["Ada <b>"] * 4
    assert "Retracted by Ada <b>" in words_of(team.get(path))
    for name in ("pumps", "new"):
        assert "UTC by Ada <b>" in words_of(team.get(f"/systems/{name}/revisions"))
