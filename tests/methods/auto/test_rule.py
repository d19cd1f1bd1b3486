"""What auto chooses for each design, and that its parts are what they claim."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.diagnostics.regressors import is_deterministic
from statsmodels_tsboot.methods.auto import slow_component
from statsmodels_tsboot.methods.auto.sieve import SievePlan
from statsmodels_tsboot.methods.auto.studentizer import BlockStudentizer
from statsmodels_tsboot.models import adapt
from tests.support import ar1, assert_cov_close, ols_fit, regression_data

pytestmark = pytest.mark.filterwarnings("ignore:.*unit root")
TIME = np.arange(100.0)


def run_of(boot):
    return boot._distribution.source


def sieve_of(fit, **options):
    plan = tsb.Auto(**options).plan(adapt(fit), None)
    return next(p for p in (plan.first, plan.second) if isinstance(p, SievePlan))


def errors_of(fit, **options):
    return sieve_of(fit, **options).equations[0]


def drawn(sieve, reps):
    return sieve.equations[0].draw(sieve.draws(Streams(0, 0, reps, sieve.model.nobs)))


def summary_text(boot):
    return " ".join(str(boot.summary()).split())


@given(st.integers(9, 40), st.integers(1, 8))
def test_the_studentizer_is_unbiased_for_independent_rows(nobs, length):
    design = np.linalg.qr(np.random.default_rng(nobs).normal(size=(nobs, 3)))[0]
    blocks = BlockStudentizer(nobs, length)
    cells = blocks.cells(design)
    information = cells.transpose(0, 2, 1) @ cells
    # An expectation over white errors is a sum over the unit vectors.
    sums = np.add.reduceat(np.eye(nobs)[:, :, None] * design, blocks.starts, axis=1)
    seen = blocks.spread(sums - np.tensordot(design, information, (1, 2))).sum(axis=0)
    hidden = blocks.hidden(information, np.eye(3), information)
    np.testing.assert_allclose(seen + hidden, np.eye(3), atol=1e-12)


@pytest.mark.parametrize("has_lag", [False, True])
def test_the_sieve_is_ols_on_its_own_draws(has_lag):
    series = ar1(np.random.default_rng(0), 0.8, 121)
    fit = (
        sm.OLS(series[1:], sm.add_constant(series[:-1])).fit() if has_lag else ols_fit()
    )
    sieve = sieve_of(fit, block_length=12)
    errors, designs = drawn(sieve, 3)
    batch, to_exog = (
        sieve.simulate(Streams(0, 0, 3, 120), True),
        np.linalg.inv(sieve.model.basis),
    )
    assert (designs is not None) == has_lag
    for b, path in enumerate(errors[..., 0]):
        exog = designs[b] @ to_exog if has_lag else fit.model.exog
        refit = sm.OLS(exog @ fit.params + path, exog).fit()
        np.testing.assert_allclose(batch.params[b], refit.params)
        rows = np.pad(refit.resid[:, None] * exog, [(3, 3), (0, 0)])
        sums = np.array([rows[t : t + 6].sum(axis=0) for t in range(0, 121, 3)])
        sums = sums @ refit.normalized_cov_params
        hidden = sieve.model.basis @ sieve.hidden @ sieve.model.basis.T
        expected = sums.T @ sums / 2 + hidden * refit.scale / fit.scale
        assert_cov_close(batch.cov[b], expected, 0.2 if has_lag else 1e-9)


def test_stationary_regressors_get_blocks_and_the_wider_interval():
    fit = ols_fit()
    boot = fit.bootstrap(order=1, rng=0)  # a high order can outlast half a block
    blocks = fit.bootstrap("cbb", block_length=boot.method.block_length, rng=0)
    np.testing.assert_array_equal(boot.replicates, blocks.replicates)
    radii = []
    for pivot in run_of(boot).pivots:
        errors = np.sqrt(np.einsum("bjj->bj", pivot.replicate_covs))
        ratios = np.abs(pivot.replicates - boot.params) / errors
        radii.append(np.sort(ratios, axis=0)[-50] * np.sqrt(np.diag(pivot.cov)))
    assert len(radii) == 2 and "rejects only if both do" in summary_text(boot)
    np.testing.assert_allclose(boot.conf_int()[:, 1] - boot.params, np.max(radii, 0))


@pytest.mark.parametrize(
    "column",
    [TIME**0, TIME + 1950, TIME**2, TIME > 70, TIME % 12 == 3, np.sin(TIME * np.pi / 6),
     np.maximum(TIME - 30, 0)],
)  # fmt: skip
def test_calendar_regressors_are_told_from_random_ones(column):
    noise = np.random.default_rng(0).normal(size=100)
    assert is_deterministic(column * 1e-6) and is_deterministic(column + 1e-7 * noise)
    assert not is_deterministic(
        column + np.random.default_rng(0).normal(size=100).cumsum()
    )


def test_bias_correction_recovers_the_persistence_that_fitting_removes():
    plain, corrected = [], []
    for seed in range(80):
        fit = ols_fit(64, seed, rho=0.8, columns=4)
        plain.append(fit.resid[1:] @ fit.resid[:-1] / fit.ssr)
        corrected.append(errors_of(fit, order=1).process.coefs.item())
    assert np.mean(plain) < 0.67
    assert np.mean(corrected) == pytest.approx(0.8, abs=0.05)


def test_a_lagged_outcome_shows_kendalls_bias():
    series = ar1(np.random.default_rng(0), 0.7, 81)
    boot = sm.OLS(series[1:], sm.add_constant(series[:-1])).fit().bootstrap(rng=0)
    assert "regenerated" in summary_text(boot)
    bias = run_of(boot).pivots[1].replicates[:, 1].mean() - boot.params[1]
    assert bias == pytest.approx(-(1 + 3 * boot.params[1]) / 80, abs=0.02)


def test_a_persistent_predictor_shows_stambaughs_bias():
    news, own = np.random.default_rng(0).normal(size=(2, 401))
    predictor = signal.lfilter([1], [1, -0.9], news)
    fit = sm.OLS((0.3 * own - news)[1:], sm.add_constant(predictor[:-1])).fit()
    replicates = run_of(fit.bootstrap(rng=0)).pivots[1].replicates
    bias = replicates[:, 1].mean() - fit.params[1]
    assert bias == pytest.approx((1 + 3 * 0.9) / 400, rel=0.3)
    assert errors_of(sm.OLS(own[1:], fit.model.exog).fit()).feedback is None


def test_regenerated_lags_stay_lags_of_each_other():
    series = ar1(np.random.default_rng(1), 0.95, 203)
    exog = np.column_stack([np.ones(200), series[2:-1], series[1:-2], series[:-3]])
    sieve = sieve_of(sm.OLS(series[3:], exog).fit())
    new = drawn(sieve, 2)[1] @ np.linalg.inv(sieve.model.basis)
    assert np.abs(new[:, :, 1] - exog[:, 1]).max() > 3
    np.testing.assert_allclose(new[:, 1:, 2:], new[:, :-1, 1:3], atol=1e-6)


def test_an_outcome_dated_ahead_is_recognised():
    series = ar1(np.random.default_rng(0), 0.9, 306)
    fit = sm.OLS(series[6:], sm.add_constant(series[:-6])).fit()
    assert errors_of(fit).feedback.horizon == 6


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("model", ["ols", "autoreg", "arima", "poisson", "negative"])
def test_an_event_takes_its_error_from_the_other_rows(model, rows):
    rng = np.random.default_rng(0)
    noise, event = rng.normal(size=300), 1.0 * ((np.arange(300) - 200) // rows == 0)
    counts, exog = (
        rng.negative_binomial(20, 0.3, 300),
        np.column_stack([event, event * 0 + 1]),
    )
    # The event's own rows are calm: turbulent ones would rightly raise its error.
    noise[event == 1] = np.linspace(-0.5, 0.5, rows)
    counts[event == 1] = np.linspace(41, 53, rows)
    fit, place = {
        "ols": lambda: (sm.OLS(noise, exog).fit(), 0),
        "autoreg": lambda: (sm.tsa.AutoReg(noise, 1, exog=event).fit(), 2),
        "arima": lambda: (
            sm.tsa.ARIMA(noise.cumsum(), event.cumsum(), (1, 1, 0)).fit(
                cov_type="approx"
            ),
            0,
        ),
        "poisson": lambda: (
            sm.GLM(counts, exog, sm.families.Poisson()).fit(scale="X2"),
            0,
        ),
        "negative": lambda: (
            sm.NegativeBinomial(counts, exog).fit([0, 3.8, 0.05], "newton", disp=0),
            0,
        ),
    }[model]()
    boot = fit.bootstrap(reps=399, rng=0)
    for error in (boot.bse[place], boot.spread[place]):
        assert 0.7 < error / fit.bse[place] < 1.5
    if model != "arima" or rows == 1:
        with pytest.warns(tsb.BootstrapWarning, match="rests on .* Method 'auto'"):
            fit.bootstrap("dwb", reps=9, rng=0)


def test_a_slow_component_is_found_and_paid_for(monkeypatch):
    # Such a component also looks like long memory, which has a wider allowance.
    monkeypatch.setattr(slow_component, "long_memory", lambda *_: None)
    rng = np.random.default_rng(0)
    noise, slow = rng.normal(size=1000), 0.06 * ar1(rng, 0.99, 1000)
    fits = [sm.OLS(y, np.ones(1000)).fit() for y in (noise, noise + slow)]
    without, within = (errors_of(fit, order=1).slow.chance for fit in fits)
    assert without < 0.5 < 0.99 < within
    # The mean's standard deviation is about 0.17, and 0.03 without the component.
    assert 0.08 < fits[1].bootstrap(rng=0).bse[0] < 0.4


def test_the_nile_before_its_break():
    data = sm.datasets.nile.load_pandas().data
    fit = smf.ols("volume ~ I(year > 1898)", data).fit()
    boot = fit.bootstrap(rng=0)
    assert (boot.bse / fit.bse).between(1, 3).all() and boot.n_failed == 0


@pytest.mark.parametrize(
    "formula",
    ["infl ~ infl.shift(1) * unemp", "infl ~ infl.shift(1) + I(infl.shift(1) ** 2)",
     "unemp.shift(-2) ~ gdp + unemp.shift(1) + unemp.shift(2) + unemp.shift(3)"],
)  # fmt: skip
def test_functions_of_lags_get_errors_of_the_usual_size(formula, macro):
    fit = smf.ols(formula, macro).fit()
    ratio = fit.bootstrap(rng=0).bse / np.sqrt(np.diag(tsb.cov_hac(fit)))
    assert ratio.between(0.8, 3).all()


def test_a_moving_average_root_at_one_spoils_no_other_parameter():
    data = sm.datasets.macrodata.load_pandas().data
    fit = sm.tsa.ARIMA(100 * np.log(data["realcons"]), order=(1, 2, 1)).fit()
    boot = fit.bootstrap(reps=199, rng=0)
    assert (boot.bse / fit.bse)[["ar.L1", "sigma2"]].between(0.7, 3).all()


def test_origin_and_order_of_regressors_do_not_matter():
    endog, exog = regression_data(rho=0.7)
    first = sm.OLS(endog, exog).fit().bootstrap(rng=0)
    moved = (exog + np.array([0, 2000, -5]))[:, ::-1]
    second = sm.OLS(endog, moved).fit().bootstrap(rng=0)
    assert first.method == second.method
    np.testing.assert_allclose(second.conf_int()[:2], first.conf_int()[:0:-1], 1e-6)


def test_errors_are_consistent_under_heteroskedasticity_and_autocorrelation():
    rng, nobs = np.random.default_rng(0), 40_000
    regressor, noise = np.sqrt(1 - 0.6**2) * ar1(rng, 0.6, nobs, 2).T
    boot = sm.OLS(regressor * noise, sm.add_constant(regressor)).fit().bootstrap(rng=0)
    # The score x^2 e has the autocovariance (1 + 2 r^(2j)) r^j at lag j.
    long_run = (1 + 0.6) / (1 - 0.6) + 2 * (1 + 0.6**3) / (1 - 0.6**3)
    assert boot.bse[1] == pytest.approx(np.sqrt(long_run / nobs), rel=0.1)


def test_a_requested_refit_is_never_replaced():
    endog, exog = regression_data(200)
    fit = sm.OLS(endog, np.column_stack([exog, np.arange(200) % 70 == 5])).fit()
    assert fit.bootstrap(rng=0).n_failed == 0
    assert fit.bootstrap(rng=0, refit="linear").refit == "linear"
    with pytest.warns(tsb.BootstrapWarning, match="replicates failed"):
        assert fit.bootstrap(rng=0, refit="one-step").refit == "one-step"


def test_impossible_order_is_refused(fit):
    with pytest.raises(ValueError, match="order of at most 66"):
        fit.bootstrap(order=150)
