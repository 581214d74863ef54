"""Runs the manual: each page's `sh` and `python` blocks, in order, in a folder of its own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cases import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]+)[^)]*\)")
# A missed requirement exits with 3, and is a result like any other.
SHELL_START = 'set -eo pipefail\nsparcs() { command sparcs "$@" || [ $? = 3 ]; }\n'


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda p: p.name)
def test_the_commands_in_the_docs_work(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks = blocks_of(page)
    commands = [["bash", "-c", SHELL_START + code] for kind, code in blocks if kind == "sh"]
    if program := "\n".join(code for kind, code in blocks if kind == "python"):
        commands.append([sys.executable, "-c", program])
    for command in commands:
        done = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    targets = {
        page: {(page.parent / link).resolve() for link in LINK.findall(page.read_text("utf-8"))}
        for page in PAGES
    }
    assert [path for paths in targets.values() for path in paths if not path.exists()] == []
    assert set(PAGES[1:]) <= targets[PAGES[0]]
