"""What an auditor checks in a report, against SciPy."""

from scipy import stats

import sparcs
from sparcs._model.model import definition_of
from sparcs._report.evidence import audit_tables
from tests.support.numbers import near

MODEL = sparcs.Model(
    mission_time="24 hours",
    system={"series": ["valve", "pumps"]},
    modules={"pumps": {"parallel": ["pump", "spare"]}},
    components={
        "valve": {"trials": 200, "failures": 1, "prior": "jeffreys"},
        "pump": {"test_time": 5000, "failures": 4},
        "spare": {"same_as": "pump"},
    },
)


def test_priors_and_posteriors_are_in_the_users_units():
    (table,) = audit_tables(definition_of(MODEL), MODEL.to_dict())
    pump, valve = table.rows
    assert pump[1:4] == [
        "uniform: Gamma(1, 24 hours)",
        "4 failures in 5,000 hours",
        "failure rate, per hour: Gamma(5, 5024 hours)",
    ]
    assert (valve[1], valve[3]) == (
        "jeffreys: Beta(0.5, 0.5)",
        "failure on demand: Beta(1.5, 199.5)",
    )
    for row, belief in ((pump, stats.gamma(5, scale=1 / 5024)), (valve, stats.beta(1.5, 199.5))):
        assert [cell.value for cell in row[4:]] == near(list(belief.ppf([0.05, 0.5, 0.95])), 1e-9)


def test_a_run_bounds_its_top_modules():
    found = sparcs.assess(MODEL, trials=100).overview.module_bounds["pumps"]
    risks = stats.expon.cdf(24 * stats.gamma.ppf([0.5, 0.95], 5, scale=1 / 5024)) ** 2
    assert [found.median, found.bound] == near(list(risks), 0.04)
