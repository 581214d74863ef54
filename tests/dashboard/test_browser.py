"""The dashboard in Chromium, on a real service with a worker."""

import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from benchmarks.servers import wait_until
from sparcs_api.dashboard.wording import system_path
from sparcs_jobs.fleet.tables import schedules
from tests.support.api_fixtures import pumps
from tests.support.fleet_fixtures import OneSystem, pump_train

NAME = "<img src=x onerror=alert(1)> a/b & 100%"
VALVE = "<b>valve</b>"
MODEL = f"""name: plant
description: <script>alert(2)</script>
requirement: {{reliability: 0.99, confidence: 0.9}}
system: {{series: ["{VALVE}", pumpp]}}
components:
  "{VALVE}": {{trials: 2000, failures: 2}}
  pump: {{trials: 3000, failures: 1}}
"""
PATIENCE = 120_000

expect.set_options(timeout=PATIENCE)


@contextmanager
def watched_page(browser, url, **options):
    """Yield a page, and fail if it runs a user's script, breaks its policy or leaves the site."""
    with browser.new_context(base_url=url, **options) as context:
        context.set_default_timeout(PATIENCE)
        page, troubles = context.new_page(), []
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", troubles.append)
        page.on(
            "console", lambda line: "Security Policy" in line.text and troubles.append(line.text)
        )
        page.on(
            "request", lambda sent: sent.url.startswith((url, "data:")) or troubles.append(sent.url)
        )
        yield page
    assert troubles == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab_to(page, name):
    """Reach a control with the Tab key alone."""
    label = "(it => (it.labels?.[0] ?? it).innerText.trim())(document.activeElement)"
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate(label) == name:
            return
    pytest.fail(f"the Tab key never reaches {name!r}")


def test_from_signing_in_to_a_turned_verdict_and_its_cause(browser, start_service, sqlite_ledger):
    service = start_service(api_keys="secret")
    with watched_page(browser, service.url) as page:
        page.goto("/")
        page.get_by_label("API key").fill("secret")
        press(page, "Sign in")
        page.get_by_role("link", name="Add a system").click()

        model = page.get_by_label("Model", exact=True)
        model.fill(MODEL)
        page.get_by_label("System name").fill(NAME)
        press(page, "Add as a system")
        page.get_by_role("link", name="pasted model, line 4").click()
        assert "pumpp" in page.evaluate("getSelection().toString()")
        model.fill(model.input_value().replace("pumpp", "pump"))
        press(page, "Add as a system")
        expect(page.get_by_role("heading", level=1)).to_have_text(NAME)

        page.get_by_text("Add a table of results").click()
        table = f"component,trials,failures\n{VALVE},100,0\npump,50,0\n".encode()
        upload = {"name": "<i>week.csv", "mimeType": "text/csv", "buffer": table}
        page.get_by_label("Or upload the table").set_input_files(upload)
        press(page, "Add the table")
        expect(page.locator("#log")).to_contain_text("0 failures in 100 trials")

        page.get_by_text("Add a schedule", exact=True).click()
        page.get_by_label("Cron").fill("0 2 1 1 *")
        page.get_by_label("Draws in a run").fill("2e5")
        press(page, "Add the schedule")
        press(page, "Run now")
        expect(page.locator("#verdict")).to_have_text("Met")

        # A test rig posts failures and the schedule falls due, while someone is typing on the page.
        page.get_by_text("Add a test result").click()
        page.get_by_label("Component").fill("half-typed")
        failures = {"records": [{"component": VALVE, "trials": 40, "failures": 25}]}
        service.http.post(f"/v1{system_path(NAME)}/evidence", json=failures).raise_for_status()
        with sqlite_ledger.write() as connection:
            connection.execute(update(schedules).values(next_run_at=time.time() - 1))
        history = f"/v1{system_path(NAME)}/history"
        wait_until(lambda: service.http.get(history).json()["items"][1:], "the schedule to fire")
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(page.locator("#verdict")).to_have_text("Missed")
        expect(page.locator("#changes td").first).to_contain_text(VALVE)
        expect(page.locator("#changes td").first).to_contain_text("25 failures in 40 trials")
        expect(page.get_by_label("Component")).to_have_value("half-typed")
        expect(page.get_by_label("Component")).to_be_focused()
        assert page.locator("main b, main i, main img, main script").count() == 0

        page.get_by_role("link", name="Systems").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("1 of 1 system needs attention")
        expect(page.locator(".why .surprise")).to_contain_text(VALVE)
        assert page.locator("main b, main i, main img, main script").count() == 0
        page.get_by_role("link", name=NAME).click()
        page.get_by_role("link", name="Report").click()
        expect(page.locator("body")).to_contain_text(VALVE)


