"""Forecast paths, their functions, and the forecasts of filters."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from tests.support import ar1, macro

pytestmark = pytest.mark.filterwarnings("ignore")
GROWTH = macro()[["gdp", "cons"]] / 4
FLOW = sm.datasets.nile.load_pandas().data["volume"] / 100
SEASONAL = sm.datasets.elnino.load_pandas().data.iloc[:10, 1:].to_numpy().ravel() / 4
FUTURE = np.linspace(-1, 2, 6)[:, None]
UC = sm.tsa.UnobservedComponents
FILTERS = {
    "local level": lambda: UC(FLOW, "llevel"),
    "gaps": lambda: UC(FLOW.mask(FLOW.index % 11 == 0), "llevel"),
    "regressor": lambda: UC(GROWTH["cons"], "llevel", exog=GROWTH[["gdp"]]),
    "smoothing": lambda: ExponentialSmoothing(FLOW),
    "VARMAX": lambda: sm.tsa.VARMAX(GROWTH, order=(1, 0), trend="ct"),
    "offset": lambda: sm.tsa.VARMAX(GROWTH, order=(1, 0), trend="ct", trend_offset=100),
    "differenced": lambda: sm.tsa.SARIMAX(
        FLOW,
        order=(0, 1, 1),
        trend="t",
        simple_differencing=True,
        hamilton_representation=True,
    ),
}


@pytest.mark.parametrize("name", FILTERS)
def test_a_filters_paths_have_statsmodels_means_and_variances(name):
    fit = FILTERS[name]().fit(disp=0, maxiter=300)
    exog, width = FUTURE if name == "regressor" else None, fit.model.k_endog
    shocks = np.vstack([np.zeros(6 * width), np.eye(6 * width)]).reshape(
        1, -1, 6, width
    )
    model, theirs = adapt(fit), fit.get_forecast(6, exog=exog)
    mean, *moved = model.paths(model.params[None], shocks, exog)[0]
    assert_allclose(mean, np.reshape(theirs.predicted_mean, (6, width)), 1e-6)
    errors = np.linalg.norm(moved - mean, axis=0)
    assert_allclose(errors, np.reshape(theirs.se_mean, (6, width)), 1e-6)
    ours = fit.bootstrap(reps=99, rng=0).get_forecast(6, exog=exog)
    assert_allclose(ours.predicted_mean, theirs.predicted_mean, 1e-6)
    assert 0.95 < np.mean(np.asarray(ours.se_mean) / np.asarray(theirs.se_mean)) < 1.6


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trend": "add", "damped_trend": True, "seasonal": "add"},
        {"error": "mul", "trend": "add", "seasonal": "mul"},
        {"error": "mul", "trend": "mul", "damped_trend": True},
    ],
)
def test_an_ets_path_gives_its_shocks_back_to_statsmodels_smoother(options):
    model = ETSModel(SEASONAL, seasonal_periods=12, **options)
    fit = model.fit(disp=0)
    own, shocks = adapt(fit), np.random.default_rng(0).normal(size=30)
    assert own._working_copy()._run(own.params).sum() == pytest.approx(fit.llf)
    point = own.params.copy()
    point[: sum(name.startswith("smoothing") for name in model.param_names)] = 0.3
    path = own.paths(point[None], shocks[None, None, :, None], None).ravel()
    point = own._inside(point[None])[0]
    longer = ETSModel(np.r_[SEASONAL, path], seasonal_periods=12, **options)
    errors = longer._residuals(longer.smooth(point, return_raw=True)[0])
    assert_allclose(errors[120:], shocks * np.sqrt(np.mean(errors[:120] ** 2)), 1e-6)
    boot = fit.bootstrap(reps=99, rng=0)
    assert_allclose(boot.get_forecast(14).predicted_mean, fit.forecast(14))


def test_a_boundary_is_held_and_an_ets_run_is_saved_and_sent_to_workers(tmp_path):
    walk = pd.Series(20 + ar1(np.random.default_rng(0), 0.6, 200).cumsum() / 10)
    fit = ETSModel(walk).fit(disp=0)
    with pytest.warns(tsb.BootstrapWarning, match="smoothing_level is on the boundary"):
        boot = fit.bootstrap(reps=99, rng=0, n_jobs=2)
    assert boot.bse["smoothing_level"] == 0 < boot.bse["initial_level"]
    boot.save(tmp_path / "ets")
    assert_allclose(
        tsb.load(tmp_path / "ets").conf_int(), fit.bootstrap(reps=99, rng=0).conf_int()
    )


def test_a_total_has_the_error_of_the_summed_moving_average():
    fit = sm.tsa.AutoReg(ar1(np.random.default_rng(0), 0.6, 3000), 1).fit()
    ahead = fit.bootstrap(reps=199, rng=0).get_forecast(12)
    total, paths = ahead.transform(np.sum), ahead.paths
    assert paths.shape[1:] == (12,) and len(paths) >= 20_000
    error = np.sqrt(fit.sigma2 * np.sum(np.cumsum(fit.params[1] ** np.arange(12)) ** 2))
    assert total.params == pytest.approx(fit.forecast(12).sum())
    assert total.bse == pytest.approx(error, rel=0.04)
    assert_allclose(
        total.conf_int()[0] - total.params, [-1.96 * error, 1.96 * error], 0.07
    )
    chance = ahead.transform(lambda path: path.sum() > 5).mean
    assert chance == pytest.approx(stats.norm.sf(5, total.params, error), abs=0.02)
    assert_allclose(ahead.transform(lambda path: path).conf_int(), ahead.conf_int())
    paths[:] = 0
    assert ahead.paths.any()


def test_labelled_paths_give_labelled_results():
    data = GROWTH.set_axis(pd.period_range("1959Q4", periods=200, freq="Q"))
    ahead = sm.tsa.VAR(data).fit(1).bootstrap(reps=99, rng=0).get_forecast(3)
    found = pickle.loads(pickle.dumps(ahead.transform(lambda path: path.iloc[-1])))
    assert ahead.paths.shape[1:] == (3, 2) and list(found.mean.index) == ["gdp", "cons"]
    assert_allclose(found.replicates, ahead.paths[:, -1])
    assert_allclose(
        found.summary_frame().iloc[:, -2:].T.values.ravel(), ahead.conf_int().iloc[-1]
    )


def test_refusals():
    boot = FILTERS["regressor"]().fit(disp=0).bootstrap(reps=39, rng=0)
    with pytest.raises(ValueError, match="regressors' future"):
        boot.get_forecast(3)
    ahead = (
        UC(FLOW.to_numpy(), "llevel")
        .fit(disp=0)
        .bootstrap(reps=39, rng=0)
        .get_forecast(2)
    )
    with pytest.raises(ValueError, match="NaN on"):
        ahead.transform(lambda path: np.log(path[0] - 7))
    with pytest.raises(TypeError, match="function of one path"):
        ahead.transform(3)


def test_forecasts_keep_an_offset_and_a_known_start():
    fit = sm.tsa.SARIMAX(FLOW, order=(1, 0, 0), trend="ct", trend_offset=100).fit(
        disp=0, maxiter=500
    )
    assert_allclose(
        fit.bootstrap(reps=39, rng=0).get_forecast(6).predicted_mean, fit.forecast(6)
    )
    model = UC(GROWTH["cons"][:60], "dtrend", exog=GROWTH[["gdp"]][:60])
    model.ssm.initialize_known(np.array([0.0, 0.01]), np.diag([1e-4, 1e-8]))
    fit = model.fit(disp=0)
    ahead = fit.bootstrap(reps=39, rng=0).get_forecast(6, exog=FUTURE)
    assert_allclose(ahead.predicted_mean, fit.forecast(6, exog=FUTURE))


def test_a_model_without_constraints_is_simulated_with_positive_variances():
    class Level(sm.tsa.statespace.MLEModel):
        start_params = np.array([1.5, 0.15])

        def __init__(self, endog):
            super().__init__(endog, 1, initialization="diffuse")
            self["design"] = self["transition"] = self["selection"] = [[1.0]]

        def update(self, params, **options):
            self["obs_cov", 0, 0], self["state_cov", 0, 0] = super().update(
                params, **options
            )

    fit = Level(FLOW).fit(disp=0)
    ratios = (
        fit.bootstrap(reps=99, rng=0).get_forecast(6).se_mean
        / fit.get_forecast(6).se_mean
    )
    assert ratios.between(0.9, 1.5).all()


def test_small_data_under_an_approximately_diffuse_start_keep_their_errors():
    logs = np.log(sm.datasets.macrodata.load_pandas().data["realgdp"])
    large = UC(100 * logs, "rwdrift", autoregressive=2).fit(disp=0, maxiter=500)
    small = UC(logs, "rwdrift", autoregressive=2).smooth(
        large.params / [1e4, 1e4, 1, 1]
    )
    ours, theirs = (
        np.diag(tsb.cov_hac(fit, "bartlett", 5))[2:] for fit in (small, large)
    )
    assert_allclose(ours, theirs, 0.3)


def test_an_ets_model_whose_only_parameter_is_on_its_boundary_still_forecasts():
    output = sm.datasets.macrodata.load_pandas().data["realgdp"]
    fit = ETSModel(output, initialization_method="heuristic").fit(disp=0)
    ahead = fit.bootstrap(reps=99, rng=0).get_forecast(4)
    assert_allclose(ahead.se_mean, np.sqrt(fit.mse * np.arange(1, 5)), 0.1)
