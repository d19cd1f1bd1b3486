"""One regression, typed in every way that gives the same estimate.

Each route takes a frame with the outcome ``y`` and a list of regressors, of which the
last is of interest. It returns what to bootstrap, and that parameter's position.
"""

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from linearmodels import PanelOLS
from real_series import read
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.sandbox.regression import gmm
from statsmodels.tsa import api as tsa

import statsmodels_tsboot as tsb

QUIET = {"optim_args": {"disp": 0}}
TERMS = {
    "Slope": ["x"],
    "Late step": ["x", "step"],
    "Short event": ["x", "event"],
    "Lagged outcome": ["x1", "y1"],
}


def variables(name):
    """Return a real series, standardized, with its lags, a step and an event."""
    data = read(name)
    data = (data - data.mean()) / data.std()
    data = data.assign(x1=data.x.shift(), y1=data.y.shift()).dropna()
    rows, event = np.arange(len(data)), 2 * len(data) // 3
    return data.reset_index(drop=True).assign(
        const=1.0,
        step=1.0 * (rows >= 0.85 * len(data)),
        event=1.0 * ((rows >= event) & (rows < event + 3)),
        other=np.roll(data.x, len(data) // 2),
    )


def _arrays(data, terms):
    return data.y, data[["const", *terms]]


def _solution(data, terms):
    return sm.OLS(*_arrays(data, terms)).fit().params.to_numpy(copy=True)


class Normal(GenericLikelihoodModel):
    def loglikeobs(self, params):
        return stats.norm.logpdf(self.endog, self.exog @ params[:-1], params[-1])


class Concentrated(GenericLikelihoodModel):
    """The variance is concentrated out, and the mean is not linear."""

    def loglikeobs(self, params):
        errors = self.endog - _curved_mean(params, self.exog)
        return stats.norm.logpdf(errors, 0, np.sqrt(np.mean(errors**2)))


def _curved_mean(params, x):
    """Other coefficients are multiples of two less the last, as in a Taylor rule."""
    return (2 - params[-1]) * (x[:, :-1] @ params[:-1]) + params[-1] * x[:, -1]


def _curved_solution(data, terms):
    coefs = _solution(data, terms)
    return np.append(coefs[:-1] / (2 - coefs[-1]), coefs[-1])


class Moments(gmm.GMM):
    def momcond(self, params):
        return self.exog * (self.endog - self.exog @ params)[:, None]


class Custom:
    """Stands for another library's least squares."""

    def __init__(self, data, terms):
        self.y, self.x = map(np.asarray, _arrays(data, terms))
        self.coefs = _solution(data, terms)


@tsb.register_adapter(Custom)
def _adapt(fit):
    return tsb.EstimatingEquations(
        fit.coefs, lambda params: fit.x * (fit.y - fit.x @ params)[:, None]
    )


def likelihood(data, terms):
    model = Normal(*_arrays(data, terms), extra_params_names=["sd"])
    coefs = _solution(data, terms)
    start = np.append(coefs, np.std(model.endog - model.exog @ coefs))
    return model.fit(start, "bfgs", gtol=1e-7, disp=0), -2


def own_moments(data, terms):
    y, x = map(np.asarray, _arrays(data, terms))
    model = Moments(y, x, None, k_moms=x.shape[1], k_params=x.shape[1])
    return model.fit(_solution(data, terms), maxiter=1, **QUIET), -1


def structural(data, terms):
    y, x = map(np.asarray, _arrays(data, terms))
    model = gmm.NonlinearIVGMM(y, x, x, _curved_mean)
    return model.fit(_curved_solution(data, terms), maxiter=1, **QUIET), -1


def concentrated(data, terms):
    model = Concentrated(*_arrays(data, terms))
    return model.fit(_curved_solution(data, terms), "bfgs", disp=0), -1


def _with_first(data, terms):
    """Put back the first row, which a model with lags holds back."""
    first = data.iloc[[0]].assign(y=data.y1[0], x=data.x1[0])
    return pd.concat([first, data], ignore_index=True) if "y1" in terms else data


def autoreg(data, terms):
    lags, data = int("y1" in terms), _with_first(data, terms)
    exog = data[[name for name in terms if name != "y1"]]
    return tsa.AutoReg(data.y, lags, exog=exog).fit(), 1 if lags else -1


def ardl(data, terms):
    if "y1" not in terms:
        return tsa.ARDL(data.y, 0, data[terms], 0).fit(), -1
    data = _with_first(data, terms)
    return tsa.ARDL(data.y, 1, data[["x"]], {"x": [1]}).fit(), 1


def var(data, terms):
    if "y1" not in terms:
        return tsa.VAR(data[["y", "other"]], exog=data[terms]).fit(0), -2
    return tsa.VAR(_with_first(data, terms)[["y", "x"]]).fit(1), 2


def arima(data, terms):
    start = np.append(_solution(data, terms), data.y.var())
    return tsa.ARIMA(data.y, data[terms]).fit(start), -2


def components(data, terms):
    y, x = _arrays(data, terms)
    start = np.append(data.y.var(), _solution(data, terms))
    return tsa.UnobservedComponents(y, "irregular", exog=x).fit(start, disp=0), -1


def joint(data, terms):
    other = sm.OLS(data.other, data[["const", "y1"]]).fit()
    return {"other": other, "own": sm.OLS(*_arrays(data, terms)).fit()}, -1


def _two_units(data, terms):
    """Return a panel in which the series are one unit's gaps from another."""
    base = data[["other"] * (len(terms) + 1)].set_axis(["y", *terms], axis=1)
    base[terms] *= 0
    units = pd.concat({0: base, 1: base + data[["y", *terms]]}, names=["unit", "t"])
    return units


def panel_effects(data, terms):
    units = _two_units(data, terms)
    model = PanelOLS(units.y, units[terms], entity_effects=True, time_effects=True)
    return model.fit(), -1


def panel_dummies(data, terms):
    units = _two_units(data, terms).reset_index()
    return smf.ols(f"y ~ C(unit) + C(t) + {' + '.join(terms)}", units).fit(), -1


def _plain(model, **options):
    return lambda data, terms: (model(*_arrays(data, terms)).fit(**options), -1)


ROUTES = {
    "OLS": _plain(sm.OLS),
    "GLM": _plain(sm.GLM),
    "2SLS": _plain(lambda y, x: gmm.IV2SLS(y, x, x)),
    "Linear GMM": _plain(lambda y, x: gmm.LinearIVGMM(y, x, x), maxiter=1, **QUIET),
    "Structural GMM": structural,
    "Own moments": own_moments,
    "Own likelihood": likelihood,
    "Concentrated likelihood": concentrated,
    "Own adapter": lambda data, terms: (Custom(data, terms), -1),
    "AutoReg": autoreg,
    "ARDL": ardl,
    "VAR": var,
    "ARIMA": arima,
    "Unobserved components": components,
    "One fit of `joint`": joint,
    "Two units, `PanelOLS`": panel_effects,
    "Two units, dummies": panel_dummies,
}


def estimate(route, data, terms, **options):
    """Return the estimate of the last term and its default error, typed one way."""
    fit, position = ROUTES[route](data, terms)
    run = tsb.joint if isinstance(fit, dict) else tsb.bootstrap
    options |= {"time": "t"} if route == "Two units, dummies" else {}
    row = run(fit, progress=False, **options).summary_frame().iloc[position]
    return row["coef"], row["std_err"]
