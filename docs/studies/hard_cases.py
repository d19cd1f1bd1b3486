"""Weak instruments, several breaks, and unit-root tests where the usual ones fail."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import Study, markdown
from scipy import signal
from statsmodels.sandbox.regression.gmm import IV2SLS

import statsmodels_tsboot as tsb

NOBS, REPS, LEVEL = 200, 199, 0.05
INSTRUMENTS = [
    {"instruments": count, "concentration": strength}
    for count in (1, 4)
    for strength in (0, 4, 100)
]
# The means of three equal regimes, in the errors' standard deviations.
MEANS = {
    "None": (0, 0, 0),
    "Two rises of 1": (0, 1, 2),
    "Two rises of 3": (0, 3, 6),
    "A rise and a fall of 3": (0, 3, 0),
}
BREAKS = [{"shifts": name, "root": root} for name in MEANS for root in (0.0, 0.7)]


def autoregression(rng, root, *columns):
    """Return stationary series with a variance of one."""
    shocks = rng.standard_normal((NOBS + 50, *columns))
    return signal.lfilter([np.sqrt(1 - root**2)], [1, -root], shocks, axis=0)[50:]


def weak_instruments(rng, instruments, concentration):
    z, (u, v) = autoregression(rng, 0.5, instruments), autoregression(rng, 0.5, 2).T
    x = np.sqrt(concentration / NOBS / instruments) * z.sum(axis=1) + 0.9 * u + 0.44 * v
    fit = IV2SLS(x + u, sm.add_constant(x), sm.add_constant(z)).fit()
    run = {"reps": REPS, "rng": rng, "progress": False}
    fmb, found = fit.bootstrap("fmb", **run), {}
    bounds = {
        "`auto`": fit.bootstrap(**run).conf_int(),
        "`fmb`": fmb.conf_int(),
        "Its profile": fmb.conf_int(interval="profile"),
    }
    for name, (_, (low, high)) in bounds.items():
        found[name] = low <= 1 <= high
    return found | {"Profile unbounded": np.isinf(high - low)}


def breaks(rng, shifts, root):
    regimes = np.arange(NOBS) * 3 // NOBS
    y = np.take(MEANS[shifts], regimes) + autoregression(rng, root)
    found = sm.OLS(y, np.ones(NOBS)).fit().bootstrap(reps=REPS, rng=rng).find_breaks()
    dates = np.flatnonzero(np.diff(np.take(MEANS[shifts], regimes)))
    is_right, covered, width = found.n_breaks == len(dates), np.nan, np.nan
    if is_right and len(dates):
        low, high = found.conf_int().to_numpy().T
        covered, width = np.mean((low <= dates) & (dates <= high)), np.mean(high - low)
    return {
        "Rejected": found.test.pvalue <= LEVEL,
        "Number right": is_right,
        "Dates covered": covered,
        "Width, in rows": (width + 1) / 100,
    }


def moving_average(rng, root):
    changes = signal.lfilter([1, -0.8], [1], rng.standard_normal(NOBS + 1))[1:]
    return signal.lfilter([1], [1, -root], changes)


def unit_root(rng, test, root):
    """Test a series, or a relation's error, that has this root."""
    run = {"reps": REPS // 2, "rng": rng}
    if test.startswith("Moving"):
        rule = "maic" if "maic" in test else "aic"
        result = tsb.adfuller(moving_average(rng, root), autolag=rule, **run)
        return {"rejected": result.pvalue <= LEVEL}
    width = 3 if "three" in test else 1
    x = (0.3 * ("drift" in test) + autoregression(rng, 0.3, width)).cumsum(axis=0)
    shocks = rng.standard_normal(NOBS)
    shocks[NOBS // 4 :] /= 3 if "volatility" in test else 1
    y = x.sum(axis=1) + signal.lfilter([1], [1, -root], shocks)
    if "residuals" in test:
        result = tsb.adfuller(sm.OLS(y, sm.add_constant(x)).fit().resid, **run)
    else:
        result = tsb.coint(y, x, **run)
    return {"rejected": result.pvalue <= LEVEL}


UNIT_ROOTS = [
    {"test": test, "root": root}
    for test in (
        "Moving average of -0.8, `adfuller`",
        'Moving average of -0.8, `autolag="maic"`',
        "`adfuller` on a regression's residuals",
        "`coint`",
        "`coint`, three regressors",
        "`coint`, with drift",
        "`coint`, falling volatility",
    )
    for root in (1.0, 0.8)
]


def percent(samples, *keys):
    return (100 * samples.groupby(list(keys), sort=False).mean()).round(1)


if __name__ == "__main__":
    study, page = Study("hard_cases", 500, __doc__), "evidence/macro.md"
    table = (
        percent(study.simulate(breaks, BREAKS), "shifts", "root")
        .astype(object)
        .fillna("")
    )
    study.publish(page, "break-dates", markdown(table.rename_axis(["Shifts", "Root"])))
    table = percent(study.simulate(unit_root, UNIT_ROOTS), "test", "root")["rejected"]
    table = pd.DataFrame(
        table.unstack(sort=False).rename(columns={1.0: "Size", 0.8: "Power"})
    )
    study.publish(page, "hard-roots", markdown(table.rename_axis("Test")))
    samples = study.simulate(weak_instruments, INSTRUMENTS)
    table = percent(samples, "instruments", "concentration")
    table = table.rename_axis(["Instruments", "Concentration"])
    study.publish("evidence/coverage.md", "weak-instruments", markdown(table))
