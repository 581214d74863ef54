"""Runs the manual: each page's blocks, in order, in a folder of its own.

`sh` and `python` blocks must succeed. `console` and `pycon` blocks must also print what they show.
"""

import re
import shutil
import subprocess
import sys

import pytest

import sparcs
from tests.support import transcripts
from tests.support.cases import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]+)[^)]*\)")


def blocks_of(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(k, code) for k, code in blocks if k != "console" or transcripts.can_replay(code)]


def succeed(*command):
    done = subprocess.run(
        command, env=transcripts.environment(), capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda p: p.name)
def test_the_commands_in_the_docs_work(page, tmp_path, monkeypatch, start_service):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks, names, url = blocks_of(page), {"sparcs": sparcs}, transcripts.MANUAL_URL
    if any(transcripts.needs_service(code) for _, code in blocks):
        service = start_service()
        url = service.url
        monkeypatch.setenv("SPARCS_DATA_DIR", str(service.settings["data_dir"]))
        monkeypatch.setenv("SPARCS_SERVER", url)
    for kind, code in blocks:
        if kind == "sh":
            succeed(
                "bash", "-c", transcripts.SHELL_START + code.replace(transcripts.MANUAL_URL, url)
            )
        elif kind == "console":
            transcripts.replay_console(code, url)
        elif kind == "pycon":
            transcripts.replay_pycon(code, names, url)
    if program := "\n".join(code for kind, code in blocks if kind == "python"):
        succeed(sys.executable, "-c", program.replace(transcripts.MANUAL_URL, url))


@pytest.mark.parametrize("name", ["client.md", "fleet.md", "http.md"])
def test_the_pages_on_the_service_are_replayed_whole(name):
    page = ROOT / "docs" / name
    assert blocks_of(page) == BLOCK.findall(page.read_text("utf-8")) != []


def test_a_transcript_that_shows_the_wrong_output_fails():
    with pytest.raises(AssertionError, match=sparcs.__version__):
        transcripts.replay_console("$ sparcs --version\nSPARCS 0.1\n", transcripts.MANUAL_URL)
    with pytest.raises(AssertionError, match="Expected"):
        transcripts.replay_pycon(">>> 1 + 1\n3\n", {})


@pytest.mark.parametrize(
    ("printed", "is_same"),
    [
        ("Reliability is at least 0.97257, and is met.\nThe mean life is 16,195 hours.", True),
        ("Reliability is at least 0.9725, and is met. The mean life is 16,190 hours.", True),
        ("Reliability is at least 0.97353, and is met. The mean life is 16,190 hours.", False),
        ("Reliability is at least 0.97253, and is met. The mean life is 17,190 hours.", False),
        ("Reliability is at least 0.97253, and is NOT met. The mean life is 16,190 hours.", False),
    ],
)
def test_a_sampled_figure_may_differ_in_its_last_digit_alone(printed, is_same):
    shown = "Reliability is at least 0.97253, and is met. ... life is 16,190 hours."
    assert transcripts.is_same_but_for_noise(shown, printed) == is_same


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    targets = {
        page: {(page.parent / link).resolve() for link in LINK.findall(page.read_text("utf-8"))}
        for page in PAGES
    }
    assert [path for paths in targets.values() for path in paths if not path.exists()] == []
    assert set(PAGES[1:]) <= targets[PAGES[0]]
