import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._model.distributions import Beta, Gamma
from sparcs._sampling.lee1977 import system
from sparcs._sampling.lee1977.generators import USED, cbeta, gausf, johnk, ranf, rgama, start_state
from sparcs._sampling.lee1977.limits import uniforms_per_draw
from tests.support.cases import CASES

COUNT = 100_000


def draws(generator, *shapes, count=COUNT, seed=7):
    state = start_state(seed)
    arguments = (state, *map(float, shapes))
    return np.array([generator(*arguments) for _ in range(count)]), state[USED]


def test_ranf_gives_the_printed_values():
    whole = draws(ranf, count=10_000)[0] * 2**31
    assert whole[:5].tolist() == [5744865, 1494377367, 317607417, 929545169, 1819565823]
    assert whole[[999, 9999]].tolist() == [918466683, 1409675521]
    unseeded = draws(ranf, count=3, seed=None)[0] * 2**31
    assert unseeded.tolist() == [1467034009, 1118296827, 291820129]


def test_ranf_gives_cooleys_printed_betas_by_inversion():
    betas = stats.beta.ppf(draws(ranf, count=2)[0], [47, 148], [5, 4])
    assert betas == pytest.approx([0.75947, 0.98156], abs=1e-5)


@pytest.mark.parametrize(
    ("generator", "shapes", "values", "used"),
    [
        (gausf, (), (-3.152259550, 1.162307704, -0.949657273, -0.299858150), 2985),
        (rgama, (5,), (3.779607419, 5.649263978, 7.537136748, 5.531323347), 4061),
        (rgama, (1,), (2.079139427, 0.562380205, 0.868550097, 0.149105970), 4388),
        (cbeta, (47, 5), (0.957242728, 0.933016592, 0.953423221, 0.872994714), 3300),
        (johnk, (0.5, 0.5), (0.000014779, 0.104540856, 0.973695981, 0.791677878), 2520),
    ],
)
def test_each_generator_gives_its_test_vector(generator, shapes, values, used):
    found, uniforms = draws(generator, *shapes, count=1000)
    assert found[[0, 1, 2, 999]] == pytest.approx(values, abs=1e-9)
    assert uniforms == used


def test_gausf_is_normal():
    assert stats.kstest(draws(gausf)[0], "norm").pvalue > 0.001


@pytest.mark.parametrize("shape", [0.05, 1 / 3, 0.3334, 0.5, 1, 5, 1e6])
def test_rgama_is_gamma_at_all_shapes_and_within_its_allowance(shape):
    found, uniforms = draws(rgama, shape)
    assert stats.kstest(found, stats.gamma(shape).cdf).pvalue > 0.001
    assert uniforms / COUNT < uniforms_per_draw(Gamma(shape, 1))


@pytest.mark.parametrize(
    ("a", "b"),
    [(1, 1), (0.5, 0.5), (0.99, 1), (0.02, 1), (100, 1.1), (1, 5000), (0.5, 30), (2, 2), (2, 1e9)],
)
def test_cbeta_is_beta_at_all_shapes_and_within_its_allowance(a, b):
    found, uniforms = draws(cbeta, a, b)
    assert stats.kstest(found, stats.beta(a, b).cdf).pvalue > 0.001
    assert uniforms / COUNT <= uniforms_per_draw(Beta(a, b))


def test_both_generators_give_the_same_lem_percentiles():
    model = sparcs.load(CASES / "lem.yaml")
    old, new = (sparcs.assess(model, trials=10**5, generator=g) for g in ("lee1977", "composite"))
    assert old.provenance.generator == "lee1977"
    for one, other in zip(old.percentiles, new.percentiles, strict=True):
        assert one.reliability != other.reliability
        assert one.interval[0] < other.interval[1]
        assert other.interval[0] < one.interval[1]


def test_chunks_make_one_stream_that_units_of_a_design_share(tmp_path):
    model = sparcs.Model(
        system={"series": [{"parallel": ["a", "twin"]}, "fixed"]},
        components={
            "a": {"missions": 9, "failures": 4},
            "twin": {"same_as": "a"},
            "fixed": {"unreliability": 0.25},
        },
    )
    file = tmp_path / "samples.npy"
    sparcs.assess(model, trials=70_000, seed=7, generator="lee1977", chunk_size=1, samples=file)
    risks = -np.expm1(-draws(rgama, 5, count=70_000)[0] / 10)
    np.testing.assert_allclose(np.load(file), 0.25 + 0.75 * risks**2, rtol=1e-13)


def test_a_run_that_would_outlast_the_period_is_refused():
    with pytest.raises(sparcs.InputError, match=r"2,000,000 draws would outlast the period"):
        sparcs.assess(sparcs.load(CASES / "lem.yaml"), trials=2 * 10**6, generator="lee1977")


def test_the_numbers_really_used_are_counted_too(monkeypatch):
    monkeypatch.setattr(system, "PERIOD", 1000)
    with pytest.raises(sparcs.InputError, match="outlast the period"):
        sparcs.assess(sparcs.load(CASES / "lem.yaml"), trials=10, generator="lee1977")


def test_what_is_not_a_count_is_refused_by_name():
    model = sparcs.Model(
        system="valve", components={"valve": {"unreliability": {"beta": {"a": 1, "b": 9}}}}
    )
    with pytest.raises(sparcs.InputError, match=r"(?s)valve is given as a distribution.*seed"):
        sparcs.assess(model, generator="lee1977", seed=2**30)
