"""The editor in Chromium, on a real service with a worker."""

import json
from importlib.resources import files

from playwright.sync_api import expect

import sparcs
from tests.dashboard.test_browser import watched_page
from tests.support.numbers import near

STARTER = files("sparcs_cli") / "starter"


class Editor:
    def __init__(self, page):
        self.page, self.panel = page, page.locator("#inspector")

    @property
    def text(self):
        self.settle()
        return self.page.get_by_label("The model as text").input_value()

    def settle(self):
        expect(self.page.locator("#editor")).to_have_attribute("aria-busy", "false")

    def box(self, name):
        return self.page.locator(f"#drawing [data-name={json.dumps(name)}]").first

    def select(self, name):
        self.box(name).locator("text").first.click()
        expect(self.page.locator("#selected")).to_have_text(name)

    def submit(self, section, button, fields):
        self.settle()
        form = self.panel
        if section:
            form = self.panel.locator("> details", has=self.page.get_by_text(section, exact=True))
            if form.get_attribute("open") is None:
                form.locator("> summary").click()
        for label, value in fields.items():
            field = form.get_by_label(label, exact=True).locator("visible=true")
            if field.evaluate("it => it.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)
        form.get_by_role("button", name=button, exact=True).click()
        self.settle()

    def add(self, name, how):
        self.submit(None, how, {"Add a part": name})


def build_cooling_loop(editor):
    settings = {
        "Model name": "cooling-loop",
        "Mission time": "720 hours",
        "Required reliability": "0.95",
        "At confidence": "0.9",
    }
    editor.add("supply", "Add the first part")
    expect(editor.box("supply")).to_contain_class("faulty")
    evidence = {"What is known": "Time on test", "Time on test": "260000 hours", "Failures": "1"}
    editor.submit("Evidence", "Apply the evidence", evidence)
    editor.submit("Mission and requirement", "Apply the settings", settings)
    for name in ("controller", "pump_a", "main_valve"):
        editor.add(name, "In series")
    editor.add("bypass_valve", "In parallel")
    editor.select("pump_a")
    units = {"The units work as": "k of n must work", "Needed at a time": "2", "Units in all": "3"}
    editor.submit("More units of this design", "Add the units", units)
    editor.submit("Rename, move or delete", "Name it", {"Name": "pumps"})
    cells = (STARTER / "tests.csv").read_text().replace(",", "\t")
    editor.submit("Paste from a spreadsheet", "Add the rows", {"Cells, with their headings": cells})


def test_the_cooling_loop_is_built_with_no_yaml_and_then_revised(browser, start_service):
    service = start_service(api_keys="secret")
    expected = sparcs.exact(sparcs.load(STARTER / "model.yaml", data=STARTER / "tests.csv"))

    def sign_in():
        page.get_by_label("API key").fill("secret")
        page.get_by_role("button", name="Sign in").click()

    with watched_page(browser, service.url) as page:
        editor = Editor(page)
        page.goto("/editor")
        sign_in()
        build_cooling_loop(editor)
        built = editor.text
        assert sparcs.exact(sparcs.loads(built)).reliability == near(expected.reliability, 1e-12)
        expect(page.locator("#at-means")).to_contain_text(f"{expected.reliability:.6g}")
        expect(page.locator("#verdict")).to_have_text("Requirement met")
        expect(editor.box("controller")).to_contain_text("%")

        editor.select("supply")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#selected")).to_have_text("controller")
        page.keyboard.press("Delete")
        assert "controller" not in editor.text
        page.keyboard.press("Control+z")
        assert editor.text == built

        # What is typed and left is applied to its own part, and an unread text has no figures.
        editor.select("supply")
        editor.panel.get_by_label("Failures").locator("visible=true").fill("7")
        editor.select("controller")
        assert sparcs.loads(editor.text).to_dict()["components"]["supply"]["failures"] == 7
        expect(editor.box("pumps").locator(".value")).to_contain_text("%")
        page.get_by_label("The model as text").fill("system: [")
        expect(page.locator("#bound")).to_have_text("No value until the faults are mended")
        expect(editor.box("supply").locator(".value")).to_be_hidden()

        page.context.clear_cookies()
        commented = f"# Typed after the session ended.\n{built}".replace("supply", "<b>mains</b>")
        page.get_by_label("The model as text").fill(commented)
        page.get_by_role("link", name="sign in again").click()
        sign_in()
        expect(editor.box("<b>mains</b>")).to_be_visible()
        assert editor.text == commented

        page.get_by_role("button", name="Add as a system").click()
        page.locator("#revise").click()
        page.get_by_role("link", name="Edit the diagram").click()
        assert editor.text == commented
        editor.select("controller")
        editor.submit("Evidence", "Apply the evidence", {"Failures": "40"})
        expect(page.locator("#verdict")).to_have_text("Requirement missed")
        page.get_by_role("button", name="Save as a new revision").click()
        expect(page.get_by_text("Saved as revision 2.")).to_be_visible()
