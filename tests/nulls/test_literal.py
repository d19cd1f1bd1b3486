"""The replicates of null tests, against series built by a loop and fitted afresh."""

from itertools import pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, signal
from statsmodels.tsa.stattools import adfuller

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.nulls.breaks import RegressionBreak, ScoreBreak
from statsmodels_tsboot.nulls.unit_root import DickeyFuller, UnitRoot
from tests.models.zoo import ALL_ROWS, COUNT, MODELS, X
from tests.support import ar1, macro, regression_data

pytestmark = pytest.mark.filterwarnings(
    "ignore:adfuller currently:FutureWarning",
    "ignore::statsmodels_tsboot.BootstrapWarning",
)


def residuals(endog, exog):
    return endog - exog @ np.linalg.lstsq(exog, endog, rcond=None)[0]


def search(endog, exog, columns, splits):
    """Return the Lawley-Hotelling statistics, and the errors after the best break."""
    endog, values, errors = endog.reshape(len(exog), -1), [], []
    before = residuals(endog, exog)
    for split in splits:
        early = exog[:, columns] * (np.arange(len(exog)) < split)[:, None]
        after = residuals(endog, np.hstack([exog, early]))
        ratio = np.linalg.solve(after.T @ after, before.T @ before - after.T @ after)
        values.append(np.trace(ratio) * (len(exog) - exog.shape[1] - len(columns)))
        errors.append(after)
    return np.array(values), errors[np.argmax(values)]


def variance_ratio(scores):
    lagged = scores[1:].T @ scores[:-1]
    roots = linalg.eigvalsh((lagged + lagged.T) / 2, scores.T @ scores)
    return np.mean((1 + roots) / (1 - roots))


