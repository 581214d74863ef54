"""Every law agrees with its formula in every form and every analysis, or is refused by name."""

import re

import numpy as np
import pytest

import sparcs
from sparcs._analyses.changes.explain import Assessed, explain
from sparcs._model.array_ops import ArrayOps
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.registry import LAWS
from sparcs._model.model import definition_of
from sparcs._model.ops import FloatOps
from sparcs._report.evidence import evidence_tables
from sparcs._report.model_facts import assumptions_of
from sparcs._sampling.draws import draw
from sparcs._sampling.gradients import draw_states
from tests.laws.samples import MISSION, SAMPLES, WIDE, Sample
from tests.laws.toy import Toy
from tests.support.numbers import near

SEED, LOTS, TRIALS = 3, range(4), 4 * 4096
OPTIONS = {"seed": SEED, "trials": TRIALS}
TOY = Sample({"wear": WIDE, "shock": WIDE}, lambda t, x, y: np.exp(-((x * t) ** 2) - y))


class Case:
    """One unit alone, and its reliability by the sample's formula in each trial of a run."""

    def __init__(self, sample):
        self.sample, self.tolerance = sample, sample.tolerance
        self.model = self.built("a")
        self.unit = definition_of(self.model).units["a"]
        self.draws = {each.name: draw(each, SEED, LOTS) for each in self.unit.law.variables}
        self.works = self.at(MISSION)
        self.bound = near(np.quantile(self.works, 0.05), 2e-3)

    def built(self, system, **more):
        parts = {"a": self.sample.entry, "b": {"same_as": "a", **self.unit_keys()}}
        settings = {"mission_time": MISSION, "time_unit": "hours", **self.sample.settings}
        return sparcs.Model(system=system, components=parts, **settings, **more)

    def unit_keys(self):
        keys = {"demands", "operating_time", *(key for law in LAWS for key in law.unit_keys)}
        return {key: value for key, value in self.sample.entry.items() if key in keys}

    def at(self, time):
        return self.sample.reliability(time, *self.draws.values()) + np.zeros(TRIALS)

    def at_means(self):
        """With evidence it is the posterior mean; else the formula at the variables' means."""
        if self.unit.design.evidence is not None:
            return pytest.approx(self.works.mean(), abs=4 * self.works.std() / TRIALS**0.5)
        means = [each.distribution.mean for each in self.unit.law.variables]
        return near(float(self.sample.reliability(MISSION, *means)), self.tolerance)


@pytest.fixture(
    params=[*((law, each) for law in SAMPLES for each in SAMPLES[law]), (Toy, TOY)],
    ids=lambda pair: f"{pair[0].__name__}-{'-'.join(pair[1].entry)}",
)
def case(request, with_toy):
    law, sample = request.param
    found = Case(sample)
    assert isinstance(found.unit.law, law)
    return found


def test_every_registered_law_that_has_a_chance_has_samples():
    assert [law.__name__ for law in LAWS if not SAMPLES.get(law)] == ["Unquantified"]


def test_floats_arrays_and_the_kernel_agree_in_each_trial(case):
    law, use = case.unit.law, case.unit.use
    kernel = draw_states([case.unit], SEED, TRIALS, tabulated=True)
    for works, fails in (law.chances(use, ArrayOps(case.draws)), [side[0] for side in kernel]):
        np.testing.assert_allclose(works, case.works, rtol=case.tolerance, atol=case.tolerance**2)
        np.testing.assert_allclose(
            fails, 1 - case.works, rtol=case.tolerance, atol=case.tolerance**2
        )
    np.testing.assert_allclose(kernel.works[0], law.chances(use, ArrayOps(case.draws)).works, 1e-5)
    for trial in range(20):
        ops = FloatOps({name: float(values[trial]) for name, values in case.draws.items()})
        assert law.chances(use, ops).works == near(case.works[trial], case.tolerance)
        assert np.exp(-law.hazard(use, ops)) == near(case.works[trial], case.tolerance)


def run(case, folder):
    found = sparcs.assess(case.model, workers=1, **OPTIONS)
    assert found.reliability.mean == near(case.works.mean(), case.tolerance)
    assert found.bound.reliability == case.bound
    assert found.reliability.at_component_means == case.at_means()


def exact(case, folder):
    assert sparcs.exact(case.model, importance=True).reliability == case.at_means()


def curve(case, folder):
    for point in sparcs.curve(case.model, times=[3, 25], workers=1, **OPTIONS).points:
        assert point.mean == near(case.at(point.time).mean(), case.tolerance)


