"""`sparcs serve` and `--serve`, as their users run them."""

import json
import signal
import sys
from pathlib import Path

import psutil
import pytest

import sparcs
from benchmarks.commands import Command
from benchmarks.servers import wait_until
from sparcs_jobs.broker import find_broker
from sparcs_jobs.embedded_broker import EmbeddedBroker
from sparcs_jobs.settings import Settings
from tests.support.cases import ROOT
from tests.support.command import run_sparcs
from tests.support.programs import need

LEM_FILE = ROOT / "examples" / "lem.yaml"
# Too long for a socket's path, and with all that means something in a URL.
AWKWARD = Path("a folder?#%20é", "x" * 120)
WITHOUT_REDIS = {"PATH": str(Path(sys.executable).parent / "nothing")}


@pytest.fixture(scope="module")
def lem():
    return sparcs.load(LEM_FILE)


def assert_all_end(processes):
    def are_gone():
        return not any(_is_alive(process) for process in processes)

    assert wait_until(are_gone, "the processes to end", 30)


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("chunk_size", [None, 1, 50_000])
def test_the_service_gives_the_librarys_document_at_any_chunk_size(service, lem, chunk_size):
    job = service.submit(model=lem.to_dict(), trials=200_001, seed=7, chunk_size=chunk_size)

    assert service.result(job) == sparcs.assess(lem, trials=200_001, seed=7).to_dict()


def test_a_job_that_runs_to_a_precision_stops_where_the_library_does(service, lem):
    job = service.submit(model=lem.to_dict(), precision=3e-4)

    assert service.result(job) == sparcs.assess(lem, precision=3e-4).to_dict()


def test_a_job_goes_on_after_every_kind_of_end(start_service, tmp_path, lem):
    need("redis-server", "valkey-server")
    trials = 12_000_000
    service = start_service(data_dir=tmp_path / AWKWARD, chunk_seconds=0.05)
    job = service.submit(model=lem.to_dict(), trials=trials, seed=3)
    done = 0

    for end in (service.kill, lambda: service.process.kill(), lambda: service.process.terminate()):
        wait_until(lambda done=done: service.status(job)["trials_done"] > done + 10**5, "progress")
        family, done = service.family(), service.status(job)["trials_done"]
        assert done < trials
        end()
        status = service.process.wait(60)
        assert_all_end(family)
        service.start()
        assert service.status(job)["trials_done"] >= done

    assert status == 0
    assert service.result(job) == sparcs.assess(lem, trials=trials, seed=3).to_dict()
    assert "broker:  private" in service.output
    entries = [json.loads(line) for line in service.log.read_text().splitlines() if line[0] == "{"]
    story = [entry["message"] for entry in entries if entry.get("job_id") == job]
    assert story.count("job prepared") == story.count("job succeeded") == 1


def test_a_worker_joins_a_service_without_redis_by_its_data_folder(start_service, tmp_path, lem):
    service = start_service(workers=0, data_dir=tmp_path / AWKWARD, environment=WITHOUT_REDIS)
    job = service.submit(model=lem.to_dict(), trials=100_000)
    assert "no worker is running" in service.status(job)["waiting"]

    with Command(["worker", "--concurrency", 2], tmp_path / "log", service.settings) as worker:
        expected = sparcs.assess(lem, trials=100_000).to_dict()
        assert service.result(job) == expected
        for idle in psutil.Process(worker.process.pid).children():
            idle.kill()
        assert service.result(service.submit(model=lem.to_dict(), trials=100_000)) == expected

    assert worker.process.returncode == 0
    assert "broker:  Celery's SQLite transport" in service.output
    assert service.http.get("/readyz").status_code == 200


def test_the_private_broker_is_closed_to_others_and_is_shared_and_kept_up(tmp_path):
    need("redis-server", "valkey-server")
    settings = Settings(data_dir=tmp_path / AWKWARD)
    first, second = EmbeddedBroker(settings), EmbeddedBroker(settings)
    before = set(psutil.Process().children())
    try:
        broker = first.start()
        assert second.start() == broker == find_broker(settings)
        (redis,) = set(psutil.Process().children()) - before
        socket = Path(broker.url.removeprefix("redis+socket://"))
        assert [path.stat().st_mode & 0o077 for path in (socket, socket.parent)] == [0, 0]
        assert redis.net_connections("inet") == []

        first.stop()
        second.maintain()
        broker.ping()
    finally:
        first.stop()
        second.stop()

    assert not socket.parent.exists()
    assert set(psutil.Process().children()) <= before


def test_a_temporary_service_needs_only_python_and_leaves_the_users_ledger_alone(tmp_path, lem):
    environment = WITHOUT_REDIS | {"TMPDIR": str(tmp_path), "SPARCS_DATA_DIR": f"{tmp_path}/mine"}

    run = run_sparcs("run", LEM_FILE, "--serve", "--trials", "1e5", "--json", env=environment)

    assert json.loads(run.stdout) == sparcs.assess(lem, trials=100_000).to_dict()
    assert "broker: Celery's SQLite transport" in run.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "words", [("serve", "--port", 0, "--workers"), ("worker", "--concurrency")]
)
def test_far_more_processes_than_cores_are_refused(words):
    # Were the check gone, this URL would still stop the command before it forked.
    run = run_sparcs(*words, 100_000, env={"SPARCS_DATABASE_URL": "nonsense"})

    assert run.returncode == 2
    assert f"{words[-1]}: must be at most" in run.stderr


def test_ctrl_c_stops_all_that_a_temporary_service_started(tmp_path):
    (folder := tmp_path / AWKWARD).mkdir(parents=True)
    words = ["run", LEM_FILE, "--serve", "--workers", 2, "--trials", "1e10"]
    with Command(words, tmp_path / "log", {}, environment={"TMPDIR": str(folder)}) as command:
        # Three generations down is the process that prepares the model.
        wait_until(lambda: _depth(command.family()) >= 3, "the job to start")
        family = command.family()

        command.process.send_signal(signal.SIGINT)

        assert command.process.wait(60) == 130
    assert_all_end(family)
    assert list(folder.iterdir()) == []
    assert "Traceback" not in command.output


def _depth(family):
    return max(len(set(member.parents()) & set(family)) for member in family if _is_alive(member))
