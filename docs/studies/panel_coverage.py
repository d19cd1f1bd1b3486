"""Coverage and length of the default's intervals in panels with common shocks."""

import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from designs import gaussian_ar
from harness import Study, markdown
from linearmodels import PanelOLS

import statsmodels_tsboot as tsb

RHO, REPS = 0.6, 199
CELLS = [
    {"model": model, "units": units, "periods": periods}
    for model, units, periods in [
        ("Pooled", 20, 60),
        ("Unit dummies", 20, 60),
        ("PanelOLS, unit and period effects", 20, 60),
        ("Logit, a third of the rows lost", 20, 60),
        ("Unit dummies", 40, 30),
        ("Pooled", 20, 20),
    ]
]


def shocks(rng, units, periods):
    """Return a common AR(1), with loadings that differ, plus an AR(1) for each unit."""
    own = np.array([gaussian_ar(rng, RHO, periods) for _ in range(units)])
    common = np.outer(rng.uniform(0.5, 1.5, units), gaussian_ar(rng, RHO, periods))
    return (common + own).ravel()


def fit_panel(rng, model, units, periods):
    """Return a fit whose last coefficient is truly zero."""
    index = pd.MultiIndex.from_product([range(units), range(periods)])
    data = pd.DataFrame(
        {"y": shocks(rng, units, periods), "x": shocks(rng, units, periods)}, index
    )
    if "lost" in model:
        data = data[rng.random(len(data)) > 1 / 3]
    unit, time = (data.index.get_level_values(j).to_numpy() for j in (0, 1))
    if model.startswith("PanelOLS"):
        effects = {"entity_effects": True, "time_effects": True}
        return PanelOLS(data["y"], data[["x"]], **effects).fit(), None, None
    levels = np.eye(units)[unit] if "dummies" in model else np.ones(len(data))
    endog, exog = data["y"].to_numpy(), np.column_stack([levels, data["x"]])
    if model.startswith("Logit"):
        return sm.Logit(endog > 0, exog).fit(disp=0), time, unit
    return sm.OLS(endog, exog).fit(), time, unit


def trial(rng, model, units, periods):
    fit, time, unit = fit_panel(rng, model, units, periods)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tsb.BootstrapWarning)
        boot = tsb.bootstrap(fit, time=time, unit=unit, reps=REPS, rng=rng)
        low, high = np.asarray(boot.conf_int())[-1]
    lags = int(4 * (periods / 100) ** (2 / 9))
    cov = np.asarray(tsb.cov_hac(fit, "bartlett", lags + 1, time=time))
    error = abs(np.asarray(fit.params)[-1])
    return {
        "error": error,
        "covers": low <= 0 <= high,
        "length": high - low,
        "hac": error <= 1.96 * cov[-1, -1] ** 0.5,
        "warned": any(w.category is tsb.BootstrapWarning for w in caught),
    }


def describe(cell):
    ratios = cell["length"] / (2 * cell["error"].quantile(0.95))
    return pd.Series(
        {
            "Driscoll-Kraay": f"{100 * cell['hac'].mean():.1f}",
            "`auto`": f"{100 * cell['covers'].mean():.1f}",
            "Mean length": f"{ratios.mean():.2f}",
            "Median": f"{ratios.median():.2f}",
            "95th percentile": f"{ratios.quantile(0.95):.2f}",
            "Warned": f"{100 * cell['warned'].mean():.1f}",
        }
    )


if __name__ == "__main__":
    study = Study("panel_coverage", 1000, __doc__)
    results = study.simulate(trial, CELLS)
    table = results.groupby(["model", "units", "periods"], sort=False).apply(describe)
    table = table.rename_axis(["Model", "Units", "Periods"])
    study.publish("evidence/panels.md", "panel-coverage", markdown(table))