def local_sizes(errors):
    span = max(len(errors) // 5, 20)
    squares = (errors[:, 0] - errors.mean()) ** 2 / errors.var()
    padded = np.pad(squares, (span // 2, (span - 1) // 2), "symmetric")
    return np.sqrt(np.convolve(padded, np.ones(span) / span, "valid") + 0.05)


def error_polynomial(errors, adjusted):
    """Choose the order by the AIC of Yule-Walker fits, and fit it by least squares."""
    sizes, nobs = local_sizes(adjusted), len(errors)
    even = adjusted[:, 0] / sizes
    covs = sm.tsa.acovf(even, nlag=int(np.ceil(nobs ** (1 / 3))))
    variances = [covs[0]] + [
        covs[0] - covs[1 : p + 1] @ linalg.solve_toeplitz(covs[:p], covs[1 : p + 1])
        for p in range(1, len(covs))
    ]
    order = int(np.argmin(nobs * np.log(variances) + 2 * np.arange(len(covs))))
    return np.append(1, -sm.tsa.AutoReg(errors / sizes, order).fit().params[1:])


def next_edge(scores, edges, shortest):
    """Return the row at which to split a regime, to explain most of the scores."""
    gains, bounds = {}, [0, *sorted(edges), len(scores)]
    for start, stop in pairwise(bounds):
        for row in range(start + shortest, stop - shortest + 1):
            gap = scores[start:row].mean(axis=0) - scores[row:stop].mean(axis=0)
            gains[row] = gap @ gap * (row - start) * (stop - row) / (stop - start)
    return max(gains, key=gains.get)


def after_breaks(errors, exog, columns, splits, profile):
    """Return the long-run ratio, errors and charge at Schwarz's number of breaks."""
    nobs, tested, edges = len(exog), exog[:, columns], [splits[np.argmax(profile)]]
    charge, found = (len(columns) + 2) * np.log(nobs), []
    for count in range(4):
        steps = [tested * (np.arange(nobs) < edge)[:, None] for edge in edges]
        left = residuals(errors[:, None], np.hstack([exog, *steps]))
        scores = tested * left
        if not count:
            first, root = np.sum(left**2), linalg.sqrtm(scores.T @ scores)
        white, ratio = scores @ np.linalg.inv(root), variance_ratio(scores)
        gain = nobs * np.log(first / np.sum(left**2)) / max(ratio, 1) - count * charge
        size = np.sum(white**2) / len(columns)
        found.append((gain, ratio * size, left, len(edges) * charge))
        edges.append(next_edge(white, edges, (splits[0] + 1) // 2))
    return max(found, key=lambda own: own[0])[1:]


def null_errors(errors, adjusted, charge):
    """Return the errors after the breaks, if those gain twice their charge."""
    sizes, order = local_sizes(adjusted), int(np.ceil(len(errors) ** (1 / 3)))
    squares = []
    for own in (errors, adjusted[:, 0]):
        coefs = sm.tsa.AutoReg(own / sizes, order).fit().params[1:]
        left = signal.lfilter(np.append(1, -coefs), 1, own) / sizes
        squares.append(np.sum(left[order:] ** 2))
    is_clear = len(errors) * np.log(squares[0] / squares[1]) > 2 * charge
    return adjusted[:, 0] if is_clear else errors


@pytest.mark.parametrize("shifts", [(0, 0), (6, 0), (30, 0), (8, -8), (60, 60)])
@pytest.mark.parametrize(("nobs", "columns"), [(70, [0, 1, 2]), (130, [0]), (130, [1])])
def test_a_static_break_is_searched_and_studentized_again(nobs, columns, shifts):
    endog, exog = regression_data(nobs, rho=0.6)
    endog = endog + (np.arange(nobs)[:, None] > [nobs // 3, 2 * nobs // 3]) @ shifts
    fit, splits = sm.OLS(endog, exog).fit(), range(nobs // 5, nobs - nobs // 5 + 1)
    null = RegressionBreak(adapt(fit).regression, np.array(columns), np.array([0]), 0.2)
    profile = search(endog, exog, columns, splits)[0]
    assert_allclose(null.profile, profile, rtol=1e-7)
    ratio, adjusted, charge = after_breaks(endog, exog, columns, splits, profile)
    errors = null_errors(fit.resid, adjusted, charge)
    polynomial = error_polynomial(errors, adjusted)
    innovations = signal.lfilter(polynomial, 1, errors)
    assert_allclose(null.innovations[:, 0], innovations, atol=1e-8)
    shocks, expected = np.random.default_rng(1).normal(size=(3, nobs)), []
    for errors in signal.lfilter([1], polynomial, shocks):
        values = search(errors, exog, columns, splits)[0]
        own = after_breaks(errors, exog, columns, splits, values)[0]
        expected.append(values.max() * ratio / own)
    assert_allclose(null.statistics(shocks[..., None]), expected, rtol=1e-6)


def test_a_break_in_several_equations_has_the_trace_statistic():
    fit = sm.tsa.VAR(macro()[["gdp", "cons"]].to_numpy()).fit(1)
    test = fit.bootstrap("wild", reps=19, rng=0).break_test(trim=0.4)
    expected = search(fit.endog[1:], fit.endog_lagged, [0, 1, 2], range(79, 121))[0]
    assert_allclose(test.statistics, expected, rtol=1e-7)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_dynamic_break_regenerates_the_lag_and_the_errors(is_weighted):
    rng, nobs = np.random.default_rng(0), 150
    x, noise = ar1(rng, 0.3, nobs + 1, 2).T
    y = signal.lfilter([1], [1, -1.0, 0.7], 0.3 * x + noise)
    exog = np.column_stack([np.ones(nobs), y[:-1], x[1:]])
    roots = np.linspace(1, 1 + is_weighted, nobs)
    fit = (sm.WLS(y[1:], exog, roots**2) if is_weighted else sm.OLS(y[1:], exog)).fit()
    null = RegressionBreak(adapt(fit).regression, np.arange(3), np.array([0]), 0.4)
    order, white, splits = null.extra_lags, exog * roots[:, None], range(60, 91)
    assert order > 0
    sizes = local_sizes(search(y[1:] * roots, white, [0, 1, 2], splits)[1])
    past = sm.tsa.lagmat(fit.wresid, order)
    design = np.hstack([past, white, white[np.r_[0, : nobs - 1]][:, [0, 2]]])
    coefs = np.linalg.lstsq(design / sizes[:, None], fit.wresid / sizes, 1e-12)[0]
    assert_allclose(null.innovations[:, 0], fit.wresid - design @ coefs, atol=1e-8)
    if is_weighted:  # the errors' recursion is then only approximate, so take its own
        shocks = null.innovations[None, ::-1]
        given = null._errors_from(shocks)[0, :, 0]
    else:
        shocks = rng.normal(size=(1, nobs, 1))
    errors = np.zeros(order + nobs)
    for t in range(nobs):
        exog[t, 1] = design[t, order + 1] = y[t]
        design[t, :order] = errors[t : t + order][::-1]
        errors[order + t] = (
            given[t] if is_weighted else design[t] @ coefs + shocks[0, t, 0]
        )
        y[t + 1] = exog[t] @ fit.params + errors[order + t] / roots[t]
    expected = search(y[1:] * roots, exog * roots[:, None], [0, 1, 2], splits)[0]
    assert_allclose(null.statistics(shocks), expected.max(), rtol=1e-6)


def test_a_score_break_is_searched_and_studentized_again():
    fit, splits = sm.Poisson(COUNT, X).fit(disp=0), range(48, 113)
    null, means = ScoreBreak(adapt(fit), np.array([1, 2]), 0.3), fit.predict()
    inverse, scores = fit.cov_params(), fit.model.score_obs(fit.params)
    dispersion = np.trace(inverse @ scores.T @ scores) / 3

    def rao(errors):
        values, total = [], errors @ X
        for split in splits:
            early = X[:split, 1:].T @ (X[:split] * means[:split, None])
            gap = errors[:split] @ X[:split, 1:] - early @ inverse @ total
            cov = dispersion * (early[:, 1:] - early @ inverse @ early.T)
            values.append(gap @ np.linalg.solve(cov, gap))
        is_early = np.arange(len(X))[:, None] < splits[np.argmax(values)]
        return values, residuals(errors[:, None], np.hstack([X, X[:, 1:] * is_early]))

    def long_run_size(errors):
        tested, information = X[:, 1:] * errors, (X.T * means @ X)[1:, 1:]
        size = np.trace(np.linalg.solve(information, tested.T @ tested))
        return size * variance_ratio(tested)

    profile, adjusted = rao(COUNT - means)
    assert_allclose(null.profile, profile, rtol=1e-6)
    polynomial = error_polynomial(COUNT - means, adjusted)
    shocks = np.random.default_rng(0).normal(size=len(X))
    values, after = rao(signal.lfilter([1], polynomial, shocks))
    ratio = long_run_size(adjusted) / long_run_size(after)
    assert_allclose(null.statistics(shocks[None, :, None]), max(values) * ratio, 1e-6)


@pytest.mark.parametrize("kind", [sm.RLM, sm.QuantReg])
def test_a_robust_fit_has_the_lm_statistic_of_its_bounded_errors(kind):
    endog, exog = regression_data(120, rho=0.0)
    exog = np.column_stack([exog, np.arange(120) >= 70])  # a step, as a policy's
    model = adapt(kind(endog, exog).fit())
    null, errors = ScoreBreak(model, np.arange(4), 0.15), model.residual
    projection = exog @ np.linalg.pinv(exog)
    variance, left = np.diag(projection) @ errors**2 / 4, errors - projection @ errors
    expected = []
    for split in null.splits:
        early = exog * (np.arange(120) < split)[:, None]
        after = residuals(errors, np.hstack([exog, early]))
        expected.append((left @ left - after @ after) / variance)
    assert_allclose(null.profile, expected, rtol=1e-3, atol=1e-3)


def test_other_scores_have_andrews_lm_statistic():
    fit = MODELS["ordered-logit"](ALL_ROWS)
    test = fit.bootstrap("wild", reps=19, rng=0).break_test(trim=0.25)
    scores, splits = fit.model.score_obs(fit.params), np.arange(40, 121)
    sums, shares = scores.cumsum(axis=0)[splits - 1], splits / len(scores)
    squares = (sums * np.linalg.solve(scores.T @ scores, sums.T).T).sum(axis=1)
    assert_allclose(test.statistics, squares / (shares * (1 - shares)), rtol=1e-4)


@pytest.mark.parametrize(("terms", "trend"), list(enumerate(["n", "c", "ct", "ctt"])))
def test_a_unit_root_is_imposed_on_the_dickey_fuller_regression(terms, trend):
    rng, options = np.random.default_rng(0), {"regression": trend, "autolag": None}
    series = 5 + (0.2 + ar1(rng, 0.4, 120)).cumsum()
    series /= series.std()
    null = UnitRoot(series, DickeyFuller(terms, 2, None))
    fit = adfuller(series, 2, regresults=True, **options)[-1].resols
    polynomial, changes = np.append(1, -fit.params[1:3]), np.diff(series)
    if terms > 1:
        changes = signal.detrend(changes, type=["constant", "linear"][terms - 2])
    innovations = signal.lfilter(polynomial, 1, changes)
    assert_allclose(null.innovations[:, 0], innovations, atol=1e-10)
    shocks = innovations * rng.choice([-1, 1], (2, 119))
    paths = [
        np.r_[series[0], d].cumsum() for d in signal.lfilter([1], polynomial, shocks)
    ]
    expected = [adfuller(path, 2, **options)[0] for path in paths]
    assert_allclose(null.statistics(shocks[..., None]), expected, rtol=1e-7)


@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_lags_are_chosen_as_statsmodels_does_in_short_series(rule):
    for series in ar1(np.random.default_rng(0), 0.3, 30, 40).cumsum(axis=0).T:
        null, expected = (
            UnitRoot(series, DickeyFuller(2, 4, rule)),
            adfuller(series, 4, "ct", rule),
        )
        assert (null.statistic, null.lags) == (pytest.approx(expected[0]), expected[2])
