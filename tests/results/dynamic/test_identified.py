"""Long-run restrictions, external instruments and the historical decomposition."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import SVAR, VAR, VECM

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.ratios import ratio_bounds
from tests.support import macro

pytestmark = pytest.mark.filterwarnings(
    "ignore:The innovations' volatility",
    "ignore::statsmodels.tools.sm_exceptions.ModelWarning",
)
SERIES = macro()[["gdp", "cons", "inv"]]
SERIES.index = pd.period_range("1959Q4", periods=len(SERIES), freq="Q")
FIT = VAR(SERIES).fit(2)


@pytest.fixture(scope="module")
def boot():
    return FIT.bootstrap(reps=199, rng=0)


@pytest.fixture(scope="module")
def proxy():
    """Cover the last 150 quarters."""
    errors = FIT.resid["cons"].iloc[-150:]
    return errors / errors.std() + np.random.default_rng(0).normal(size=150)


def test_long_run_effects_are_triangular_in_the_fit_and_every_replicate(boot):
    found, total = (
        boot.irf(150, identify="long-run", cumulative=True),
        FIT.long_run_effects(),
    )
    expected = np.linalg.cholesky(total @ np.asarray(FIT.sigma_u) @ total.T)
    assert_allclose(found.irfs[-1], expected, atol=1e-9)
    assert_allclose(found.irfs[0] @ found.irfs[0].T, FIT.sigma_u)
    ends = found.replicates[:, -1]
    assert_allclose(np.triu(ends, 1), 0, atol=1e-6)
    assert (np.einsum("bjj->bj", ends) > 0).all() and ends.std(axis=0)[0, 0] > 0.1
    squares = np.cumsum(boot.irf(4, identify="long-run").irfs ** 2, axis=0)
    shares = squares / np.einsum("hjj->hj", FIT.mse(5))[..., None]
    assert_allclose(boot.fevd(5, identify="long-run").decomp, shares.swapaxes(0, 1))


def test_long_run_bands_gain_what_the_median_has_lost(boot):
    found = boot.irf(0, identify="long-run")
    plain = np.sort(found.replicates, axis=0)[[4, -5]]
    gains = np.moveaxis(found.conf_int(), -1, 0) - plain
    assert (gains[0] <= 0).all() and (gains[1] >= 0).all()
    assert ((gains[0] == 0) != (gains[1] == 0)).all()


def test_an_instrument_gives_two_stage_least_squares_on_impact(boot, proxy):
    found, errors = boot.irf(6, instrument=proxy, shock="cons"), FIT.resid.iloc[-150:]
    impact = errors.apply(proxy.cov) / proxy.cov(errors["cons"])
    assert_allclose(found.irfs[..., 0], FIT.ma_rep(6) @ impact.to_numpy())
    stage = sm.OLS(errors["cons"], sm.add_constant(proxy.rename("z"))).fit(
        cov_type="HC1"
    )
    assert found.first_stage[:2] == (pytest.approx(stage.tvalues["z"] ** 2), 150)
    assert "First-stage F" in repr(found)
    for simultaneous in (False, True):
        assert found.conf_int(simultaneous=simultaneous)[0, 1, 0].tolist() == [1, 1]
    # With a strong instrument, the band on impact is about that of 2SLS.
    scores = (proxy - proxy.mean()) * (errors["gdp"] - impact["gdp"] * errors["cons"])
    error = scores.std() / np.sqrt(150) / proxy.cov(errors["cons"])
    assert 0.7 < np.ptp(found.conf_int()[0, 0, 0]) / (3.92 * error) < 1.5
    size = np.sqrt(impact @ np.linalg.solve(FIT.sigma_u, impact))
    shares = boot.fevd(1, instrument=proxy, shock=1).decomp.ravel()
    assert_allclose(shares, (impact / size) ** 2 / np.diag(FIT.sigma_u))


def test_an_instruments_units_spelling_and_workers_do_not_matter(boot, proxy):
    def bands(run, instrument):
        return run.irf(3, instrument=instrument, shock=1, cumulative=True).conf_int()

    expected = bands(boot, proxy)
    assert_allclose(
        bands(boot, 5 - 1e6 * proxy.reindex(SERIES.index).to_numpy()), expected
    )
    assert_allclose(bands(boot, proxy[::-1].to_frame()), expected)
    assert_allclose(bands(FIT.bootstrap(reps=199, rng=0, n_jobs=2), proxy), expected)
    longer = bands(FIT.bootstrap(reps=199, rng=0, block_length=15), proxy)
    assert not np.allclose(longer, expected)


def test_an_irrelevant_instrument_gets_unbounded_bands_and_a_warning(boot):
    noise = np.random.default_rng(0).normal(size=FIT.nobs)
    errors = FIT.resid["gdp"].to_numpy()
    noise -= errors * (noise @ errors) / (errors @ errors)
    with pytest.warns(tsb.BootstrapWarning, match="instrument is weak"):
        found = boot.irf(2, instrument=np.r_[np.nan, np.nan, noise], shock=0)
    assert np.isinf(found.conf_int()[1:]).all() and found.plot(simultaneous=True).axes


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-4, 4))
def test_a_ratios_set_is_where_the_percentiles_of_the_gap_hold_zero(seed, strength):
    top, bottom = np.random.default_rng(seed).normal([[1], [strength]], size=(2, 199))
    ((low,), (high,)) = ratio_bounds(top[:, None], bottom, 0.1)
    ratios = np.sort(top / bottom)
    points = np.r_[ratios[0] - 1, (ratios[1:] + ratios[:-1]) / 2, ratios[-1] + 1]
    below = (top < points[:, None] * bottom).sum(axis=1)
    accepted = np.flatnonzero((below >= 10) & (below <= 189))
    edges = np.r_[-np.inf, ratios, np.inf]
    assert (low, high) == (edges[accepted[0]], edges[accepted[-1] + 1])


def test_the_parts_of_history_are_sums_of_responses_to_the_shocks(boot):
    found = boot.historical_decomposition()
    shocks = np.linalg.solve(np.linalg.cholesky(FIT.sigma_u), FIT.resid.T).T
    responses = FIT.orth_ma_rep(FIT.nobs)
    for t in (0, 50, FIT.nobs - 1):
        expected = np.einsum("hij,hj->ij", responses[: t + 1], shocks[t::-1])
        assert_allclose(found.decomp[t, :, :3], expected, atol=1e-10)
    assert_allclose(found.decomp[:8, :, 3], FIT.forecast(SERIES.to_numpy()[:2], 8))
    assert found.dates.equals(SERIES.index[2:]) and found.parts[-1] == "baseline"
    table = found.summary_frame(response="gdp", impulse="inv")
    assert table.loc[("gdp", "inv", SERIES.index[52]), "part"] == found.decomp[50, 0, 2]
    assert len(found.plot(response="gdp").axes) == 4


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("kind", ["long-run", "instrument", "SVAR", "VECM"])
def test_the_parts_sum_to_the_data_in_every_replicate(boot, proxy, kind):
    data, how = SERIES, {}
    if kind == "SVAR":
        lower = np.where(np.tri(3), "E", "0")
        boot = SVAR(SERIES / 4, "B", B=lower).fit(maxlags=2).bootstrap(reps=99, rng=0)
        data = SERIES / 4
    elif kind == "VECM":
        data = SERIES.cumsum()
        fit = VECM(data, deterministic="co").fit()
        boot = fit.bootstrap(reps=99, rng=0)
    else:
        how = {"identify": kind} if kind == "long-run" else {kind: proxy, "shock": 1}
    found = pickle.loads(pickle.dumps(boot.historical_decomposition(**how)))
    for parts in (found.decomp, found.replicates):
        assert np.abs(parts.sum(axis=-1) - data.to_numpy()[2:]).max() < 1e-6
    first = found.decomp[0, :, :-1].sum(axis=1)
    expected = (
        fit.resid[0]
        if kind == "VECM"
        else FIT.resid.iloc[0] / (1 + 3 * (kind == "SVAR"))
    )
    assert_allclose(first, expected, 1e-6)
    assert (np.diff(found.conf_int()[1:]) > 0).all()


def test_cholesky_by_name_is_orth(boot):
    assert_array_equal(
        boot.irf(2, identify="cholesky").conf_int(), boot.irf(2, orth=True).conf_int()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"instrument": np.arange(150.0), "shock": 0},
            "length is that of the data, 200",
        ),
        ({"instrument": np.ones(200), "shock": 0}, "constant"),
        ({"instrument": np.full(200, np.nan), "shock": 0}, "has 0 values"),
        ({"instrument": np.r_[np.inf, np.arange(199)], "shock": 0}, "infinite"),
        ({"instrument": pd.Series(np.arange(200.0)), "shock": 0}, "labels"),
        ({"instrument": np.arange(200.0), "shock": "rate"}, "shock must be one of"),
        ({"instrument": np.arange(200.0)}, "go together"),
        ({"shock": 0}, "go together"),
        (
            {"instrument": np.arange(200.0), "shock": 0, "identify": "long-run"},
            "Leave identify",
        ),
        ({"identify": "sign"}, "identify"),
        ({"identify": "long-run", "orth": True}, "at most one"),
    ],
)
def test_bad_identification_is_refused(boot, options, message):
    with pytest.raises(ValueError, match=message):
        boot.irf(2, **options)


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_the_long_run_needs_a_stationary_var():
    levels = SERIES.cumsum()
    with pytest.raises(ValueError, match="unit root"):
        VAR(levels).fit(2).bootstrap(reps=39, rng=0).irf(identify="long-run")
    with pytest.raises(tsb.UnsupportedError, match="plain VAR"):
        VECM(levels).fit().bootstrap(reps=39, rng=0).irf(identify="long-run")


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_a_vecms_history_does_not_depend_on_the_series_origin():
    levels = SERIES.iloc[:, :2].cumsum() / 4
    near, far = (
        VECM(data, deterministic="co")
        .fit()
        .bootstrap(reps=99, rng=0)
        .historical_decomposition(bias_correct=True)
        for data in (levels, levels + np.array([800, 300]))
    )
    assert_allclose(near.conf_int()[:, :, :2], far.conf_int()[:, :, :2], 1e-4, 1e-4)


def test_a_short_instrument_limits_the_blocks(proxy):
    boot = FIT.bootstrap("mbb", block_length=20, reps=199, rng=0)
    with pytest.warns(tsb.BootstrapWarning) as caught:
        boot.irf(0, instrument=proxy[-40:], shock=1)
    assert any("blocks have 5 rows" in str(w.message) for w in caught)


def test_an_instrument_at_a_higher_frequency_is_refused():
    boot = VAR(SERIES.to_timestamp()).fit(1).bootstrap(reps=39, rng=0)
    months = pd.Series(np.arange(300.0), pd.date_range("1970", periods=300, freq="MS"))
    with pytest.raises(ValueError, match="higher frequency"):
        boot.irf(instrument=months, shock=0)
