from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import pytest
from sqlalchemy import update

from sparcs_jobs import jobs
from sparcs_jobs.database import open_ledger
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet import schedules, tables
from sparcs_jobs.fleet.scheduler import tick
from tests.support.fleet_fixtures import OneSystem, finish_jobs

HOUR, DAY = 3600, 86_400


def job_count(ledger):
    return len(jobs.list_jobs(ledger, limit=1000).items)


def due(schedule):
    return schedule.next_run_at.timestamp()


def cancel_all(ledger):
    for job in jobs.list_jobs(ledger, state="queued").items:
        jobs.cancel(ledger, job.id)


def test_a_schedule_fires_when_due_and_not_before(pumps):
    first = due(pumps.schedule())
    tick(pumps.ledger, first - 1)
    assert job_count(pumps.ledger) == 0
    tick(pumps.ledger, first)
    finish_jobs(pumps.ledger)
    tick(pumps.ledger, first + 1)
    assert job_count(pumps.ledger) == 1


def test_two_services_make_one_job_for_each_firing(pumps):
    first = due(pumps.schedule())
    with closing(open_ledger(pumps.ledger.settings)) as second, ThreadPoolExecutor(4) as pool:
        for night in range(5):
            list(pool.map(tick, [pumps.ledger, second] * 2, [first + night * DAY] * 4))
            assert job_count(pumps.ledger) == night + 1
            cancel_all(pumps.ledger)


def test_after_a_restart_one_run_catches_up_on_all_that_were_missed(pumps):
    schedule = pumps.schedule()
    later = due(schedule) + 5 * DAY + HOUR
    for _ in range(2):
        with closing(open_ledger(pumps.ledger.settings)) as restarted:
            tick(restarted, later)
            cancel_all(restarted)
    assert job_count(pumps.ledger) == 1
    assert due(schedules.get_schedule(pumps.ledger, schedule.id)) == due(schedule) + 6 * DAY


@pytest.mark.parametrize("evening", ["2097-03-30T20:00Z", "2097-10-26T20:00Z"])
def test_a_daylight_saving_night_has_one_run(pumps, evening):
    pumps.schedule("30 2 * * *", timezone="Europe/Berlin")
    start = datetime.fromisoformat(evening).timestamp()
    for step in range(0, 10 * HOUR, 20 * 60):
        tick(pumps.ledger, start + step)
        cancel_all(pumps.ledger)
    # The first tick catches up on the years between.
    assert job_count(pumps.ledger) == 1 + 1


def test_runs_do_not_pile_up_behind_an_unfinished_one(pumps):
    first = due(pumps.schedule("* * * * *"))
    for minute in range(5):
        tick(pumps.ledger, first + 60 * minute)
    assert job_count(pumps.ledger) == 1
    for _ in range(2):
        finish_jobs(pumps.ledger)
        tick(pumps.ledger, first + 250)
    assert job_count(pumps.ledger) == 2


def test_run_now_shares_a_run_under_way_unless_the_evidence_is_newer(pumps):
    schedule = pumps.schedule()
    first, same = (schedules.run_schedule(pumps.ledger, schedule.id) for _ in range(2))
    assert same.id == first.id
    for failures in range(4):
        pumps.post("valve", trials=10, failures=failures)
        last = schedules.run_schedule(pumps.ledger, schedule.id)
    queued = jobs.list_jobs(pumps.ledger, state="queued").items
    assert [job.id for job in queued] == [last.id, first.id]
    assert due(schedules.get_schedule(pumps.ledger, schedule.id)) == due(schedule)


def test_a_paused_schedule_fires_only_by_hand_and_resumes_from_now(pumps):
    schedule = pumps.schedule("0 2 29 2 *")
    assert schedules.set_paused(pumps.ledger, schedule.id, True).next_run_at is None
    tick(pumps.ledger, due(schedule) + DAY)
    assert job_count(pumps.ledger) == 0
    assert schedules.run_schedule(pumps.ledger, schedule.id).state == "queued"
    assert due(schedules.set_paused(pumps.ledger, schedule.id, False)) == due(schedule)


def test_a_time_that_comes_round_again_does_not_fire_again(pumps):
    schedule = pumps.schedule("0 2 29 2 *")
    for _ in range(2):
        tick(pumps.ledger, due(schedule))
        cancel_all(pumps.ledger)
        schedules.set_paused(pumps.ledger, schedule.id, True)
        schedules.set_paused(pumps.ledger, schedule.id, False)
    assert job_count(pumps.ledger) == 1


def test_a_schedule_keeps_its_seed_so_an_unchanged_system_is_unchanged(pumps):
    first = due(pumps.schedule(seed=2**64 - 1))
    for night in range(2):
        tick(pumps.ledger, first + night * DAY)
        finish_jobs(pumps.ledger)
    finish_jobs(pumps.ledger, pumps.begin(trials=None).id)
    by_hand, second, earliest = pumps.history()
    assert by_hand.digest == second.digest == earliest.digest
    assert (second.seed, second.changes.summary) == (2**64 - 1, "Nothing changed.")


def test_a_deleted_schedule_leaves_its_history(pumps):
    schedule = pumps.schedule()
    tick(pumps.ledger, due(schedule))
    schedules.delete_schedule(pumps.ledger, schedule.id)
    finish_jobs(pumps.ledger)
    tick(pumps.ledger, due(schedule) + DAY)
    assert [item.schedule_id for item in pumps.history()] == [schedule.id]
    with pytest.raises(NotFoundError):
        schedules.run_schedule(pumps.ledger, schedule.id)


def test_a_firing_waits_for_room_in_a_full_queue(pumps):
    first = due(pumps.schedule())
    pumps.begin()
    settings = pumps.ledger.settings.model_copy(update={"max_queued_jobs": 1})
    with closing(open_ledger(settings)) as small:
        tick(small, first)
        assert job_count(small) == 1
        cancel_all(small)
        tick(small, first + 1)
        assert job_count(small) == 2


def test_a_model_that_no_longer_builds_is_reported_and_stops_no_other_schedule(pumps):
    first = due(pumps.schedule())
    with pumps.ledger.write() as connection:
        connection.execute(update(tables.revisions).values(model='{"system": "lost"}'))
    sound = OneSystem(pumps.ledger, "sound")
    sound.put()
    sound.schedule()
    tick(pumps.ledger, first + 1)
    assert "cannot be assessed" in pumps.status().attention[-1].text
    assert sound.status().running_job_id is not None
