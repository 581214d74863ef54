import json
import math
import shlex

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.fit.positions import plotting_positions
from sparcs._model.evidence.life_likelihood import Sample
from tests.support.cases import EXAMPLES
from tests.support.command import run_sparcs
from tests.support.numbers import near

VALVES = EXAMPLES / "valve-lives.csv"
INF = math.inf


def records(failed, suspended=(), name="a"):
    ages = [("F", age) for age in failed] + [("S", age) for age in suspended]
    return [{"component": name, "time": age, "state": state} for state, age in ages]


def test_the_result_has_scipys_laws_under_their_usual_names():
    failed, suspended = [410, 655, 720, 890, 1010, 1180], [500] * 2 + [1200] * 12
    found = sparcs.fit(records(failed, suspended)).components["a"]
    data = stats.CensoredData(failed, right=suspended)
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=1500)
    sigma, _, median = stats.lognorm.fit(data, 1, floc=0, scale=1500)
    mtbf = (sum(failed) + sum(suspended)) / 6
    assert (found.weibull.shape, found.weibull.scale) == near((shape, scale), 1e-4)
    assert (found.lognormal.sigma, found.lognormal.median) == near((sigma, median), 1e-4)
    assert (found.exponential.mtbf, found.exponential.failure_rate) == near((mtbf, 1 / mtbf), 1e-9)
    for fit, law in (
        (found.weibull, stats.weibull_min(shape, scale=scale)),
        (found.lognormal, stats.lognorm(sigma, scale=median)),
        (found.exponential, stats.expon(scale=mtbf)),
    ):
        height = law.logpdf(failed).sum() + law.logsf(suspended).sum()
        assert (fit.b10, fit.log_likelihood) == near((law.ppf(0.1), height), 1e-4)
        assert fit.b10_interval[0] < fit.b10 < fit.b10_interval[1]
    for limit in found.exponential.mtbf_interval:
        fall = 6 * (math.log(limit / mtbf) + mtbf / limit - 1)
        assert 2 * fall == near(stats.chi2.ppf(0.95, 1), 1e-6)
    ratio = 2 * (found.weibull.log_likelihood - found.exponential.log_likelihood)
    assert found.constant_rate_p_value == near(stats.chi2.sf(ratio, 1), 1e-10)


def test_neither_the_order_nor_the_unit_of_the_rows_changes_a_fit():
    rows = records([3, 5, 8, 13], [8, 21])
    in_days = sparcs.fit([row | {"unit": "days"} for row in rows])
    mixed = [row | {"time": f"{24 * row['time']} h"} for row in rows[:2]] + rows[2:]
    assert sparcs.fit(mixed[::-1], time_unit="d").to_dict() == in_days.to_dict()
    with pytest.raises(sparcs.InputError, match="has no unit, where other rows have one"):
        sparcs.fit(mixed)
    in_hours = sparcs.fit([row | {"unit": "days"} for row in rows], time_unit="hours")
    days, hours = (each.components["a"].weibull for each in (in_days, in_hours))
    assert hours.b10_interval == near(tuple(24 * age for age in days.b10_interval), 1e-7)


def test_lives_that_fix_no_shape_keep_what_they_do_fix():
    rows = (
        records([5, 5], [9], "tied") + records([], [9], "none") + records(range(90, 110), name="b")
    )
    result = sparcs.fit(rows)
    tied, none = result.components["tied"], result.components["none"]
    assert (tied.weibull, tied.lognormal, tied.exponential.mtbf) == (None, None, near(9.5, 1e-9))
    assert (none.exponential, none.best, none.points) == (None, None, [])
    assert result.warning_codes == [
        "not_fitted",
        "not_fitted",
        "not_a_constant_rate",
        "few_failures",
    ]
    assert len(result.plot().axes) == 2
    assert "does not fix a Weibull" in str(sparcs.fit(records([], [9])))


def test_a_limit_that_the_data_do_not_set_is_null_and_still_plots():
    seen = [(10, "L", 3), (10, "S", 7), (20, "L", 4), (20, "S", 6)]
    result = sparcs.fit([{"time": t, "state": s, "count": n} for t, s, n in seen])
    assert (
        json.loads(result.to_json())["components"]["part"]["weibull"]["scale_interval"][1] is None
    )
    assert "infinite" in str(result)
    assert "<svg" in result._repr_html_()


