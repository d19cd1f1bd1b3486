"""Inference from replicates that are made by hand, so that every answer is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch, Pivot
from statsmodels_tsboot.inference.distribution import Distribution
from statsmodels_tsboot.inference.intervals import first_rejection
from statsmodels_tsboot.inference.quantities import Composed, Identity, Linear, Smooth
from statsmodels_tsboot.inference.simultaneous import envelope
from statsmodels_tsboot.inference.wald import Wald, wald
from statsmodels_tsboot.results import monte_carlo

ERRORS = np.random.default_rng(0).standard_t(5, (199, 3)) @ np.triu(np.ones((3, 3)))
PARAMS = np.array([1.0, -2.0, 3.0])
NORMAL = stats.norm.ppf(np.arange(1, 100_000) / 100_000)[:, None]


def distribution(params, errors, **more):
    source = SimpleNamespace(batch=Batch(params + errors), centre=params, **more)
    return Distribution(params, source)


def test_rounding_is_judged_by_the_size_of_a_quantitys_terms():
    noise = np.resize([0.0, 2**-33], 199)  # one unit in the last place of a million
    errors = np.column_stack([ERRORS[:, 0], ERRORS[:, 0] + noise, 1e-20 * ERRORS[:, 1]])
    own = distribution(np.array([1e6, 1e6, 0.0]), errors)
    assert not own.is_fixed.any()
    derived = own.of(Linear(np.array([[1, -1, 0], [1, -1 + 1e-11, 0], [0, 0, 1]])))
    assert np.ptp(derived.replicates[:, 0]) > 0
    assert derived.is_fixed.tolist() == [True, True, False]
    assert derived.sd[0] == 0
    assert np.isnan(derived.pvalues(np.ones(3), "basic", "two-sided")[0])
    assert not own.of(Linear(np.array([[1, -1 + 1e-7, 0]]))).is_fixed[0]


def test_a_parameter_is_fixed_if_it_moves_by_rounding_alone():
    errors = np.outer([0, 1, 0], [1e-9, 1e-7, 1e-9])
    own = distribution(np.array([-1e6, -1e6, 1.0]), errors)
    assert own.is_fixed.tolist() == [True, False, False]


def test_errors_that_follow_an_interval_keep_the_replicates_correlations():
    own = distribution(PARAMS, ERRORS / 10, error_rule="symmetric")
    sd = np.sort(np.abs(ERRORS / 10), axis=0)[189] / stats.norm.isf(0.025)
    np.testing.assert_allclose(own.sd, sd)
    np.testing.assert_allclose(own.cov, np.corrcoef(ERRORS.T) * np.outer(sd, sd))


def test_five_replicates_must_lie_in_the_tail():
    distribution(PARAMS, ERRORS[:99]).check_enough(0.05)
    with pytest.warns(tsb.BootstrapWarning, match="reps=99 or more"):
        distribution(PARAMS, ERRORS[:98]).check_enough(0.05)


def test_composed_quantities_follow_the_chain_rule():
    matrix = np.array([[1.0, 2.0, 0.0], [0.0, -1.0, 0.5]])
    inner = Composed(Linear(matrix), Identity())
    both = Composed(Smooth(np.sin, np.full(2, 1e-7)), inner)
    slopes, cov = np.cos(matrix @ PARAMS)[:, None] * matrix, np.cov(ERRORS.T)
    actual = both.variances(PARAMS[None], cov[None])[0]
    np.testing.assert_allclose(actual, np.diag(slopes @ cov @ slopes.T), rtol=1e-5)
    marginal = inner.variances(PARAMS[None], np.diag(cov)[None])[0]
    np.testing.assert_allclose(marginal, np.diag(matrix * np.diag(cov) @ matrix.T))


@pytest.mark.parametrize("rule", [None, "symmetric-t"])
@pytest.mark.parametrize("width", [1, 3])
def test_a_joint_test_shrinks_towards_the_nominal_covariance(width, rule):
    params, errors = PARAMS[:width], ERRORS[:, :width]
    rows = np.random.default_rng(1).normal(size=(201, 8, width))
    nominal, cov, *covs = np.swapaxes(rows, 1, 2) @ rows
    pivot = Pivot(cov, params + errors, params, np.array(covs), nominal, 30)
    own = distribution(params, errors, pivots=(pivot,), error_rule=rule)
    share = (width - 1) / (width - 1 + 30 / 10)

    def form(gap, cov):
        size = np.trace(np.linalg.solve(nominal, cov)) / width
        return gap @ np.linalg.solve((1 - share) * cov + share * size * nominal, gap)

    replicates, test = np.array([*map(form, errors, covs)]), wald(own, params / 4, "t")
    scale = stats.chi2.isf(0.05, width) / np.sort(replicates)[189] if rule else 1
    assert test.statistic == pytest.approx(scale * form(0.75 * params, cov))
    np.testing.assert_allclose(test.replicates, scale * replicates)


def test_a_wald_test_without_replicates_rejects_at_its_critical_value():
    assert Wald(Wald(0, 3, None).critical_value(0.07), 3, None).pvalue == pytest.approx(
        0.07
    )


def test_an_envelope_stretches_the_percentiles_until_it_holds_whole_curves():
    curves = np.exp(ERRORS / 4)
    plain, whole = (np.array(envelope(curves, 0.1, flag)) for flag in (False, True))
    np.testing.assert_array_equal(plain, np.sort(curves, axis=0)[[9, 189]])
    middle = np.median(curves, axis=0)
    stretch = (whole - middle) / (plain - middle)
    np.testing.assert_allclose(stretch, stretch[0, 0])
    holds = (whole[0] - 1e-12 <= curves) & (curves <= whole[1] + 1e-12)
    assert holds.all(axis=1).sum() == 180


@pytest.mark.parametrize("step", [-0.5, 2.0])
@pytest.mark.parametrize("distance", [-400, -2.5, -0.3, 0.3, 7.7, 600, -3000, 1500])
def test_inversion_finds_the_first_rejection_on_either_side(distance, step):
    found = first_rejection(lambda value: (value - 3) / step > distance, 3.0, step)
    if abs(distance) > 1000:
        assert found == np.sign(distance * step) * np.inf
    else:
        assert -1e-12 <= distance - (found - 3) / step <= 1e-4


def test_the_monte_carlo_error_of_a_spread_follows_from_the_kurtosis():
    expected = np.sqrt((stats.kurtosis(ERRORS) + 2) / 199) / 2
    actual = monte_carlo.relative_bse_error(distribution(PARAMS, ERRORS / 10))
    np.testing.assert_allclose(actual, expected)


@pytest.mark.parametrize("pvalue", [0.02, 0.6])
@pytest.mark.parametrize("rule", ["symmetric", "percentile", "bca", "normal"])
def test_the_monte_carlo_error_of_a_pvalue_is_the_delta_methods(rule, pvalue):
    norm, tail = stats.norm, pvalue / 2
    # Shares of the replicates below a limit and below the estimate, and their spread.
    at, cov = (
        np.array([tail, 0.5, 1.0]),
        np.diag([tail * (1 - tail), 0.25, 500 * 0.03**2]),
    )
    cov[0, 1] = cov[1, 0] = tail / 2
    formula = {
        "percentile": lambda s: 2 * s[0],
        "bca": lambda s: 2 * norm.cdf(norm.ppf(s[0]) - 2 * norm.ppf(s[1])),
        "normal": lambda s: 2 * norm.cdf(norm.ppf(tail) / s[2]),
    }.get(rule)
    expected = stats.binom.std(500, pvalue) / 500
    if formula:
        slopes = optimize.approx_fprime(at, formula)
        expected = np.sqrt(slopes @ cov @ slopes / 500)
    actual = monte_carlo.pvalue_error(np.array([pvalue]), 500, rule, np.array([0.03]))
    assert actual == pytest.approx([expected], rel=1e-5)


def test_the_monte_carlo_error_of_a_bound_is_that_of_a_sample_quantile():
    errors, z = NORMAL * [3.0, 0.0], stats.norm.isf(0.025)
    own = distribution(np.ones(2), errors, error_rule="symmetric")
    radius = np.sqrt(0.05 * 0.95 / len(errors)) / stats.halfnorm.pdf(z)
    tail = np.sqrt(0.025 * 0.975 / len(errors)) / stats.norm.pdf(z)
    for rule, error in (("symmetric", radius), ("percentile", tail)):
        actual = monte_carlo.bound_error(own, 0.05, rule, np.zeros(2))
        np.testing.assert_allclose(actual, [[3 * error] * 2, [0, 0]], rtol=0.015)
    relative = monte_carlo.relative_bse_error(own)
    np.testing.assert_allclose(relative, [radius / z, 0], rtol=0.015)
