"""Speed of projection bands and of rank_test, beside loops of statsmodels refits.

The loops are timed on 40 series, which all but one are given ready made. Ours includes
simulating the series, and all that comes before and after the replicates.
"""

import numpy as np
from scipy import signal
from statsmodels.tsa.api import VECM, LocalProjections
from statsmodels.tsa.vector_ar.util import varsim
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from timing import best_time, machine, milliseconds, print_table

import statsmodels_tsboot  # noqa: F401

NOBS, SERIES, LAGS, HORIZONS, REPS, LOOPED = 400, 4, 4, 20, 999, 40
RUN = {"reps": REPS, "rng": 0, "progress": False}


def projections(series):
    return LocalProjections(series, lags=LAGS, horizons=HORIZONS).fit()


def vecm(series):
    return VECM(series, k_ar_diff=LAGS, deterministic="co").fit()


def row(name, ours, refit, samples, refits):
    theirs = best_time(lambda: [refit(s) for s in samples], 3) * refits / LOOPED
    return [name, milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.0f}"]


if __name__ == "__main__":
    shocks = np.random.default_rng(0).standard_normal((LOOPED, NOBS, SERIES))
    samples = signal.lfilter([1], [1, -0.8], shocks, axis=1)
    fit = projections(samples[0])
    ours = best_time(lambda: fit.bootstrap(**RUN).irf().conf_int(simultaneous=True), 3)
    rows = [row("Projection bands", ours, projections, samples, REPS)]
    samples = shocks.cumsum(axis=1)
    samples[..., 0] = samples[..., 1] + shocks[..., 0]
    fit = vecm(samples[0])
    boot, process = fit.bootstrap(**RUN), (fit.var_rep, fit.const[:, 0], fit.sigma_u)
    ours, refits = best_time(boot.rank_test), SERIES * REPS
    loops = {
        "`varsim` and `VECM.fit`": lambda _: vecm(varsim(*process, steps=NOBS)),
        "`coint_johansen` alone": lambda series: coint_johansen(series, 0, LAGS),
        "`VECM.fit` alone": vecm,
    }
    for name, loop in loops.items():
        rows.append(row(f"`rank_test`, beside {name}", ours, loop, samples, refits))
    print(machine(), end="\n\n")
    print_table(["", "Ours", "Loop", "Ratio"], rows)
