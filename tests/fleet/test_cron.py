from datetime import UTC, datetime, timedelta

import pytest

from sparcs_jobs.fleet.cron import checked_cron, checked_timezone, next_firing


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def firings(cron, zone, start, hours):
    """Look once a minute, as a service would, and plan each next firing from that moment."""
    due, fired = next_firing(cron, zone, utc(start)), []
    for minute in range(60 * hours):
        now = utc(start) + timedelta(minutes=minute, seconds=0.3)
        if due <= now:
            fired.append(f"{due:%d %H:%M}")
            due = next_firing(cron, zone, now)
    return fired


def test_a_time_that_the_clocks_skip_fires_when_they_jump():
    fired = firings("30 2 * * *", "America/New_York", "2026-03-07 00:00", 72)
    assert fired == ["07 07:30", "08 07:00", "09 06:30"]


def test_a_time_that_the_clocks_repeat_fires_once():
    fired = firings("30 1 * * *", "America/New_York", "2026-10-31 00:00", 72)
    assert fired == ["31 05:30", "01 05:30", "02 06:30"]


def test_a_restart_within_the_repeated_hour_does_not_fire_it_again():
    second_pass = utc("2026-11-01 06:10")
    assert next_firing("30 1 * * *", "America/New_York", second_pass) == utc("2026-11-02 06:30")


@pytest.mark.parametrize("night", ["2026-03-28 21:30", "2026-10-24 21:30"])
def test_an_hourly_schedule_fires_every_real_hour(night):
    assert len(set(firings("0 * * * *", "Europe/Berlin", night, 8))) == 8


def test_two_skipped_times_make_one_firing():
    assert firings("15,45 2 * * *", "Europe/Berlin", "2026-03-28 22:00", 8) == ["29 01:00"]


def test_a_skipped_midnight_still_fires():
    fired = firings("0 0 * * *", "America/Santiago", "2026-09-04 12:00", 72)
    assert fired == ["05 04:00", "06 04:00", "07 03:00"]


def test_nicknames_and_stray_spaces_are_understood():
    assert checked_cron("@Daily") == checked_cron(" 0  0 * * *\n") == "0 0 * * *"


@pytest.mark.parametrize(
    ("cron", "cause"),
    [
        ("nightly", "five fields"),
        ("* * * * * *", "five fields"),
        ("61 * * * *", "bad minute"),
        ("0 0 30 2 *", "bad day-of-month"),
        ("0 0 * * 1#2/3", "five fields"),
        ("0 0 */31 2 1#5", "never comes round"),
    ],
)
def test_a_bad_expression_is_refused_with_its_cause(cron, cause):
    with pytest.raises(ValueError, match=cause):
        checked_cron(cron)


def test_a_zone_is_found_in_any_letter_case():
    assert checked_timezone("europe/paris") == "Europe/Paris"


@pytest.mark.parametrize("zone", ["Europe", "localtime", "", "+02:00"])
def test_what_is_no_zone_is_refused(zone):
    with pytest.raises(ValueError, match="IANA time zone"):
        checked_timezone(zone)


def test_a_misspelt_zone_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean 'Europe/Berlin'"):
        checked_timezone("Europe/Berlni")
