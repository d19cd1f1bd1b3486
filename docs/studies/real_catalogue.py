"""Ordinary fits to real series: each specification on each series that it suits."""

import functools

import numpy as np
import statsmodels.api as sm
import statsmodels.formula.api as smf
from real_series import SERIES, read
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.tsa.api import ARDL, ARIMA, UECM, VAR, AutoReg


def variables(name):
    """Return the series with its lags, leads, trend, seasons and dummies."""
    series, data = SERIES[name], read(name)
    rows = np.arange(len(data))
    shift = series.shift or 2 * len(data) // 3
    for column in list(data):
        data[f"d{column}"] = data[column].diff()
        for lag in range(1, 5):
            data[f"{column}{lag}"] = data[column].shift(lag)
    return data.assign(
        ahead=data.y.shift(-4),
        sum_ahead=data.y.rolling(4).sum().shift(-4),
        high=(data.y > data.y.median()).astype(float),
        rise=(data.dy > 0).astype(float),
        t=rows / len(data),
        season=rows % series.season,
        step=(rows >= shift).astype(float),
        since=np.maximum(rows - shift, 0) / len(data),
        early=(rows >= len(data) // 8).astype(float),
        event=((rows >= shift) & (rows < shift + 3)).astype(float),
    )


def formula(text, model=smf.ols, **options):
    return lambda data: model(text, data).fit(**options)


def poisson(text):
    return formula(text, functools.partial(smf.glm, family=sm.families.Poisson()))


def weighted(data):
    return smf.wls("y ~ x", data, weights=1 / (1 + data.t)).fit()


def instrumented(data):
    data = sm.add_constant(data[["y", "x", "x1", "x2"]].dropna())
    return IV2SLS(data.y, data[["const", "x"]], data[["const", "x1", "x2"]]).fit()


def arima(order, exog=None, **options):
    def fit(data):
        model = ARIMA(data.y, exog and data[exog], order=order, **options)
        return model.fit(method_kwargs={"maxiter": 500})

    return fit


STATIONARY, LEVEL, COUNT = {"stationary"}, {"level"}, {"count"}
MEASURED, ANY = STATIONARY | LEVEL, STATIONARY | LEVEL | COUNT
# The kinds of series that a specification suits, what else it needs, and the fit.
# fmt: off
SPECIFICATIONS = {
    "mean": (STATIONARY | COUNT, "", formula("y ~ 1")),
    "mean change": (LEVEL, "", formula("dy ~ 1")),
    "trend": (ANY, "", formula("y ~ t")),
    "seasons and trend": (ANY, "season", formula("y ~ t + C(season)")),
    "step": (STATIONARY | COUNT, "", formula("y ~ step")),
    "event of three rows": (STATIONARY, "", formula("y ~ event")),
    "event in changes": (LEVEL, "", formula("dy ~ event")),
    "interrupted series": (ANY, "", formula("y ~ t + step + since")),
    "early break": (STATIONARY, "", formula("y ~ t + early")),
    "Poisson interrupted series": (COUNT, "", poisson("y ~ t + step + since")),
    "Poisson step and seasons": (COUNT, "season", poisson("y ~ step + C(season)")),
    "Poisson on a lag": (COUNT, "", poisson("y ~ np.log1p(y1)")),
    "Poisson regression": (COUNT, "x", formula("y ~ x + t", smf.poisson, disp=0)),
    "static regression": (STATIONARY | COUNT, "x", formula("y ~ x")),
    "cointegrating regression": (LEVEL, "x", formula("y ~ x")),
    "regression in changes": (LEVEL, "x", formula("dy ~ dx")),
    "distributed lag": (MEASURED, "x", formula("y ~ x + x1 + x2 + x3 + x4")),
    "lagged outcome": (ANY, "x", formula("y ~ y1 + x")),
    "square of a lag": (MEASURED, "", formula("y ~ y1 + I(y1 ** 2)")),
    "lag times a step": (MEASURED, "", formula("y ~ y1 * step")),
    "lag times a regressor": (STATIONARY, "x", formula("y ~ y1 * x")),
    "Dickey-Fuller regression": (LEVEL, "", formula("dy ~ y1 + t")),
    "outcome four ahead": (MEASURED, "x", formula("ahead ~ x + y + y1")),
    "predictive regression": (STATIONARY, "x", formula("y ~ x1")),
    "sum of four ahead": (STATIONARY, "x", formula("sum_ahead ~ x")),
    "WLS": (STATIONARY, "x", weighted),
    "logit of a high value": (STATIONARY, "", formula("high ~ y1", smf.logit, disp=0)),
    "logit of a rise": (LEVEL, "x", formula("rise ~ dx", smf.logit, disp=0)),
    "RLM": (STATIONARY | COUNT, "x", formula("y ~ x", smf.rlm, maxiter=200)),
    "median regression": (STATIONARY, "x",
        formula("y ~ x", smf.quantreg, max_iter=10_000)),
    "0.9 quantile on a lag": (STATIONARY, "",
        formula("y ~ y1", smf.quantreg, q=0.9, max_iter=10_000)),
    "2SLS on two lags": (MEASURED, "x", instrumented),
    "AutoReg(2)": (ANY, "", lambda data: AutoReg(data.y, 2).fit()),
    "AutoReg(4) with trend": (LEVEL, "", lambda d: AutoReg(d.y, 4, trend="ct").fit()),
    "ARDL(2, 1)": (MEASURED, "x", lambda d: ARDL(d.y, 2, d[["x"]], 1).fit()),
    "UECM(2, 2)": (LEVEL, "x", lambda d: UECM(d.y, 2, d[["x"]], 2).fit()),
    "VAR(2)": (MEASURED, "x", lambda data: VAR(data[["y", "x"]]).fit(2)),
    "ARMA(1, 1)": (STATIONARY, "", arima((1, 0, 1))),
    "over-differenced ARIMA(1, 1, 1)": (STATIONARY, "", arima((1, 1, 1))),
    "ARIMA(1, 1, 0) with drift": (LEVEL, "", arima((1, 1, 0), trend="t")),
    "ARIMA(0, 1, 1) with a level shift": (LEVEL | COUNT, "", arima((0, 1, 1), "step")),
}
# fmt: on


def catalogue():
    """Map "series: specification" to a function of no arguments that gives the fit."""
    fits = {}
    for name, series in SERIES.items():
        has = {"": True, "x": series.x is not None, "season": series.season > 1}
        for label, (kinds, need, _) in SPECIFICATIONS.items():
            if series.kind in kinds and has[need]:
                fits[f"{name}: {label}"] = functools.partial(_fit, name, label)
    return fits


def _fit(name, label):
    return SPECIFICATIONS[label][-1](variables(name))