def test_a_job_is_watched_and_cancelled_by_keyboard(browser, service):
    job_id = service.submit(model=pumps(name="endless"), trials=10**12)
    try:
        with watched_page(browser, service.url) as page:
            page.goto(f"/jobs/{job_id}")
            tab_to(page, "Cancel")
            expect(page.locator("#job")).to_contain_text("So far: unreliability is at most")
            bar = page.get_by_role("progressbar")
            expect(bar).not_to_have_attribute("value", bar.get_attribute("value"))
            page.keyboard.press("Enter")
            expect(page.get_by_role("heading", level=1)).to_contain_text("Cancelled")
        assert service.status(job_id)["state"] == "cancelled"
    finally:
        service.http.post(f"/v1/jobs/{job_id}/cancel")


def test_every_page_fits_a_phone_in_the_dark_and_works_with_no_script(browser, api):
    system = OneSystem(api.ledger, "unbroken" * 12)
    system.put(pump_train(description="a long description " * 20))
    system.schedule()
    system.post("valve", trials=10, failures=9)
    job_id, path = system.assess().job_id, system_path(system.name)
    phone = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}
    with watched_page(browser, api.url, java_script_enabled=False, **phone) as page:
        for address in ("/", "/jobs", f"/jobs/{job_id}", "/new", f"{path}/model", path):
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth") == 360, address
        expect(page.locator("body")).to_have_css("background-color", "rgb(17, 21, 26)")
        tab_to(page, "Add a test result")
        page.keyboard.press("Enter")
        for label, text in (("Component", "p1"), ("Failures", "0"), ("Trials", "60")):
            tab_to(page, label)
            page.keyboard.type(text)
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_have_text("Added 1 record.")
    assert system.counts("p1") == (300, 2)


def test_a_form_outlives_its_session_and_a_selection_does_not_hide_a_jobs_end(browser, start_api):
    api = start_api(api_keys="secret")
    typed = MODEL.replace("pumpp", "pump")
    with watched_page(browser, api.url) as page:
        page.goto("/new")
        for is_first in (True, False):
            page.get_by_label("API key").fill("secret")
            press(page, "Sign in")
            if is_first:
                page.get_by_label("Model", exact=True).fill(typed)
                page.context.clear_cookies(name="sparcs_session")
                press(page, "Run once")
                expect(page.get_by_role("alert")).to_contain_text("the form was not taken")
        expect(page.get_by_label("Model", exact=True)).to_have_value(typed)
        press(page, "Run once")
        page.locator("#job code").select_text()
        cancel = f"/v1{page.url.removeprefix(api.url)}/cancel"
        api.post(cancel, headers={"Authorization": "Bearer secret"}).raise_for_status()
        expect(page.get_by_role("heading", level=1)).to_contain_text("Cancelled")


def test_back_shows_nothing_after_signing_out(browser, start_api):
    api = start_api(api_keys="secret")
    system = OneSystem(api.ledger)
    system.put()
    report = f"/v1/jobs/{system.assess().job_id}/report"
    with watched_page(browser, api.url) as page:
        page.goto("/sign-in")
        page.get_by_label("API key").fill("secret")
        press(page, "Sign in")
        page.wait_for_url("/")
        for path in (report, "/systems/pumps"):
            page.goto(path)
            assert "pump" in page.content()
        press(page, "Sign out")
        page.wait_for_url("/sign-in")
        for _ in range(3):
            page.go_back()
            expect(page.get_by_role("heading", level=1)).to_have_text("Sign in")
