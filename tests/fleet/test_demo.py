from contextlib import closing

import sparcs
from benchmarks.commands import Serve
from sparcs_jobs.database import open_ledger
from sparcs_jobs.fleet.demo import MARK
from sparcs_jobs.settings import Settings
from tests.support.fleet_fixtures import finish_jobs


def test_the_demo_tells_its_stories_in_a_ledger_of_its_own(tmp_path):
    real = {"data_dir": tmp_path / "real", "database_url": f"sqlite:///{tmp_path}/real.sqlite"}
    demo = Serve(tmp_path / "log", real, workers=0, environment={"TMPDIR": str(tmp_path)})
    demo.words[demo.words.index("serve")] = "demo"
    with demo, sparcs.Client(demo.url) as client:
        (folder,) = tmp_path.glob("sparcs-demo-*")
        queued = client.list(state="queued")
        assert len(queued) == 120
        # The last two nights show the outcome, in a tenth of the time.
        with closing(open_ledger(Settings(data_dir=folder))) as ledger:
            finish_jobs(ledger, *(job.id for job in queued[7::-1]))
        systems = [client.systems.get(it.name) for it in client.systems.list()]
        assert {it.name: {each.reason for each in it.attention} for it in systems} == {
            "cooling-pumps": set(),
            "fire-suppression": {"surprise"},
            "landing-gear": {"missed", "surprise"},
            "reactor-trip": set(),
        }
        for system in systems:
            assert MARK in system.description
            assert MARK in client.job(system.latest.job_id).result().warnings
    assert [path.name for path in tmp_path.iterdir()] == ["log"]
