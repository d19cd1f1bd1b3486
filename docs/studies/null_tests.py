"""Size and power of the tests that are drawn under their null, at T = 160.

Each test meets independent errors, AR(1) errors with a root of 0.5 that the fitted
model leaves out, and errors whose standard deviation falls to a third after a
quarter of the sample. Power is that with independent errors.
"""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import Study, markdown
from scipy import signal
from statsmodels.stats.diagnostic import breaks_cusumolsresid
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import statsmodels_tsboot as tsb

NOBS, REPS, LEVEL = 160, 99, 0.05
CASES = ("Independent", "Autocorrelated", "Volatility falls", "Power")
IS_LATE = np.arange(NOBS) >= NOBS // 2


def autoregression(root, shocks):
    return signal.lfilter([1], [1, -root], shocks, axis=0)


def errors(rng, case, columns):
    shocks = rng.standard_normal((NOBS + 50, columns))
    if case == "Autocorrelated":
        return autoregression(0.5, shocks)[50:]
    shocks[50 + NOBS // 4 :] /= 3 if case == "Volatility falls" else 1
    return shocks[50:]


def run(fit, rng):
    """Return a run of which only the number of replicates and the seed matter."""
    return fit.bootstrap("wild", reps=REPS, rng=rng, interval="percentile")


def cusum(fit):
    return breaks_cusumolsresid(np.asarray(fit.resid), len(fit.params))[1]


def unit_root(rng, case, regression="c"):
    y = autoregression(0.9 if case == "Power" else 1, errors(rng, case, 1))[:, 0]
    ours = tsb.adfuller(y, regression, reps=REPS, rng=rng).pvalue
    return ours, adfuller(y, regression=regression)[1]


def regression_break(rng, case):
    x = autoregression(0.5, rng.standard_normal(NOBS))
    y = x + errors(rng, case, 1)[:, 0] + 0.5 * IS_LATE * (case == "Power")
    fit = sm.OLS(y, sm.add_constant(x)).fit()
    return run(fit, rng).break_test().pvalue, cusum(fit)


def autoregression_break(rng, case):
    shocks = errors(rng, case, 1)[:, 0] + 0.8 * IS_LATE * (case == "Power")
    fit = sm.tsa.AutoReg(autoregression(0.8, shocks), 1).fit()
    return run(fit, rng).break_test().pvalue, cusum(fit)


def probit_break(rng, case):
    # The volatility is the regressor's, since the latent error's is a coefficient.
    x = errors(rng, case, 1)[:, 0]
    latent = errors(rng, case if case == "Autocorrelated" else "Independent", 1)[:, 0]
    y = 0.5 * x + latent + 0.7 * IS_LATE * (case == "Power") > 0
    fit = sm.Probit(y, sm.add_constant(x)).fit(disp=0)
    return run(fit, rng).break_test().pvalue, np.nan


def causality(rng, case):
    shocks = errors(rng, case, 2) @ [[1, 0.5], [0, 1]]
    x = autoregression(0.8, shocks[:, 1])
    y = autoregression(
        0.5, shocks[:, 0] + 0.15 * np.append(0, x[:-1]) * (case == "Power")
    )
    fit = sm.tsa.VAR(np.column_stack([y, x])).fit(1)
    return run(fit, rng).test_causality(0, 1).pvalue, fit.test_causality(0, 1).pvalue


def cointegrated(rng, case, root):
    """Return y and x, a random walk; y - x is an AR(1) with this root."""
    shocks = errors(rng, case, 2) @ [[1, 0.5], [0, 1]]
    x = shocks[:, 1].cumsum()
    return np.column_stack([x + autoregression(root, shocks[:, 0]), x])


def bounds(rng, case):
    data = cointegrated(rng, case, 0.85 if case == "Power" else 1)
    fit = sm.tsa.UECM(data[:, 0], 1, data[:, 1:], 1).fit()
    return run(fit, rng).bounds_test(3).pvalue, fit.bounds_test(3)[2]["upper"]


def rank(rng, case, null=0):
    data = cointegrated(rng, case, 0.5 if null else 0.85 if case == "Power" else 1)
    if null:
        root = 0.8 if case == "Power" else 1
        data = np.hstack([data, autoregression(root, errors(rng, case, 1))])
    # statsmodels' critical values for an unrestricted constant assume a drift.
    data[:, :2] += 0.5 * np.arange(NOBS)[:, None]
    fit = VECM(data, k_ar_diff=1, deterministic="co").fit()
    theirs = coint_johansen(data, 0, 1)
    rejects = theirs.lr1[null] > theirs.cvt[null, 1]
    return run(fit, rng).rank_test().pvalues[null], 1.0 - rejects


TESTS = {
    "`adfuller`, constant": unit_root,
    "`adfuller`, trend": lambda rng, case: unit_root(rng, case, "ct"),
    "`break_test`, regression": regression_break,
    "`break_test`, AR(1)": autoregression_break,
    "`break_test`, probit": probit_break,
    "`test_causality`": causality,
    "`bounds_test`": bounds,
    "`rank_test`, rank 0 of 2": rank,
    "`rank_test`, rank 1 of 3": lambda rng, case: rank(rng, case, 1),
}


def trial(rng, test, case):
    return dict(zip(("ours", "theirs"), TESTS[test](rng, case), strict=True))


def rates(cell):
    ours, theirs = (100 * (cell[name] <= LEVEL).mean() for name in ("ours", "theirs"))
    return f"{ours:.1f}" + ("" if cell["theirs"].isna().all() else f" ({theirs:.1f})")


if __name__ == "__main__":
    study = Study("null-tests", 1000, __doc__)
    cells = [{"test": test, "case": case} for test in TESTS for case in CASES]
    samples = study.simulate(trial, cells).groupby(["test", "case"])
    table = pd.Series({key: rates(cell) for key, cell in samples}).unstack()
    table = table.reindex(index=list(TESTS), columns=list(CASES)).rename_axis("Test")
    study.publish("evidence/macro.md", "null-tests", markdown(table))
