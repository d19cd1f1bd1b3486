"""The statistics behind the warnings, and both sides of their thresholds."""

import re
import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.sandbox.regression.gmm import IV2SLS

import statsmodels_tsboot as tsb
from statsmodels_tsboot.diagnostics import low_frequencies as low
from statsmodels_tsboot.diagnostics.instruments import effective_f
from statsmodels_tsboot.diagnostics.transitions import EstimatedRoots
from statsmodels_tsboot.diagnostics.unit_roots import Estimate
from statsmodels_tsboot.diagnostics.volatility import volatility_clusters
from tests.diagnostics.test_instruments import FITS, sample
from tests.support import ar1


def warned(fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tsb.cov_hac(fit, "bartlett", 2)
    return " ".join(str(warning.message) for warning in caught)


def cosines(nobs, count):
    angles = np.pi * np.outer(np.arange(1, count + 1), np.arange(nobs) + 0.5) / nobs
    return np.sqrt(2 / nobs) * np.cos(angles)


def evidence(series, regressors=None):
    """Return the likelihood ratio and root, from the contrasts that no fit can move."""
    nobs, width = len(series), 0 if regressors is None else regressors.shape[1]
    count = min(round(4 * nobs**0.5), 100) + width
    waves, contrasts = cosines(nobs, count), np.eye(count)
    if width:
        contrasts = linalg.null_space((waves @ regressors).T)
    values, deviances = contrasts.T @ waves @ series, []
    roots = 1 - np.r_[0, np.geomspace(min(2 / nobs, 0.1), 1, 14)]
    turns = np.exp(1j * np.pi * np.arange(1, count + 1) / nobs)
    for root in roots:
        cov = contrasts.T / np.abs(1 - root * turns) ** 2 @ contrasts
        squares = values @ np.linalg.solve(cov, values)
        deviances.append(len(values) * np.log(squares) + np.linalg.slogdet(cov)[1])
    return deviances[0] - min(deviances), roots[np.argmin(deviances)]


def trends(column):
    centred = column - column.mean()
    shares = (cosines(len(column), 40) @ centred) ** 2 / (centred @ centred)
    return 1 + shares @ (64 / (64 + np.arange(1, 41) ** 2))


@pytest.mark.parametrize("nobs", [19, 90, 700])
@pytest.mark.parametrize("width", [0, 1])
def test_unit_root_evidence_is_a_restricted_likelihood_ratio(nobs, width):
    rng = np.random.default_rng(0)
    series = np.column_stack([ar1(rng, rho, nobs) for rho in (0.2, 0.8, 0.97)])
    regressors = ar1(rng, 0.9, nobs, 1) if width else None
    basis = low.centred_basis(1e-6 * (9 + regressors)) if width else None
    found = low.against_unit_root(5 + series * [1e-6, 1, 1e6], basis)
    expected = [evidence(column, regressors) for column in series.T]
    assert_allclose(np.transpose(found), expected, atol=1e-6)


def test_long_series_keep_their_slow_waves():
    series = 50 + np.random.default_rng(0).normal(size=(9001, 2)).cumsum(axis=0)
    expected = cosines(9001, 10) @ series
    error = low.cosine_transforms(series, 10) - expected
    assert np.abs(error).max() < 3e-3 * np.abs(expected).max()


def test_a_centred_basis_spans_what_varies_in_any_units(monkeypatch):
    monkeypatch.setattr(low, "_PIECE", 32)
    columns = ar1(np.random.default_rng(0), 0.9, 90, 2)
    padded = np.c_[np.full(90, 0.1), columns * [1e-9, 1e9], columns.sum(axis=1)]
    basis, span = low.centred_basis(padded), linalg.orth(columns - columns.mean(0))
    assert_allclose(basis @ basis.T, span @ span.T, atol=1e-9)
    count = low.trend_count(low.centred_basis(columns[:, :1]))
    assert count == pytest.approx(trends(columns[:, 0]))


def test_errors_are_called_persistent_by_the_stated_rule():
    rng, outcomes = np.random.default_rng(0), set()
    for rho in np.linspace(0.75, 0.97, 80):
        x = ar1(rng, 0.9, 100, 1)
        fit = sm.OLS(ar1(rng, rho, 100), sm.add_constant(x)).fit()
        correlation = sm.tsa.acf(fit.resid, nlags=1)[1]
        expected = (
            correlation > 0.55
            and evidence(fit.resid, x)[0] < 3.2
            and evidence(fit.resid)[0] < 2 + 3.6 * trends(x[:, 0])
        )
        found = re.search(
            r"persistent, with a first autocorrelation of (\S*),", warned(fit)
        )
        assert (found and found[1]) == (f"{correlation:.2f}" if expected else None)
        outcomes.add(bool(expected))
    assert len(outcomes) == 2


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_own_lags_are_judged_by_the_dickey_fuller_regression(trend):
    rng, outcomes, time = np.random.default_rng(0), set(), np.arange(100.0)
    count, detrend = (1, None) if trend == "c" else (trends(time), time[:, None])
    bar = 7.5 * (1 + count)
    for rho in np.linspace(0.72, 0.97, 80):
        series = ar1(rng, rho, 102)
        exog = np.c_[series[1:-1], np.diff(series)[:-1], np.vander(time, len(trend))]
        fit = sm.OLS(np.diff(series)[1:], exog).fit()
        gap, t = abs(fit.params[0] / (1 - fit.params[1])), -fit.tvalues[0]
        expected = not (
            (gap > bar / (100 + bar / 4.5) and t**2 >= 3.5 + 3 * count)
            or t > np.sqrt(8 + 4 * count)
            or evidence(series[2:], detrend)[0] > 12
        )
        message = warned(sm.tsa.AutoReg(series, 2, trend).fit())
        found = re.search(r"root near one \((\S*) away", message)
        assert (found and found[1]) == (f"{gap:.3f}" if expected else None)
        outcomes.add(expected)
    assert len(outcomes) == 2


def test_the_t_ratio_of_a_root_is_the_delta_methods():
    influence = np.random.default_rng(0).normal(size=(50, 4)) * [1e-2, 1e-3, 0, 1]
    estimate = Estimate(np.array([0.5, 0.3, 2, 7]), "abcd", lambda: influence)
    t, names = estimate.t_ratio(lambda p: 1 - p[:, 0] - p[:, 1] * p[:, 2])
    assert t == pytest.approx(-0.1 / np.linalg.norm(influence @ [1, 2, 0, 0]))
    assert names == ["a", "b"]
    at_edge = estimate._replace(at_edge=[3, 1])
    assert at_edge.t_ratio(lambda p: 1 - p[:, 1]) == (0, ["b"])
    assert estimate.t_ratio(lambda p: p[:, 2]) == (np.inf, [])


def test_imposed_roots_are_set_aside():
    roots = EstimatedRoots(lambda p: np.diag([1, p[0], -1, p[1], 1]), np.r_[1, 0.2])
    assert roots.trends == 2
    assert_allclose(roots.largest(np.array([[0.3, -0.9], [1.2, 0.1]])), [0.9, 1.2])


def first_stage(x, others, instruments):
    """Return the effective F of x, from its part that no other regressor explains."""
    nobs, project = len(x), instruments @ np.linalg.pinv(instruments)
    left = x - others @ np.linalg.lstsq(project @ others, x, rcond=None)[0]
    fitted = project @ left
    own = (
        instruments - project @ others @ np.linalg.pinv(project @ others) @ instruments
    )
    noise = 0.0
    for scores in linalg.orth(own, 1e-9).T * (left - fitted):
        root = scores[1:] @ scores[:-1] / (scores @ scores)
        waves = cosines(nobs - 1, round(2 * nobs ** (2 / 3)))
        waves = waves @ (scores[1:] - root * scores[:-1])
        noise += nobs * np.mean(waves**2) / (1 - root) ** 2
    return fitted @ fitted / noise * (nobs - instruments.shape[1]) / nobs


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_first_stage_f_is_the_literal_one_in_any_units(unit):
    rng = np.random.default_rng(0)
    z = sm.add_constant(ar1(rng, 0.6, 150, 2))
    exog = sm.add_constant(z[:, 1:] @ [[1, 0.3], [0.2, 1]] + ar1(rng, 0.6, 150, 2))
    expected = [first_stage(exog[:, j], np.delete(exog, j, 1), z) for j in (1, 2)]
    found, count = effective_f(exog * [1, unit, 1], z * [1, 1, unit])
    assert_allclose(found, [np.inf, *expected], rtol=1e-7)
    assert count == 1


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_instruments_are_weak_up_to_the_noncentral_critical_value(factor):
    y, exog, z = sample(0.2)
    bar, first = stats.ncx2.ppf(0.95, 4, 8) / 4, sm.OLS(exog[:, 1], z).fit()
    scale = np.sqrt(factor * bar / effective_f(exog, z)[0][1])
    exog[:, 1] = scale * first.fittedvalues + first.resid
    assert ("are weak" in warned(IV2SLS(y, exog, z).fit())) == (factor < 1)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_first_stage_is_the_same_however_the_moments_are_given(name, order):
    y, exog, z = sample(0.2)
    first = sm.OLS(exog[:, 1], z).fit()
    scale = np.sqrt(3.7 / effective_f(exog, z)[0][1])
    exog[:, 1] = scale * first.fittedvalues + first.resid
    assert re.findall(r"F = (.*?)\)", warned(FITS[name](y, exog[:, order], z))) == [
        "3.7"
    ]


@pytest.mark.parametrize("width", [1, 2])
def test_volatility_clusters_by_the_score_test_of_normal_ranks(width):
    rng, nobs, outcomes = np.random.default_rng(0), 101, set()
    ages = np.subtract.outer(np.arange(nobs), np.arange(nobs))
    memory = np.where(ages > 0, 0.75 ** (ages - 1.0), 0)
    for _ in range(200):
        sizes = np.exp(0.25 * ar1(rng, 0.9, nobs, width))
        shocks = 3 + sizes * rng.normal(size=sizes.shape)
        ranks = stats.rankdata(np.abs(shocks - np.median(shocks, axis=0)), axis=0)
        scores = stats.zscore(stats.chi2.ppf((ranks - 0.5) / nobs, 1))
        z = (scores * (memory @ scores)).sum(axis=0) * np.sqrt((1 - 0.75**2) / nobs)
        expected = stats.norm.sf(z.max()) < 0.015 / width
        assert volatility_clusters(shocks) == expected
        outcomes.add(expected)
    assert len(outcomes) == 2