def compare(case, folder):
    found = sparcs.compare(case.model, case.built({"parallel": ["a", "b"]}), workers=1, **OPTIONS)
    assert found.a.mean.reliability == near(case.works.mean(), case.tolerance)
    assert found.b.mean.unreliability == near(np.mean((1 - case.works) ** 2), case.tolerance)


def advise(case, folder):
    found = sparcs.advise(case.model, **OPTIONS)
    assert found.assessment.bound.reliability == case.bound
    shares = sum(driver.share for driver in found.drivers) + found.interactions
    assert shares == pytest.approx(0 if case.unit.law.is_fixed else 1)


def survival(case, folder):
    clock = {"a": case.sample.entry, "clock": {"failure_rate": 0}}
    model = sparcs.Model(case.model, system={"series": ["a", "clock"]}, components=clock)
    assert sparcs.survival(model, times=[MISSION]).points[0].survival == case.at_means()


def lee1977(case, folder):
    if case.unit.design.evidence is None and not case.unit.law.is_fixed:
        with pytest.raises(sparcs.InputError, match="lee1977"):
            sparcs.assess(case.model, generator="lee1977")
        return
    found = sparcs.assess(case.model, generator="lee1977", workers=1, **OPTIONS)
    assert found.reliability.mean == near(case.works.mean(), 0.01)


def standby(case, folder):
    """Only for a constant rate do two cold spares give R (1 - ln R)."""
    if isinstance(case.unit.law, Demand):
        with pytest.raises(sparcs.InputError, match="a is pass/fail"):
            case.built({"standby": ["a", "b"]})
        return
    found = sparcs.assess(case.built({"standby": ["a", "b"]}), workers=1, **OPTIONS)
    assert isinstance(case.unit.law, ConstantRate)
    assert found.reliability.mean == near(
        np.mean(case.works * (1 - np.log(case.works))), case.tolerance
    )


def common_cause(case, folder):
    group = {"both": {"members": ["a", "b"], "beta": 0.2}}
    model, risks = case.built({"parallel": ["a", "b"]}, common_cause=group), 1 - case.works
    expected = 1 - (1 - 0.2 * risks) * (1 - (0.8 * risks) ** 2)
    found = sparcs.assess(model, workers=1, **OPTIONS)
    assert found.unreliability.mean == near(expected.mean(), case.tolerance)


def saved_as(suffix):
    def saved(case, folder):
        case.model.save(path := folder / f"model.{suffix}")
        found = sparcs.assess(sparcs.load(path), workers=1, trials=10 * TRIALS)
        assert found.reliability.mean == near(case.works.mean(), 0.01)

    saved.__name__ = suffix
    return saved


def report(case, folder):
    definition = definition_of(case.model)
    (table,) = evidence_tables(definition, case.model.to_dict())
    (row,) = table.rows
    assert all(row)
    assert 1 - row[-1].value == case.at_means()
    assert case.unit.law.assumption in [*assumptions_of(definition), None]


def changes(case, folder):
    parts = {"a": {"unreliability": 0.5}}
    before, after = (
        Assessed(model, sparcs.assess(model, workers=1, **OPTIONS))
        for model in (sparcs.Model(case.model, components=parts), case.model)
    )
    assert {cause.component for cause in explain(before, after, []).causes} == {"a"}


ANALYSES = [run, exact, curve, compare, advise, survival, lee1977, standby, common_cause]
ANALYSES += [saved_as("yaml"), saved_as("xml"), report, changes]
# These must take every law. The others may refuse one, but not the first two.
GENERAL = {"run", "exact", "curve", "compare", "yaml", "report", "changes"}


@pytest.mark.filterwarnings("ignore:the test counts")
@pytest.mark.parametrize("analysis", ANALYSES)
def test_each_analysis_agrees_or_refuses_by_name(case, analysis, tmp_path):
    try:
        analysis(case, tmp_path)
    except sparcs.InputError as error:
        fault = error.faults[0]
    else:
        return
    assert analysis.__name__ not in GENERAL, fault
    assert type(case.unit.law) not in (Demand, ConstantRate), fault
    assert fault.code == "unsupported_law"
    # A format that takes some parts of a law names what it lacks for this one.
    what = ".+" if analysis.__name__ == "xml" else case.unit.law.title
    assert re.search(rf"cannot take {what} \(a", fault.cause)
