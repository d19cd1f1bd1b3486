import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.methods import make_method
from statsmodels_tsboot.methods.weights import row_sums as draws
from statsmodels_tsboot.models import adapt
from tests.support import (
    assert_cov_close,
    assert_within_errors,
    draw_of,
    ols_fit,
    reference_cases,
    reference_fit,
)

SCHEMES = {"moving": "mbb", "circular": "cbb", "stationary": "sb"}


def weighting_of(name, model, length):
    option = "bandwidth" if name in ("kbb", "dwb") else "block_length"
    return make_method(name, {option: length}).resolve(model).weighting(model)


@pytest.mark.parametrize("case", reference_cases("pairs_bootstrap"))
def test_block_bootstrap_matches_r(case):
    settings, values, tolerance = case["settings"], case["values"], case["tolerance"]
    boot = reference_fit(case).bootstrap(
        SCHEMES[settings["scheme"]],
        block_length=settings["block_length"],
        reps=10_000,
        rng=0,
        interval="percentile",
    )
    errors, bounds = values["se"], [values["q025"], values["q975"]]
    np.testing.assert_allclose(boot.bse, errors, rtol=tolerance["se_rtol"])
    assert_within_errors(
        boot.replicates.mean(), values["mean"], errors, tolerance["mean_atol_in_se"]
    )
    assert_within_errors(
        boot.conf_int().T, bounds, errors, tolerance["quantile_atol_in_se"]
    )


@given(
    st.sampled_from(
        ["mbb", "cbb", "nbb", "sb", "tbb", "kbb", "wbdd", "dwb", "block-wild"]
    ),
    st.integers(20, 130),
    st.floats(0.01, 0.45),
)
def test_windowed_sums_equal_explicit_weights(name, nobs, share):
    model = adapt(ols_fit(nobs))
    weighting = weighting_of(name, model, share * nobs)
    draw = weighting.draw(Streams(0, 0, 5, nobs))
    series = np.random.default_rng(0).normal(1, 1, (nobs, 2))
    expected, table = draw.weights() @ series, weighting.smooth(series)
    np.testing.assert_allclose(draw.sums(table), expected, atol=1e-9)
    if not weighting.wild:
        np.testing.assert_allclose(
            draw.piece_sums(table).sum(axis=1), expected, atol=1e-9
        )
    if weighting.whole_rows:
        assert draw.rows().shape == (5, nobs)
        np.testing.assert_allclose(series[draw.rows()].sum(axis=1), expected, atol=1e-9)


@pytest.mark.parametrize("name", ["mbb", "cbb", "nbb", "sb", "tbb", "kbb"])
def test_expected_weights_and_covariance_match_simulation(name):
    model = adapt(ols_fit(48))
    weighting = weighting_of(name, model, 7 if name in ("mbb", "tbb", "kbb") else 6)
    weights = weighting.draw(Streams(0, 0, 60_000, 48)).weights()
    expected = weighting.mean_weights()
    np.testing.assert_allclose(
        weights.mean(axis=0), 1 if expected is None else expected, atol=0.025
    )
    simulated = np.cov(weighting.scale * (weights @ model.scores).T)
    assert_cov_close(simulated, weighting.covariance(model.scores), 0.04)


def test_pivots_are_centred_at_the_bootstrap_expectation():
    series = np.random.default_rng(0).normal(size=60)
    series[[0, -1]] = 30  # the ends, which moving blocks seldom draw
    boot = (
        sm.OLS(series, np.ones(60))
        .fit()
        .bootstrap("mbb", block_length=10, reps=20_000, rng=0)
    )
    expectation = np.convolve(series, np.ones(10) / 10, "valid").mean()
    assert boot.replicates.mean() == pytest.approx(expectation, abs=0.01)
    assert abs(boot.bias[0]) < 0.01 < boot.params[0] - expectation
    low, high = boot.conf_int(interval="percentile")[0]
    reflected = boot.params[0] + expectation - np.array([high, low])
    np.testing.assert_allclose(boot.conf_int(interval="basic")[0], reflected)


@pytest.mark.parametrize("kind", [sm.OLS, sm.Logit])
def test_replicates_are_studentized_by_their_block_sums(kind):
    base = ols_fit(100)
    endog, exog = (base.model.endog > 0.4) * 1.0, base.model.exog
    quiet = {"disp": 0} if kind is sm.Logit else {}
    boot = (
        kind(endog, exog).fit(**quiet).bootstrap("cbb", block_length=8, reps=3, rng=0)
    )
    clusters = {"groups": np.arange(100) // 8, "use_correction": False}
    covs = boot._distribution.source.pivots[0].replicate_covs
    for rows, cov in zip(draw_of(boot).rows(), covs, strict=True):
        refit = kind(endog[rows], exog[rows]).fit(
            cov_type="cluster", cov_kwds=clusters, **quiet
        )
        assert_cov_close(cov, refit.cov_params(), 1e-4)


@pytest.mark.parametrize(
    "name", ["mbb", "cbb", "nbb", "sb", "tbb", "wbdd", "block-wild"]
)
def test_block_lengths(name):
    fit = ols_fit(101)
    for length in (24, 1, 7.3, 0.4):
        boot = fit.bootstrap(name, block_length=length, reps=99, rng=0)
        assert np.isfinite(boot.conf_int()).all()
    for length in (0, -3, 101, 500, np.nan, "8", True):
        with pytest.raises(ValueError, match="block_length must be"):
            fit.bootstrap(name, block_length=length)


def test_blocks_over_half_the_sample_warn():
    with pytest.warns(tsb.BootstrapWarning, match="more than half"):
        ols_fit(100).bootstrap("mbb", block_length=90, reps=9)


def test_default_length_is_the_selector_on_the_scores(macro):
    fit = sm.OLS(macro["gdp"], np.ones(200)).fit()
    lengths = np.ceil(tsb.optimal_block_length(macro["gdp"]).iloc[0])
    for name in ("mbb", "cbb", "nbb", "tbb"):
        assert fit.bootstrap(name, reps=2).method.block_length == lengths[name]


@pytest.mark.parametrize("name", ["mbb", "sb", "kbb"])
def test_long_tables_give_the_same_sums(name, monkeypatch):
    fit = ols_fit(300)
    expected = fit.bootstrap(name, reps=40, rng=0).replicates
    monkeypatch.setattr(draws, "_CACHED_ENTRIES", 0)
    monkeypatch.setattr(draws, "_TILE_ROWS", 64)
    monkeypatch.setattr(draws, "sparse", None)  # so that only the dense pass can work
    np.testing.assert_allclose(fit.bootstrap(name, reps=40, rng=0).replicates, expected)
