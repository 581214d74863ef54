"""`sparcs jobs`, and `--server`."""

import json
import re
import shlex
import signal
import subprocess

import sparcs
from tests.support.api_fixtures import pumps
from tests.support.command import SPARCS, run_sparcs
from tests.support.full_disk import SPARCS_ON_A_FULL_DISK


def test_ctrl_c_leaves_the_job_and_says_how_to_reattach_or_cancel(api, tmp_path):
    (tmp_path / "pumps.json").write_text(json.dumps(pumps()))
    command = [*SPARCS, "run", "pumps.json", "--server", api.url]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        try:
            job_id = re.match(r"job (\w+) submitted", run.stderr.readline())[1]
            assert "no worker is running" in run.stderr.readline()
        finally:
            run.send_signal(signal.SIGINT)
        advice = run.stderr.read()
    assert run.returncode == 130
    assert f"sparcs jobs wait {job_id} --server {api.url}" in advice
    assert api.get(f"/v1/jobs/{job_id}").json()["state"] == "queued"
    cancelled = run_sparcs(*shlex.split(re.search(r"To cancel: +sparcs (.*)", advice)[1]))
    assert f"Job {job_id}: cancelled" in cancelled.stdout


def test_reattaching_gives_the_result_its_report_and_its_exit_status(service, tmp_path):
    job_id = service.submit(model=pumps(requirement={"reliability": 0.999999}), trials=10_000)
    arguments = ("jobs", "wait", job_id, "--json", "--report", tmp_path / "report.html")
    waited = run_sparcs(*arguments, env={"SPARCS_SERVER": service.url})
    assert waited.returncode == 3, waited.stderr
    assert json.loads(waited.stdout) == service.result(job_id)
    assert "pumps" in (report := (tmp_path / "report.html").read_text())

    again = run_sparcs(*arguments, "--server", service.url, program=SPARCS_ON_A_FULL_DISK)
    assert again.returncode == 1
    assert "report.html" in again.stderr
    assert (tmp_path / "report.html").read_text() == report


def test_jobs_are_listed_and_shown(api):
    client = sparcs.Client(api.url)
    older, newer = client.submit(pumps(name="[bold]x[/bold]")), client.submit(pumps())
    listed = run_sparcs("jobs", "--server", api.url).stdout
    assert listed.index(newer.id) < listed.index(older.id) < listed.index("[bold]x[/bold]")
    first = run_sparcs("jobs", "--server", api.url, "list", "--json", "--limit", 1)
    assert json.loads(first.stdout)["items"] == [api.get(f"/v1/jobs/{newer.id}").json()]
    assert "raise --limit" in first.stderr
    assert (
        "no worker is running" in run_sparcs("jobs", "show", older.id, "--server", api.url).stdout
    )
    early = run_sparcs("jobs", "result", older.id, "--server", api.url)
    assert early.returncode == 1
    assert "still queued" in early.stderr
