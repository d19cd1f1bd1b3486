"""A result is fixed when the call returns, whatever work it has put off."""

import pickle
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.sandbox.regression.gmm import GMM, IV2SLS, LinearIVGMM

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from tests.support import regression_data

# BCa can ask for a quantile beyond so few replicates. Infinite bounds compare too.
pytestmark = pytest.mark.filterwarnings("ignore:Some bounds are infinite")
Y, X = regression_data(120, seed=2)
RUN = {"reps": 59, "rng": 0}
SETTINGS = {"width": 1.0}


def put_off(boot):
    """Return everything that results compute only on demand."""
    rules = ["basic", "bca"] + ["symmetric-t"] * (boot._record.title != "Statistic")
    found = [boot.conf_int(0.2, rule) for rule in rules]
    if boot.method.name == "fmb" and boot._moments is not None:
        found.append(boot.conf_region(0.2).statistic(np.ravel(boot.params) + 0.02))
    found.append(boot.sensitivity([2], alpha=0.2))
    return np.concatenate([np.ravel(part) for part in found])


class Cosh(GenericLikelihoodModel):
    def loglikeobs(self, params):
        return -np.log(np.cosh((self.endog - self.exog @ params) / SETTINGS["width"]))


class Moments(GMM):
    def momcond(self, params):
        errors = np.tanh((self.endog - self.exog @ params) / SETTINGS["width"])
        return self.instrument * errors[:, None]


class Own(SimpleNamespace):
    pass


@tsb.register_adapter(Own)
def _own(fit):
    return tsb.EstimatingEquations(
        fit.params, lambda p: fit.x * (fit.y - fit.x @ p)[:, None]
    )


def _gel(y, x):
    def moments(params, data):
        return x * np.tanh((data - x @ params) / SETTINGS["width"])[:, None]

    return tsb.GEL.from_moments(moments, y, np.zeros(3)).fit()


def _counts(y):
    y[:] = np.random.default_rng(0).poisson(np.exp(y / 3 + 1)) * (
        np.arange(120) % 4 > 0
    )
    return y


QUIET = {"optim_args": {"disp": 0}}
FITS = {
    "ols": lambda y, x: sm.OLS(y, x).fit(),
    "wls": lambda y, x: sm.WLS(y, x, x[:, 0]).fit(),
    "glm": lambda y, x: sm.GLM(_counts(y), x, sm.families.Poisson(), x[:, 0]).fit(),
    "poisson": lambda y, x: sm.Poisson(_counts(y), x, x[:, 0]).fit(disp=0),
    "logit": lambda y, x: sm.Logit(1.0 * (y > 0.4), x).fit(disp=0),
    "inflated": lambda y, x: sm.ZeroInflatedPoisson(_counts(y), x).fit(disp=0),
    "rlm": lambda y, x: sm.RLM(y, x).fit(),
    "quantreg": lambda y, x: sm.QuantReg(y, x).fit(),
    "likelihood": lambda y, x: Cosh(y, x).fit(method="bfgs", disp=0),
    "2sls": lambda y, x: IV2SLS(y, x, x).fit(),
    "linear gmm": lambda y, x: LinearIVGMM(y, x, x).fit(**QUIET),
    "gmm": lambda y, x: Moments(y, x, x).fit(np.zeros(3), maxiter=2, **QUIET),
    "gel": _gel,
    "autoreg": lambda y, x: sm.tsa.AutoReg(y, 1, exog=x[:, 1:]).fit(),
    "var": lambda y, x: sm.tsa.VAR(x[:, 1:]).fit(1),
    "arima": lambda y, x: sm.tsa.ARIMA(y, x[:, 1], (1, 0, 0), trend="n").fit(),
    "registered": lambda y, x: Own(params=np.linalg.lstsq(x, y)[0], y=y, x=x),
}


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("method", ["mbb", "fmb"])
@pytest.mark.parametrize("name", FITS)
def test_a_fit_whose_data_and_settings_change(name, method, monkeypatch):
    y, x = Y.copy(), X.copy()
    fit = FITS[name](y, x)
    first, second = (
        tsb.bootstrap(fit, method, interval="percentile", **RUN) for _ in range(2)
    )
    expected = put_off(first)
    y[:], x[:] = y[::-1] + 1, 1.5 * x[::-1] + np.arange(120)[:, None] / 100
    monkeypatch.setitem(SETTINGS, "width", 2.0)
    np.testing.assert_allclose(put_off(second), expected, rtol=1e-7)


def own_arrays(thing, seen):
    """Yield the arrays that the package's own objects hold."""
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, tuple | list):
        for item in thing:
            yield from own_arrays(item, seen)
    elif type(thing).__module__.startswith(tsb.__name__) and id(thing) not in seen:
        seen.add(id(thing))
        yield from own_arrays(list(vars(thing).values()), seen)


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("name", FITS)
def test_no_estimator_keeps_a_view_of_the_users_arrays(name):
    y, x = Y.copy(), X.copy()
    arrays = list(own_arrays(adapt(FITS[name](y, x)), set()))
    assert arrays
    assert not any(np.may_share_memory(a, given) for a in arrays for given in (y, x))