def test_the_limits_hold_about_as_often_as_they_claim():
    from sparcs._model.evidence.life_likelihood import Fitted

    random, truth, held = np.random.default_rng(1), stats.weibull_min(2).ppf(0.1), 0
    for _ in range(200):
        lives = random.weibull(2, 40)
        sample = Sample.of((t, t, 1) if t < 1 else (1, INF, 1) for t in lives)
        low, high = Fitted("weibull", sample).quantile_limits(0.1, 0.8)
        held += low < truth < high
    assert 143 <= held <= 177


def test_failures_stand_at_their_adjusted_median_ranks():
    # By hand: the suspension at 20 raises each later step in rank to (6 - 1) / (1 + 3).
    sample = Sample.of([(10, 10, 1), (20, INF, 1), (30, 30, 1), (40, 40, 1), (50, INF, 1)])
    ages, shares = plotting_positions(sample)
    assert list(ages) == [10, 30, 40]
    assert shares == near((np.array([1, 2.25, 3.5]) - 0.3) / 5.4, 1e-12)


def test_inspections_stand_at_turnbulls_estimate():
    # With one look at each unit, the estimate is the share found failed, made to rise.
    looks = [(10, 1, 9), (20, 6, 4), (30, 4, 6), (40, 8, 2)]
    sample = Sample.of(x for age, bad, good in looks for x in ((0, age, bad), (age, INF, good)))
    ages, shares = plotting_positions(sample)
    assert list(ages) == [10, 20, 40]
    assert shares == near((40 * np.array([0.1, 0.5, 0.8]) - 0.3) / 40.4, 1e-3)


def test_the_command_and_a_service_give_the_librarys_result(service, tmp_path):
    expected = sparcs.fit(VALVES, confidence=0.9).to_dict()
    outputs = "--json", "--report", "r.html", "--plot", "p.png", "--csv", "f.csv"
    done = run_sparcs("fit", VALVES, "--confidence", 0.9, *outputs, cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)) == (0, expected), done.stderr
    page = (tmp_path / "r.html").read_text()
    assert "valve, on Weibull paper" in page
    assert f">sparcs fit {shlex.quote(str(VALVES))} --confidence 0.9<" in page

    with sparcs.Client(service.url) as client:
        job = client.submit(kind="fit", data=VALVES, confidence=0.9)
        assert job.result().to_dict() == expected
        assert "valve, on lognormal paper" in job.report()
        rows = records([3, 5, 8], [9])
        assert (
            service.result(service.submit(kind="fit", records=rows)) == sparcs.fit(rows).to_dict()
        )
        with pytest.raises(sparcs.InputError, match=r"records\[0\].state: must be F"):
            client.submit(kind="fit", records=[{"component": "a", "time": 1, "state": 1}])


def test_a_model_is_fitted_by_design_and_its_report_plots_each_fitted_part(tmp_path):
    (tmp_path / "m.yaml").write_text("""
        mission_time: 1 month
        system: {series: [valve, twin, seal, <b>$x$, new, relay]}
        components:
          valve: {life: weibull}
          twin: {same_as: valve}
          seal: {life: lognormal, failure_times: [5, 9, {after: 9, before: 20}], suspensions: [30]}
          <b>$x$: {life: weibull, shape: 2, failure_times: [70], suspensions: [90]}
          new: {life: weibull, shape: 2, suspensions: [90]}
          relay: {reliability: 0.999}
    """)
    done = run_sparcs("fit", "m.yaml", "--data", VALVES, "--json", cwd=tmp_path)
    found = json.loads(done.stdout)["components"]
    assert list(found) == ["<b>$x$", "new", "seal", "valve"]
    in_hours = sparcs.fit(VALVES).components["valve"].weibull
    assert found["valve"]["weibull"]["scale"] == near(in_hours.scale / 730, 1e-8)

    run_sparcs("exact", "m.yaml", "--data", VALVES, "--report", "r.html", cwd=tmp_path)
    page = (tmp_path / "r.html").read_text()
    for title in ("valve, on Weibull", "seal, on lognormal", "&lt;b&gt;$x$ (shape given), on"):
        assert f'aria-label="{title}' in page
    assert "Too few failures are known for a plot of new." in page


def test_a_slip_in_a_name_does_not_split_a_part_in_silence():
    result = sparcs.fit(
        [*records([1, 2], name="é"), *records([3], name="e\u0301"), *records([4], name="É.")]
    )
    assert {name: fit.units for name, fit in result.components.items()} == {"é": 3, "É.": 1}
    assert "fitted_apart" in result.warning_codes
