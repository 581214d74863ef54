"""Signing in, and what keeps other sites from using a session."""

import re

import pytest
from sqlalchemy import update

from sparcs_api import access
from sparcs_jobs.team.sessions import SESSION_SECONDS
from sparcs_jobs.team.tables import sessions
from tests.support.api_fixtures import on_each_engine, problem_of, pumps
from tests.support.dashboard_fixtures import hidden_fields, post_form, sign_in, words_of
from tests.support.fleet_fixtures import finish_jobs

api_database_url = on_each_engine()


@pytest.fixture
def guarded(start_api):
    return start_api(api_keys="first-secret,second-secret")


def test_every_page_sends_a_stranger_to_sign_in(guarded):
    for path in ("/", "/jobs", "/new", "/systems/a%2Fb", "/jobs/1/charts/0.svg"):
        for method in ("GET", "POST"):
            answer = guarded.request(method, path)
            assert answer.status_code == 303
            assert answer.headers["location"].startswith("/sign-in")
    assert guarded.get("/systems/a%2Fb%20c").next_request.url.params["next"] == "/systems/a%2Fb%20c"


def test_a_wrong_key_is_refused_and_not_sent_back(guarded):
    refused = sign_in(guarded, "first-secreT")
    assert refused.status_code == 401
    assert "not known" in refused.text
    assert "secre" not in refused.text
    assert access.SESSION_COOKIE not in guarded.cookies


def test_a_session_opens_the_pages_until_it_is_closed(guarded):
    landed = sign_in(guarded, "second-secret", next="/jobs")
    assert (landed.url.path, landed.status_code) == ("/jobs", 200)
    cookie = landed.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert "secret" not in cookie
    assert post_form(guarded, "/sign-out").url.path == "/sign-in"
    assert guarded.get("/").status_code == 303


@pytest.mark.parametrize(
    "elsewhere", ["//site.example", "/\\site.example", "https://site.example", "/\t/x"]
)
def test_signing_in_never_leads_to_another_site(guarded, elsewhere):
    fields = hidden_fields(guarded.get("/sign-in")) | {"key": "first-secret", "next": elsewhere}
    assert guarded.post("/sign-in", data=fields).headers["location"] == "/"


def test_a_session_can_read_the_api_but_not_change_anything(guarded):
    sign_in(guarded, "first-secret")
    assert guarded.get("/v1/jobs").status_code == 200
    problem_of(guarded.post("/v1/jobs", json={"model": pumps()}), 401)


def test_a_form_needs_its_own_sessions_token_and_origin(guarded):
    before_signing_in = hidden_fields(guarded.get("/sign-in"))["csrf"]
    assert guarded.post("/sign-in", data={"key": "first-secret"}).status_code == 403
    sign_in(guarded, "first-secret")
    form = {"model": "{system: a, components: {a: {reliability: 0.9}}}", "do": "run"}
    for token in ("", "é", before_signing_in):
        refused = guarded.post("/new", data=form | {"csrf": token})
        assert refused.status_code == 403
        assert "Reload its page" in words_of(refused)
    form |= hidden_fields(guarded.get("/new"))
    problem_of(guarded.post("/new", data=form, headers={"Origin": "https://site.example"}), 403)
    assert guarded.get("/v1/jobs").json()["items"] == []
    assert guarded.post("/new", data=form, headers={"Origin": guarded.url}).status_code == 303


def test_a_session_works_on_another_api_process_until_its_key_is_removed(guarded, start_api):
    sign_in(guarded, "second-secret")
    for keys, status in (("second-secret", 200), ("first-secret", 303)):
        other = start_api(api_keys=keys)
        other.cookies = guarded.cookies
        assert other.get("/").status_code == status


def test_a_session_expires(guarded):
    sign_in(guarded, "first-secret")
    for seconds, status in ((SESSION_SECONDS - 60, 200), (61, 303)):
        with guarded.ledger.write() as connection:
            connection.execute(update(sessions).values(expires_at=sessions.c.expires_at - seconds))
        assert guarded.get("/").status_code == status


def test_signing_out_ends_that_session_alone_on_every_process(guarded, start_api):
    other, colleague = (start_api(api_keys="first-secret") for _ in range(2))
    sign_in(colleague, "first-secret")
    sign_in(guarded, "first-secret")
    form = hidden_fields(guarded.get("/new")) | {"model": str(pumps()), "do": "run"}
    other.cookies = dict(guarded.cookies)
    assert other.get("/v1/jobs").status_code == 200

    post_form(guarded, "/sign-out")

    problem_of(other.get("/v1/jobs"), 401)
    assert other.post("/new", data=form).headers["location"].startswith("/sign-in")
    assert colleague.get("/v1/jobs").json()["items"] == []


def test_nothing_private_may_be_stored_by_a_browser(guarded):
    sign_in(guarded, "first-secret")
    job = post_form(guarded, "/new", model=str(pumps()), trials="1000", do="run").url.path
    finish_jobs(guarded.ledger)
    chart = re.search(r'src="(/jobs/[^"]*svg)"', guarded.get(job).text)[1]
    for path in ("/", job, chart, f"/v1{job}/report", f"/v1{job}/result"):
        assert guarded.get(path).raise_for_status().headers["cache-control"] == "no-store"
    assert "no-store" not in guarded.get("/static/dashboard.css").headers["cache-control"]


def test_a_stranger_cannot_send_a_large_form(guarded):
    problem_of(guarded.post("/sign-in", data={"key": "x" * 20_000}), 413)
