"""No result depends on the units of time, nor on the way by which the counts came."""

import itertools
import json
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import sparcs
from sparcs_cli.main import build_app
from sparcs_jobs.fleet import systems
from tests.support.fleet_fixtures import OneSystem
from tests.support.numbers import near

DAYS_IN = {"days": 1, "hours": 24, "minutes": 1440, "s": 86_400}
UNITS = st.sampled_from(sorted(DAYS_IN))
DAYS = st.decimals("0.01", "900", places=2)
TIMED = st.tuples(st.sampled_from(["pump", "spare"]), DAYS, st.integers(0, 3), UNITS)
TRIED = st.tuples(st.just("valve"), st.integers(3, 500), st.integers(0, 3), st.none())
CAMPAIGNS = st.lists(TIMED | TRIED, max_size=8)
NAMES = itertools.count()
WITH_FIXTURES = settings(max_examples=40, suppress_health_check=list(HealthCheck))


def time(days, unit):
    return f"{days * DAYS_IN[unit]} {unit}"


def records(campaigns):
    return [
        {"component": name, "failures": failures}
        | ({"test_time": time(amount, unit)} if unit else {"trials": amount})
        for name, amount, failures, unit in campaigns
    ]


def totals(campaigns, is_timed):
    chosen = [each for each in campaigns if bool(each[3]) == is_timed]
    return 100 + sum(each[1] for each in chosen), 1 + sum(each[2] for each in chosen)


def document(unit, is_stated, campaigns=()):
    (days, worn), (trials, stuck) = totals(campaigns, True), totals(campaigns, False)
    return {
        "mission_time": time(2, unit),
        **({"time_unit": unit} if is_stated else {}),
        "system": {"series": ["valve", {"parallel": ["pump", "spare"]}]},
        "components": {
            "pump": {"test_time": time(Decimal(days), unit), "failures": worn},
            "spare": {"same_as": "pump", "operating_time": time(1, unit)},
            "valve": {"trials": trials, "failures": stuck},
        },
    }


def by_hand(campaigns):
    """A gamma posterior outlasts t missions with the chance (rate / (rate + t)) ** shape."""
    (days, worn), (trials, stuck) = totals(campaigns, True), totals(campaigns, False)
    rate = float(days) / 2 + 1
    pump, spare = (1 - (rate / (rate + missions)) ** (worn + 1) for missions in (1, 0.5))
    return 1 - (1 - (stuck + 1) / (trials + 2)) * (1 - pump * spare)


def digest(model):
    return sparcs.assess(model, trials=100, workers=1).provenance.digest


@settings(max_examples=60)
@given(CAMPAIGNS, UNITS, st.booleans(), UNITS)
def test_no_result_depends_on_the_units_of_time(campaigns, unit, is_stated, other):
    model = sparcs.Model(document(unit, is_stated)).with_evidence(records(campaigns))
    restated = sparcs.Model(model, mission_time=time(2, other))
    for each in (model, sparcs.Model(model.to_dict()), restated):
        assert sparcs.exact(each).unreliability == near(by_hand(campaigns), 1e-11)


@WITH_FIXTURES
@given(CAMPAIGNS.filter(bool), UNITS, st.booleans(), st.integers(0, 8))
def test_counts_give_one_digest_from_the_model_a_table_or_the_log(
    sqlite_ledger, tmp_path, campaigns, unit, is_stated, split
):
    bare, rows = document(unit, is_stated), records(campaigns)
    columns = ("component", "trials", "test_time", "failures")
    lines = [columns, *([str(row.get(key, "")) for key in columns] for row in rows)]
    (tmp_path / "tests.csv").write_text("\n".join(map(",".join, lines)))
    system = OneSystem(sqlite_ledger, f"system {next(NAMES)}")
    system.put(bare)
    system.post_all(rows)
    models = [
        sparcs.Model(document(unit, is_stated, campaigns)),
        sparcs.loads(json.dumps(bare), data=tmp_path / "tests.csv"),
        sparcs.load(sparcs.Model(bare), data=rows[split:]).with_evidence(rows[:split]),
        systems.current_model(sqlite_ledger, system.name),
    ]
    models += [sparcs.Model(model.to_dict()) for model in models]
    assert len(set(map(digest, models))) == 1


def test_a_total_keeps_its_unit_when_the_mission_is_restated(tmp_path):
    pump = "{pump: {test_time: 5000 hours, failures: 4}}"
    model, table, out = (tmp_path / name for name in ("m.yaml", "t.csv", "out.yaml"))
    model.write_text(f"{{mission_time: 24 hours, system: pump, components: {pump}}}")
    table.write_text("component,test_time,failures\npump,1000 hours,1\n")
    build_app()(["convert", str(model), str(out), "--data", str(table)], standalone_mode=False)
    for loaded in (sparcs.load(model, data=table), sparcs.load(out)):
        restated = sparcs.Model(loaded, mission_time="1 day")
        assert sparcs.exact(restated).unreliability == pytest.approx(0.0235746, abs=5e-8)
