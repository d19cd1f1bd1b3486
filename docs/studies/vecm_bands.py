"""A VECM's bands and cointegrating vectors, on designs calibrated to real fits."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import Study, markdown
from statsmodels.tsa.api import VECM

import statsmodels_tsboot as tsb

REPS, PERIODS = 199, 12
US = ["realcons", "realgdp", "realinv", "realdpi", "m1", "cpi"]
# The data, the series, the lagged differences and the rank.
DESIGNS = {
    "US, 3 series, 2 lags": ("macrodata", US[:3], 2, 1),
    "US, 4 series, 4 lags, rank 2": ("macrodata", US[:4], 4, 2),
    "US, 6 series, 4 lags, rank 2": ("macrodata", US, 4, 2),
    "Denmark, 4 series, 1 lag": ("danish_data", ["lrm", "lry", "ibo", "ide"], 1, 1),
}


@cache
def truth(design):
    name, columns, lags, rank = DESIGNS[design]
    data = getattr(sm.datasets, name).load_pandas().data[columns].to_numpy()
    data = 100 * (np.log(data) if name == "macrodata" else data)
    fit = VECM(data, k_ar_diff=lags, coint_rank=rank, deterministic="co").fit()
    return fit, fit.irf(PERIODS).orth_irfs


def simulate(rng, true):
    """Refit on a series from the fit's own recursion, with normal innovations."""
    series, order = true.y_all.T.copy(), true.k_ar
    shocks = rng.standard_normal(series.shape) @ np.linalg.cholesky(true.sigma_u).T
    for t in range(order, len(series)):
        past = np.einsum("lij,lj->i", true.var_rep, series[t - order : t][::-1])
        series[t] = past + true.det_coef[:, 0] + shocks[t]
    options = {"k_ar_diff": order - 1, "coint_rank": true.coint_rank}
    return VECM(series, deterministic="co", **options).fit()


def trial(rng, design):
    true, responses = truth(design)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tsb.BootstrapWarning)
        boot = simulate(rng, true).bootstrap(reps=REPS, rng=rng, progress=False)
    low, high = np.moveaxis(boot.irf(PERIODS, orth=True).conf_int(), -1, 0)
    beta = true.beta[true.coint_rank :].ravel()
    below, above = boot.conf_int()[-len(beta) :].T
    return {
        "bands": ((low <= responses) & (responses <= high))[responses != 0].tolist(),
        "beta": ((below <= beta) & (beta <= above)).tolist(),
        "warned": any("cointegrating" in str(w.message) for w in caught),
    }


def describe(cell):
    bands, beta = (
        np.array(cell[name].tolist(), dtype=float) for name in ("bands", "beta")
    )
    width = len(DESIGNS[cell.name][1])
    warned = cell["warned"].to_numpy(float)[:, None]
    shares = {
        "Bands, mean": bands.mean(),
        "Worst on impact": bands.mean(axis=0)[: width * (width + 1) // 2].min(),
        "Worst cell": bands.mean(axis=0).min(),
        "Worst of `beta`": beta.mean(axis=0).min(),
        "The same, or warned": np.maximum(beta, warned).mean(axis=0).min(),
        "Warned": warned.mean(),
    }
    return (100 * pd.Series(shares)).round(1)


if __name__ == "__main__":
    study = Study("vecm_bands", 300, __doc__)
    found = study.simulate(trial, [{"design": design} for design in DESIGNS])
    table = found.groupby("design", sort=False).apply(describe).rename_axis("Design")
    study.publish("evidence/macro.md", "vecm-bands", markdown(table))