@pytest.fixture(scope="module")
def boot():
    return sm.OLS(Y, X).fit().bootstrap("mbb", interval="percentile", **RUN)


def _weighted(weights, params):
    return (weights @ params) ** 3


class Weighted:
    def __init__(self, weights):
        self.weights = weights

    def __call__(self, params):
        return _weighted(self.weights, params)


@pytest.mark.parametrize(
    "make",
    [
        lambda w: lambda p: _weighted(w, p),
        lambda w: lambda p, own=w: _weighted(own, p),
        lambda w: partial(_weighted, w),
        Weighted,
        lambda w: Weighted(w).__call__,
    ],
)
def test_a_transform_whose_array_is_filled_again(boot, make):
    weights = np.array([1.0, 2.0, 0.0])
    expected = put_off(boot.transform(make(weights.copy())))
    kept = boot.transform(make(weights))
    weights[:] = 0.0, 1.0, 5.0
    np.testing.assert_allclose(put_off(kept), expected)


@pytest.mark.parametrize("method", ["mbb", "fmb"])
def test_transforms_made_in_a_loop(method, tmp_path):
    boot = sm.OLS(Y, X).fit().bootstrap(method, **RUN)
    kept = [boot.transform(lambda p: np.exp(p[j])) for j in (1, 2)]  # noqa: B023
    expected = boot.transform(lambda p: np.exp(p[1])).conf_int(0.2)
    kept[0].save(tmp_path / "first")
    np.testing.assert_allclose(kept[0].conf_int(0.2), expected)
    np.testing.assert_allclose(tsb.load(tmp_path / "first").conf_int(0.2), expected)


@pytest.mark.parametrize("method", ["cbb", "wbdd"])
def test_statistics_made_in_a_loop(method):
    def run(func):
        return tsb.bootstrap_statistic(Y, func, method, **RUN)

    kept = [run(lambda x: x.std() ** power) for power in (1, 3)]  # noqa: B023
    np.testing.assert_allclose(put_off(kept[0]), put_off(run(lambda x: x.std())))


def test_kernels_made_in_a_loop():
    def run(func):
        return tsb.v_statistic(Y, func, "cbb", **RUN)

    kept = [run(lambda a, b: abs(a - b) ** power) for power in (1, 3)]  # noqa: B023
    expected = run("gini").conf_int(0.2, "bca")
    np.testing.assert_allclose(kept[0].conf_int(0.2, "bca"), expected)


def test_a_change_to_what_is_too_large_to_copy_is_refused(boot):
    large = np.ones(2**20)
    kept = boot.transform(lambda p: large[0] * p[1])
    large[0] = 2.0
    with pytest.raises(RuntimeError, match="changed since the call"):
        kept.conf_int(0.2, "t")
    large[0] = 1.0
    np.testing.assert_allclose(kept.conf_int(0.2, "t"), boot.conf_int(0.2, "t")[[1]])


def test_a_random_function_is_not_taken_for_a_changed_one():
    rng = np.random.default_rng(0)
    boot = tsb.bootstrap_statistic(
        Y, lambda x: np.median(x + 1e-3 * rng.normal(size=len(x))), "cbb", **RUN
    )
    low, high = boot.conf_int(0.2, "bca")[0]
    assert low < np.median(Y) < high


def _scaled(params):
    return params[1] / SETTINGS["width"]


def test_pinned_results_can_be_pickled(boot):
    kept = boot.transform(_scaled)
    again = pickle.loads(pickle.dumps(kept))
    np.testing.assert_allclose(again.conf_int(0.2, "t"), kept.conf_int(0.2, "t"))


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("name", ["ols", "logit", "inflated"])
def test_predictions_and_effects_whose_arrays_are_filled_again(name):
    y, x, new, weights = Y.copy(), X.copy(), X[:4].copy(), np.ones(120)
    boot = FITS[name](y, x).bootstrap("wbdd", **RUN)
    extra = {"exog_infl": np.ones((4, 1))} if name == "inflated" else {}

    def results():
        yield boot.get_prediction()
        yield boot.get_prediction(new, **extra)
        yield boot.get_prediction(average=True, agg_weights=weights)
        if name == "logit":
            yield boot.get_margeff()
            yield boot.get_margeff(method="eydx", at="mean")

    expected, kept = [r.conf_int(0.2) for r in results()], list(results())
    for array in (x, new, *extra.values()):
        array *= 1.5
    weights[:60] = 5.0
    for result, bounds in zip(kept, expected, strict=True):
        np.testing.assert_allclose(result.conf_int(0.2), bounds)
