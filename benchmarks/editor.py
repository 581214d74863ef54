"""The processor time of one edit in the editor, in the API process and in the workers.

python -m benchmarks.editor [MODEL ...]
"""

import argparse
import json
import re
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import httpx

import sparcs
from sparcs._analyses.runner import run_request
from sparcs._editing.places import first_uses
from sparcs._editing.text import read_document
from sparcs._formats.yaml_writer import write_yaml
from sparcs_api.app import create_app
from sparcs_api.dashboard.editor.figures import figures_in
from sparcs_api.server import listen, run_server, url_of
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.settings import Settings

_EDITS = 7


def fault_tree(gates: int) -> str:
    """Return a tree with three inputs to a gate, in which neighbouring gates share supports."""
    modules: dict[str, Any] = {}
    events: dict[str, None] = {}
    for n in range(gates):
        members = [f"g{it}" if it < gates else f"e{it}" for it in range(3 * n + 1, 3 * n + 4)]
        members += [f"support{n // 9}"] if 3 * n >= gates and n % 3 == 0 else []
        kind = ("series", "parallel", "of")[n % 3]
        modules[f"g{n}"] = ({"at_least": 2} if kind == "of" else {}) | {kind: members}
        events |= dict.fromkeys(it for it in members if not it.startswith("g"))
    components = {
        name: {"unreliability": {"lognormal": {"mean": (1 + n % 9) / 1000, "error_factor": 3}}}
        for n, name in enumerate(events)
    }
    whole = {"name": "tree", "report_as": "unreliability", "system": "g0"}
    return write_yaml(whole | {"modules": modules, "components": components})


def _edits(client: httpx.Client, ledger: Ledger, text: str) -> Iterator[tuple[float, ...]]:
    """Give one part after another a second unit, and yield the time of each stage."""
    (csrf,) = re.findall(r'data-csrf="(\w+)"', client.get("/editor").text)

    def step(**asked: Any) -> tuple[dict[str, Any], float]:
        start = time.process_time()
        answer = client.post("/editor/step", data={"csrf": csrf, "step": json.dumps(asked)})
        seconds = time.process_time() - start
        (state,) = re.findall(r"data-state='([^']*)'", answer.raise_for_status().text)
        return {key: json.loads(state)[key] for key in ("text", "selection")}, seconds

    document, found = read_document(text), dict[str, Any]()
    parts = [it for it in first_uses(document) if it in document["components"]]
    for name in parts[-_EDITS:]:
        values = found.get("values", {})
        draft, selecting = step(text=text, find=name, values=values)
        change = {"change": "units", "fields": {"kind": "parallel", "count": "2"}}
        draft, changing = step(**draft, **change, values=values, ticket=name)
        start = time.process_time()
        results = [run_request(jobs.request_of(ledger, it.id), workers=1) for it in _jobs(ledger)]
        working, start = time.process_time() - start, time.process_time()
        found = figures_in(results)
        reading = time.process_time() - start
        _, redrawing = step(**draft, values=found["values"], is_redrawing=True, spent=[name])
        text = draft["text"]
        yield selecting, changing, working, reading + redrawing


def _jobs(ledger: Ledger) -> list[Any]:
    return list(reversed(jobs.list_jobs(ledger).items))


@contextmanager
def _api_in_this_process(ledger: Ledger) -> Iterator[httpx.Client]:
    listener, stop = listen("127.0.0.1", 0), threading.Event()
    url, app = url_of(listener), create_app(ledger.settings, ledger)
    thread = threading.Thread(target=run_server, args=(app, listener), kwargs={"stop": stop})
    thread.start()
    try:
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
            yield client
    finally:
        stop.set()
        thread.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path)
    files = parser.parse_args().models
    texts = {it.stem: write_yaml(sparcs.load(it).to_dict()) for it in files} or {
        "lem": Path("examples/lem.yaml").read_text(encoding="utf-8"),
        "500 gates": fault_tree(500),
    }
    print(f"{'median CPU seconds':20}{'select':>9}{'change':>9}{'workers':>9}{'redraw':>9}")
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_ledger(Settings(data_dir=Path(folder)))) as ledger,
        _api_in_this_process(ledger) as client,
    ):
        for name, text in texts.items():
            stages = zip(*_edits(client, ledger, text), strict=True)
            print(f"{name:20}" + "".join(f"{statistics.median(it):9.3f}" for it in stages))


if __name__ == "__main__":
    main()
