import random
from collections import Counter

import pytest
from scipy import stats

import sparcs
from benchmarks.responsive_loop import PlainRun, lists_of_pattern
from sparcs._analyses.responsive.trace import trace_of
from sparcs._model.model import responsive_of
from sparcs._sampling.responsive.layout import layout_of
from tests.support.cases import CASES

PRINTED = sparcs.load(CASES / "responsive_3x20.yaml")


def lists_of(**changes):
    layout = layout_of(responsive_of(sparcs.Model(PRINTED, **changes)))
    return dict(enumerate(trace_of(layout, []).lists, start=1))


@pytest.mark.parametrize(
    ("order", "slots"),
    [
        ("37 19 12 18 44 21 30 20 57 34 50 6 41 17 52 4 42 25 3 28 31 15 5 10 47", {47: 50}),
        (
            "42 43 9 37 23 30 24 29 60 12 18 38 10 17 56 46 33 14 3 11 22 26 21 31 51 6",
            {21: 43, 51: 34},
        ),
        (
            "46 7 5 56 28 29 57 38 2 51 50 10 59 18 54 44 39 4 48 58 14 41 16 20 34 25 60 32",
            {44: 50, 32: 14},
        ),
        (
            "51 28 2 13 45 49 39 48 4 12 43 46 57 60 8 32 33 19 10 31 15 7 30 27",
            {31: 13, 7: 28, 30: 12, 27: 32},
        ),
        (
            "55 53 58 31 24 59 29 50 52 44 56 39 36 5 21 13 19 18 27 32 2 40 57 16 15",
            {18: 39, 16: 37, 15: 19},
        ),
    ],
)
def test_a_printed_trace_fails_at_its_last_unit_and_not_before(order, slots):
    units = [int(unit) for unit in order.split()]
    trace = sparcs.assess(PRINTED, trials=1, fail=units).trace
    assert [failure.unit for failure in trace.failures] == units
    assert trace.system_failed
    assert {f.unit: f.slot for f in trace.failures if f.unit in slots} == slots


def test_the_trace_is_that_of_the_first_run():
    result = sparcs.assess(PRINTED, trials=1, trace=True)
    last = result.trace.failures[-1]
    assert (last.count, last.time) == (result.failures.mean, result.mean_life.value)
    assert sparcs.assess(PRINTED, trials=9000, trace=True).trace == result.trace
    assert sparcs.assess(PRINTED, trials=1).provenance == result.provenance


def test_a_trace_shows_a_move_and_the_layout_after_it():
    result = sparcs.assess(PRINTED, trials=1, fail=[1, 21])
    move, layout = result.trace.failures[1], result.trace.layout
    assert (move.outcome, move.spare, move.from_slot, move.to_slot) == ("moved", 20, 20, 1)
    assert (layout[0][0], layout[0][19], layout[1][0], layout[2][0]) == (20, None, None, 41)
    assert "unit 20 moves from slot 20 to 1" in str(result)
    assert "The system still works" in str(result)


def test_failures_after_the_fatal_one_draw_a_warning():
    result = sparcs.assess(sparcs.Model(PRINTED, spares=None), trials=1, fail=[1, 21, 2, 3])
    assert "2 of the given failures still to come" in result.warnings[0]


def random_system(generator):
    rows, stages = generator.randint(2, 5), generator.randint(1, 5)
    units = range(1, rows * stages + 1)
    lists = {slot: generator.choices(units, k=generator.randint(0, 10)) for slot in units}
    model = sparcs.Model(
        kind="responsive",
        rows=rows,
        stages=stages,
        failure_rates=1,
        spares={"explicit": lists},
        min_working=generator.randint(2, rows),
        donor_keeps=generator.randint(1, 3),
        donor_keeps_fallback=generator.randint(1, 2),
        spare_use=generator.choice(["move", "move", "move", "borrow"]),
        repaired_slot_list=generator.choice(["keep", "from_spare", "clear"]),
        moved_spare=generator.choice(["stay_listed", "retire", "take_over"]),
        missing=generator.sample(units, generator.randint(0, rows - 2)),
    )
    return responsive_of(model), lists


def test_every_mix_of_options_agrees_with_plain_lists_failure_by_failure():
    generator, outcomes = random.Random(5), Counter()
    for _ in range(1500):
        system, lists = random_system(generator)
        plain = PlainRun(system, lists)
        order = generator.sample(sorted(plain.slot_of), len(plain.slot_of))
        trace = trace_of(layout_of(system), [(unit - 1, None) for unit in order])
        for failure in trace.failures:
            assert failure.slot == plain.slot_of[failure.unit]
            assert plain.survives(failure.unit) == (failure.outcome != "system_fails")
            outcomes[failure.outcome] += 1
        in_slots = [unit for row in trace.layout for unit in row]
        assert {unit: slot for slot, unit in enumerate(in_slots, 1) if unit} == plain.slot_of
    assert len(outcomes) == 5
    assert min(outcomes.values()) > 100


def test_a_pattern_shifts_with_wrap_around_inside_each_row():
    lists = lists_of()
    assert lists[1] == lists[41] == [20, 39, 58, 17, 36, 55]
    assert lists == lists_of_pattern(responsive_of(PRINTED))


def test_each_row_may_have_its_own_pattern():
    lists = lists_of(spares={"row_patterns": [[19], [], [20, 60]]})
    assert [lists[slot] for slot in (1, 20, 21, 41, 60)] == [[20], [19], [], [1, 41], [20, 60]]


@pytest.mark.parametrize("exclude", [True, False])
def test_random_lists_are_uniform_and_shared_by_a_stage(exclude):
    options = {"length": 3000, "exclude_own_stage": exclude, "seed": 5}
    lists = lists_of(stages=4, spares={"random": options})
    assert lists[2] == lists[6] == lists[10] != lists[3]
    counts = Counter(lists[2])
    assert counts.keys() == set(range(1, 13)) - ({2, 6, 10} if exclude else set())
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3
    assert lists == lists_of(stages=4, spares={"random": options}, seed=99)
    assert lists != lists_of(stages=4, spares={"random": options | {"seed": 6}})
