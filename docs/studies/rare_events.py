"""Size and power of the series functions on daily returns, their hits and counts.

python docs/studies/rare_events.py [--quick] [--jobs N]
"""

import functools

import numpy as np
import real_series
from arch.data import sp500
from empirical_designs import covers, percentages
from harness import Study, markdown

import statsmodels_tsboot as tsb

REPS, LAGS, NOBS = 199, 5, 500


@functools.cache
def populations():
    returns = 100 * np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))
    return {
        "S&P 500 returns": returns,
        "Their squares": returns**2,
        "Their lowest 5%, as hits": 1.0 * (returns < np.quantile(returns, 0.05)),
        "Their lowest 1%, as hits": 1.0 * (returns < np.quantile(returns, 0.01)),
        "Freezing degree days": real_series.read("Orange juice price change")[
            "x"
        ].values,
        "Great discoveries": real_series.read("Great discoveries")["y"].values,
    }


def finds_autocorrelation(x, rng, **options):
    boot = tsb.acf(x, LAGS, reps=REPS, rng=rng, **options)
    return not covers(boot, 0.0, simultaneous=True)[1:].all()


def size(rng, series):
    """Test true hypotheses on independent draws from a real series."""
    values, x = np.sort(populations()[series]), np.zeros(1)
    while np.ptp(x) == 0:  # a constant series is refused
        x = rng.choice(values, NOBS)

    def cdf(points):
        return np.searchsorted(values, points, "right") / len(values)

    run = {"reps": REPS, "rng": rng}
    return {
        "`acf`": finds_autocorrelation(x, rng),
        "`acf`, plain `dwb`": finds_autocorrelation(x, rng, method="dwb", use_t=True),
        "`ks_test`": tsb.ks_test(x, cdf, **run).pvalue <= 0.05,
        "`cramer_von_mises`": tsb.cramer_von_mises(x, cdf, **run).pvalue <= 0.05,
        "Variance": not covers(tsb.v_statistic(x, "variance", **run), values.var())[0],
    }


def power(rng, series):
    """Look for autocorrelation in a stretch of the series as it was observed."""
    values = populations()[series]
    x = values[(start := rng.integers(len(values) - 2 * NOBS)) : start + 2 * NOBS]
    if np.ptp(x) == 0:
        return {"`acf`": False, "`acf`, plain `dwb`": False}
    return {
        "`acf`": finds_autocorrelation(x, rng),
        "`acf`, plain `dwb`": finds_autocorrelation(x, rng, method="dwb", use_t=True),
    }


if __name__ == "__main__":
    study = Study("rare_events", 300, __doc__)
    cells = [{"series": name} for name in populations()]
    for trial, own in (size, cells), (power, cells[1:3]):
        table = percentages(study.simulate(trial, own), ["series"]).rename_axis(
            "Series"
        )
        study.publish("evidence/series.md", f"rare-{trial.__name__}", markdown(table))
