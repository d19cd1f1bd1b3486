"""Intervals for the total of 12 forecasts, and for the parameters of arch's models."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from arch import arch_model
from arch.univariate import StudentsT
from harness import Study, markdown
from scipy import signal, stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import statsmodels_tsboot as tsb

NOBS, STEPS, REPS = 120, 12, 199
Z = stats.norm.isf(0.025)


def local_level(rng, size, seasons=0.0):
    shocks = rng.standard_normal((2, NOBS + STEPS))
    pattern = seasons * np.cos(np.arange(NOBS + STEPS) * np.pi / 6)
    return 20 + shocks[0] + size * shocks[1].cumsum() + pattern


def damped_trend(rng):
    errors = rng.standard_normal(NOBS + STEPS)
    return 20 + signal.lfilter([1, -1.31, 0.45], [1, -1.9, 0.9], errors)


def autoregression(rng):
    return signal.lfilter([1], [1, -0.8], rng.standard_normal(NOBS + STEPS + 50))[50:]


def components(y, **options):
    return sm.tsa.UnobservedComponents(y, "llevel", **options).fit(disp=0)


TOTALS = {
    "Local level": (lambda rng: local_level(rng, 0.5), components),
    "Local level that hardly moves": (lambda rng: local_level(rng, 0.1), components),
    "Local level and seasons": (
        lambda rng: local_level(rng, 0.3, 2.0),
        lambda y: components(y, seasonal=12),
    ),
    "ETS, level": (
        lambda rng: local_level(rng, 0.5),
        lambda y: ETSModel(y).fit(disp=0),
    ),
    "ETS, seasons": (
        lambda rng: local_level(rng, 0.3, 2.0),
        lambda y: ETSModel(y, seasonal="add", seasonal_periods=12).fit(disp=0),
    ),
    "ETS, damped trend": (
        damped_trend,
        lambda y: ETSModel(y, trend="add", damped_trend=True).fit(disp=0),
    ),
    "AR(1) of 0.8": (autoregression, lambda y: sm.tsa.AutoReg(y, 1).fit()),
}


def total(rng, design):
    draw, estimate = TOTALS[design]
    y = draw(rng)
    try:
        boot = estimate(y[:NOBS]).bootstrap(reps=REPS, rng=rng)
    except ValueError:
        return {"Covers": np.nan, "Refused": True}
    low, high = np.quantile(boot.get_forecast(STEPS).paths.sum(axis=1), [0.025, 0.975])
    return {"Covers": low <= y[NOBS:].sum() <= high, "Refused": False}


# The simulated model's options and parameters, with t(6) errors, and the fitted law.
VOLATILITY = {
    "GARCH, 0.08 and 0.9": ({}, [0.05, 0.02, 0.08, 0.9], "t"),
    "The same, fitted as normal": ({}, [0.05, 0.02, 0.08, 0.9], "normal"),
    "GARCH, 0.1 and 0.8": ({}, [0.05, 0.1, 0.1, 0.8], "t"),
    "GJR": ({"o": 1}, [0.05, 0.03, 0.04, 0.1, 0.88], "t"),
    "EGARCH": ({"o": 1, "vol": "EGARCH"}, [0.05, 0.01, 0.15, -0.08, 0.96], "t"),
}


def volatility(rng, design):
    options, params, law = VOLATILITY[design]
    model = arch_model(None, **options)
    model.distribution = StudentsT(seed=rng)
    returns = model.simulate([*params, 6.0], 1500)["data"]
    fit = arch_model(returns, dist=law, **options).fit(disp="off")
    try:
        boot = tsb.bootstrap(fit, reps=REPS, rng=rng)
    except ValueError:
        return {"Refused": True}
    truth = pd.Series([*params, 6.0][: len(fit.params)], fit.params.index)
    weights = (
        {"alpha[1]": 1, "gamma[1]": 0.5, "beta[1]": 1}
        if "vol" not in options
        else {"beta[1]": 1}
    )
    weights = pd.Series(weights).reindex(truth.index, fill_value=0).to_numpy()
    low, high = boot.conf_int().T.to_numpy()
    below, above = boot.t_test(weights).conf_int()[0]
    return {
        **dict((low <= truth) & (truth <= high)),
        "Persistence": below <= weights @ truth <= above,
        "arch's worst": (abs(fit.params - truth) <= Z * fit.std_err).tolist(),
        "Refused": False,
    }


def describe(cell):
    rates = cell.drop(columns="arch's worst").astype(float).mean()
    rates["arch's worst"] = np.mean(
        cell["arch's worst"].dropna().tolist(), axis=0
    ).min()
    return 100 * rates


if __name__ == "__main__":
    study, page = Study("totals_and_garch", 500, __doc__), "evidence/dynamic.md"
    found = study.simulate(volatility, [{"design": name} for name in VOLATILITY])
    table = found.groupby("design", sort=False).apply(describe, include_groups=False)
    table = table.round(1).astype(object).fillna("").rename_axis("Model")
    study.publish(page, "arch-models", markdown(table))
    found = study.simulate(total, [{"design": name} for name in TOTALS])
    table = (
        100
        * found.set_index("design").astype(float).groupby(level=0, sort=False).mean()
    )
    study.publish(page, "totals", markdown(table.round(1).rename_axis("Model")))
