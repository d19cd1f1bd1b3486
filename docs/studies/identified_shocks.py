"""Bands for identified shocks, on VARs that are calibrated to fits to US data."""

from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import Study, markdown

import statsmodels_tsboot  # noqa: F401

REPS, PERIODS, BURN_IN = 199, 12, 100
# The series and the lags.
SYSTEMS = {
    "Growth and unemployment": (["growth", "unemp"], 4),
    "Three growth rates": (["growth", "consumption", "investment"], 2),
    "Growth, inflation and the bill rate": (["growth", "infl", "tbilrate"], 4),
}
# The instrument's correlation with the last shock, and the share of rows that have it.
INSTRUMENTS = {
    "Strong instrument": (0.5, 1.0),
    "The same, in half of the rows": (0.5, 0.5),
    "Weak instrument": (0.15, 1.0),
}
CELLS = [
    {"system": system, "shocks": shocks}
    for system in SYSTEMS
    for shocks in ("Long-run", *INSTRUMENTS)
]


@cache
def true_fit(system):
    data = sm.datasets.macrodata.load_pandas().data
    names = {"realgdp": "growth", "realcons": "consumption", "realinv": "investment"}
    data = data.join(400 * np.log(data[list(names)]).diff().rename(columns=names))
    columns, lags = SYSTEMS[system]
    return sm.tsa.VAR(data[columns].to_numpy()[1:]).fit(lags)


def run(true, shocks, start):
    """Drive the true VAR, less its mean, from the rows ``start``."""
    series = np.vstack([start, shocks])
    for t in range(true.k_ar, len(series)):
        series[t] += np.einsum("lij,lj->i", true.coefs, series[t - true.k_ar : t][::-1])
    return series[true.k_ar :]


def trial(rng, system, shocks):
    true = true_fit(system)
    total, impact = true.long_run_effects(), np.linalg.cholesky(true.sigma_u)
    draws = rng.standard_normal((BURN_IN + true.n_totobs, true.neqs))
    if shocks == "Long-run":
        impact = np.linalg.solve(
            total, np.linalg.cholesky(total @ true.sigma_u @ total.T)
        )
        how, named = {"identify": "long-run"}, np.arange(true.neqs)
    else:
        strength, share = INSTRUMENTS[shocks]
        impact = np.linalg.cholesky(true.sigma_u[::-1, ::-1])[::-1, ::-1]
        z = strength * draws[BURN_IN:, -1]
        z += np.sqrt(1 - strength**2) * rng.standard_normal(len(z))
        z[: int((1 - share) * len(z))] = np.nan
        how, named = {"instrument": z, "shock": true.neqs - 1}, np.array([-1])
    start = np.zeros((true.k_ar, true.neqs))
    series = run(true, draws @ impact.T, start)[BURN_IN:] + true.mean()
    boot = sm.tsa.VAR(series).fit(true.k_ar).bootstrap(reps=REPS, rng=rng)
    responses = true.ma_rep(PERIODS) @ impact
    shares = np.cumsum(responses**2, axis=0)
    shares = (shares / shares.sum(axis=2, keepdims=True))[..., named].swapaxes(0, 1)
    responses = responses[..., named] / (impact[-1, -1] if "shock" in how else 1)
    inside = draws[BURN_IN + true.k_ar :]
    parts = np.dstack(
        [run(true, np.outer(inside[:, j], impact[:, j]), start) for j in named]
    )

    def hits(bounds, truth):
        low, high = np.moveaxis(bounds, -1, 0)
        return ((low <= truth) & (truth <= high))[low < high]

    irf = boot.irf(PERIODS, **how)
    history = boot.historical_decomposition(**how).conf_int()[:, :, : len(named)]
    summed = boot.irf(PERIODS, cumulative=True, **how).conf_int()
    return {
        "responses": hits(irf.conf_int(), responses).tolist(),
        "summed": hits(summed, responses.cumsum(axis=0)).tolist(),
        "Simultaneous": hits(irf.conf_int(simultaneous=True), responses).all(),
        "Shares": hits(boot.fevd(PERIODS + 1, **how).conf_int(), shares).mean(),
        "History": hits(history, parts).mean(),
        "Unbounded": np.isinf(irf.conf_int()).any(),
    }


def attempt(rng, **cell):
    try:
        return trial(rng, **cell) | {"Refused": False}
    except ValueError as error:
        if "unit root" not in str(error):
            raise
        return {"Refused": True}


def describe(cell):
    kept = cell.dropna()
    each, summed = (np.mean(kept[k].tolist(), axis=0) for k in ("responses", "summed"))
    rates = {"Mean": each.mean(), "Worst": each.min(), "Summed, worst": summed.min()}
    others = kept[["Simultaneous", "Shares", "History", "Unbounded"]].astype(float)
    return 100 * pd.Series(
        {**rates, **others.mean(), "Refused": cell["Refused"].mean()}
    )


if __name__ == "__main__":
    study = Study("identified_shocks", 300, __doc__)
    found = study.simulate(attempt, CELLS).groupby(["system", "shocks"], sort=False)
    table = found.apply(describe).round(1).rename_axis(["System", "Shocks"])
    study.publish("evidence/macro.md", "identified-shocks", markdown(table))
