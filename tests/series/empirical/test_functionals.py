"""Functionals of the empirical distribution, against NumPy and plain sums."""

import numpy as np
import pytest
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.series.empirical.quantiles import (
    DistributionFunction,
    Quantiles,
)
from statsmodels_tsboot.series.sample import read_sample

PATHS = np.random.default_rng(0).normal(size=(3, 100, 2))
SAMPLE = read_sample(PATHS[0])


@pytest.mark.parametrize(
    ("events", "chance", "is_widened"),
    [(19, 0.2, True), (21, 0.2, False), (60, 0.5, False), (10, 0.02, False)],
)
@pytest.mark.parametrize("use_t", [True, False])
def test_only_rare_events_take_the_nulls_error(events, chance, is_widened, use_t):
    x = 1.0 * (np.random.default_rng(1).permutation(200) < events)
    method, share = tsb.DWB(bandwidth=2, use_t=use_t), events / 200
    ours, plain = (
        tsb.ks_test(x, stats.bernoulli(p), method, reps=19, rng=0).null_distribution
        for p in (chance, share)
    )
    ratio = stats.bernoulli.std(chance) / x.std() if is_widened and use_t else 1
    np.testing.assert_allclose(ours, ratio * plain)


def test_generated_series_get_numpys_quantiles_and_shares():
    levels = np.array([0.1, 0.5, 0.505, 0.77])
    own = Quantiles(SAMPLE, levels).refitter_on_data(None).estimate(PATHS, None)
    expected = np.quantile(PATHS, levels, axis=1, method="inverted_cdf")
    np.testing.assert_array_equal(own.params, expected.transpose(1, 2, 0).reshape(3, 8))
    refitter = DistributionFunction(SAMPLE, levels).refitter_on_data(None)
    shares = (PATHS[..., None] <= levels).mean(axis=1)
    np.testing.assert_allclose(
        refitter.estimate(PATHS, None).params, shares.reshape(3, 8)
    )
    np.testing.assert_allclose(refitter.limit(PATHS), shares.mean(axis=0).ravel())


@pytest.mark.parametrize(
    ("levels", "used"),
    [
        (np.linspace(0.1, 0.9, 17), [0.1, 0.3, 0.5, 0.7, 0.9]),
        ([0.1, 0.2, 0.9], [0.1, 0.2, 0.9]),
    ],
)
def test_dependence_is_read_from_indicators_at_five_levels_at_most(levels, used):
    x = PATHS[0, :, :1]
    pilot = Quantiles(read_sample(x), np.array(levels)).pilot_series()
    np.testing.assert_allclose(pilot, stats.zscore(1.0 * (x <= np.quantile(x, used))))


def test_the_influence_of_a_variance_is_the_centred_square():
    x = PATHS[0, :, 0]
    boot = tsb.v_statistic(x, lambda a, b: (a - b) ** 2 / 2, "cbb", reps=19, rng=0)
    influence = boot._distribution.source.plan.model.influence()
    np.testing.assert_allclose(100 * influence[:, 0], (x - x.mean()) ** 2 - x.var())
