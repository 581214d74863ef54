"""Random edits of a sheet, syncs, posts, retractions, renames and restarts.

The oracle is `sparcs.load` on the model and the records that should count, kept here as lists.
"""

import itertools
import json

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import sparcs
from sparcs_jobs.database import open_ledger
from sparcs_jobs.fleet import systems
from tests.support.fleet_fixtures import OneSystem

PARTS = ("valve", "pump", "spare", "supply")
DATES = st.sampled_from([None, "2025-01-10", "2025-06-10"])
PER_HOUR = {"hours": 1, "min": 60, "s": 3600}
# Few values, so that equal rows are common. Posted records have an odd size, and rows an even one.
ROWS = st.fixed_dictionaries(
    {
        "part": st.sampled_from(PARTS),
        "size": st.sampled_from([2, 10]),
        "failures": st.integers(0, 1),
        "unit": st.sampled_from(sorted(PER_HOUR)),
        "date": DATES,
    }
)
PLACES = st.integers(0, 99)
NUMBERS = itertools.count()


class Fleet(RuleBasedStateMachine):
    def __init__(self, ledger):
        super().__init__()
        self.system = OneSystem(open_ledger(ledger.settings), f"system {next(NUMBERS)}")
        self.names = {part: part for part in PARTS}
        self.sheet, self.synced, self.posted = [], [], {}
        self.clock = {"mission_time": 120, "time_unit": "hours"}

    def model(self):
        valve, pump, spare, supply = (self.names[part] for part in PARTS)
        return {
            "name": "plant",
            **self.clock,
            "system": {"series": [valve, supply, {"parallel": [pump, spare]}]},
            "components": {
                pump: {"trials": 241, "failures": 2},
                spare: {"same_as": pump},
                supply: {"test_time": "90001 hours", "failures": 1},
            },
        }

    def record(self, row):
        amount = {"trials": row["size"]}
        if row["part"] == "supply":
            amount = {"test_time": f"{row['size'] * PER_HOUR[row['unit']] / 10} {row['unit']}"}
        dated = {"date": row["date"]} if row["date"] else {}
        return {"component": self.names[row["part"]], "failures": row["failures"]} | amount | dated

    @initialize()
    def register(self):
        self.system.put(self.model())
        self.posted["first"] = {"part": "valve", "size": 501, "failures": 1, "date": None}
        self.system.post_all([self.record(self.posted["first"]) | {"id": "first"}])

    @rule(rows=st.lists(ROWS, min_size=1, max_size=4), then_sync=st.booleans())
    def append_rows(self, rows, then_sync):
        self.sheet += rows
        if then_sync:
            self.sync()

    @precondition(lambda self: self.sheet)
    @rule(place=PLACES, row=ROWS, key=st.sampled_from(["part", "size", "failures", "unit", "date"]))
    def correct_a_cell(self, place, row, key):
        place %= len(self.sheet)
        self.sheet[place] = self.sheet[place] | {key: row[key]}
        self.sync()

    @precondition(lambda self: self.sheet[1:])
    @rule(place=PLACES)
    def delete_a_row(self, place):
        del self.sheet[place % len(self.sheet)]

    @precondition(lambda self: self.sheet and self.sheet == self.synced)
    @rule(random=st.randoms(use_true_random=False), unit=st.sampled_from(sorted(PER_HOUR)))
    def resort_and_restate(self, random, unit):
        random.shuffle(self.sheet)
        self.sheet = [
            row | {"unit": unit, "date": row["date"] or "2025-09-01"} for row in self.sheet
        ]
        receipt = self.sync()
        assert (receipt.added, receipt.retracted) == (0, 0)

    @precondition(lambda self: self.sheet)
    @rule()
    def sync_the_sheet(self):
        self.sync()

    def sync(self):
        columns = ("component", "trials", "test_time", "failures", "date")
        cells = ([str(self.record(row).get(key, "")) for key in columns] for row in self.sheet)
        receipt = self.system.sync("\n".join(map(",".join, [columns, *cells])))
        assert receipt.added + receipt.unchanged == len(self.sheet)
        assert receipt.retracted + receipt.unchanged == len(self.synced)
        self.synced = list(self.sheet)
        return receipt

    @rule(row=ROWS)
    def post(self, row):
        row = row | {"size": row["size"] + 1}
        (record_id,) = self.system.post_all([self.record(row)]).ids
        self.posted[record_id] = row

    @precondition(lambda self: len(self.posted) > 1)
    @rule(place=PLACES)
    def retract_a_post(self, place):
        record_id = list(self.posted)[1 + place % (len(self.posted) - 1)]
        self.system.retract(record_id)
        del self.posted[record_id]

    @precondition(lambda self: any(row["part"] != "supply" for row in self.synced))
    @rule()
    def retract_a_synced_row(self):
        live = (it for it in self.system.log() if it.table and it.status == "counted")
        record = next(it for it in live if it.trials)
        self.system.retract(record.id)
        said = {
            "component": record.counts_for,
            "trials": record.trials,
            "failures": record.failures,
        }
        said |= {"date": str(record.date)} if record.date else {}
        self.synced.remove(next(row for row in self.synced if self.record(row) == said))

    @rule(part=st.sampled_from(PARTS))
    def rename(self, part):
        old = self.names[part]
        new = self.names[part] = part if old != part else f"{part} mk2"
        self.system.put(self.model(), **{old: new})

    @rule(clock=st.sampled_from([(120, "hours"), (5, "days"), (3600, "minutes")]))
    def change_the_clock(self, clock):
        self.clock = dict(zip(self.clock, clock, strict=True))
        self.system.put(self.model())

    @rule()
    def restart(self):
        self.system.ledger.close()
        self.system.ledger = open_ledger(self.system.ledger.settings)

    @invariant()
    def the_digest_is_that_of_a_run(self):
        records = [self.record(row) for row in (*self.posted.values(), *self.synced)]
        local = sparcs.loads(json.dumps(self.model()), data=records)
        held = systems.current_model(self.system.ledger, self.system.name)
        assert held == local
        assert digest(held) == digest(local)

    def teardown(self):
        self.system.ledger.close()


def digest(model):
    return sparcs.assess(model, trials=10, workers=1).provenance.digest


@pytest.mark.filterwarnings("ignore::hypothesis.errors.HypothesisWarning")
def test_after_every_step_the_system_has_the_digest_of_a_run(ledger):
    quick = settings(
        max_examples=12, stateful_step_count=25, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Fleet(ledger), settings=quick)
