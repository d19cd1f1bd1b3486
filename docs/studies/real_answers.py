"""The default beside strong rivals, on real series where the answer is known."""

import functools

import numpy as np
import pandas as pd
import statsmodels.api as sm
from arch.data import frenchdata, nasdaq, sp500
from auto_coverage import REPS
from harness import Study, markdown
from real_series import SERIES, read
from scipy import fft, stats

import statsmodels_tsboot as tsb

ROWS = 150
RIVALS = ["Newey-West, 4 lags", "Newey-West, fixed-b", "Cosines"]


@functools.cache
def pool(kind):
    """Return the long series of one kind, the changes of those in levels, by source."""
    found = {}
    for name, series in SERIES.items():
        values = read(name).y.to_numpy()
        if series.kind == "level" and kind == "changes":
            values = np.diff(values)
        elif (series.kind == "level") != (kind == "levels") or series.kind == "count":
            continue
        if len(values) >= ROWS:
            found.setdefault(series.source, []).append(values)
    return list(found.values())


@functools.cache
def long_series(kind):
    if kind == "monthly returns":
        return list(frenchdata.load()[["Mkt-RF", "SMB", "HML"]].to_numpy().T)
    prices = (source.load()["Adj Close"].to_numpy() for source in (sp500, nasdaq))
    returns = [100 * np.diff(np.log(own)) for own in prices]
    return [np.abs(own) for own in returns] if "absolute" in kind else returns


def window(rng, series, rows=ROWS):
    """Return a stretch of one of the series, from a random start."""
    values = series[rng.integers(len(series))]
    start = rng.integers(len(values) - rows + 1)
    return values[start : start + rows]


def two_sources(rng, first, second):
    ours = pool(first)[rng.integers(len(pool(first)))]
    others = [own for own in pool(second) if len(own[0]) != len(ours[0])]
    return window(rng, ours), window(rng, others[rng.integers(len(others))])


def unrelated(rng, second, has_lag=False):
    y, x = two_sources(rng, "changes", second)
    exog = np.column_stack([x[1:], y[:-1]])[:, : 1 + has_lag]
    return sm.OLS(y[1:], sm.add_constant(exog)).fit(), 1, 0.0


def made_up(rng, rows=None, first=0.25, last=0.75):
    """A step at a random date between two shares of the sample, or an event there."""
    y, times = two_sources(rng, "changes", "changes")[0], np.arange(ROWS)
    date = rng.integers(int(first * ROWS), int(last * ROWS))
    dummy = (times >= date) & (times < date + (rows or ROWS))
    return sm.OLS(y, sm.add_constant(1.0 * dummy)).fit(), 1, 0.0


def mean_of_window(rng, kind, rows):
    series = long_series(kind)
    whole = series[rng.integers(len(series))]
    return sm.OLS(window(rng, [whole], rows), np.ones(rows)).fit(), 0, whole.mean()


def beta_of_window(rng, rows):
    pair = np.column_stack(long_series("daily returns"))
    part, whole = (
        sm.OLS(x[:, 1], sm.add_constant(x[:, 0])).fit()
        for x in (window(rng, [pair], rows), pair)
    )
    return part, 1, whole.params[1]


DESIGNS = {
    "Slope on an unrelated series": (unrelated, "changes"),
    "Slope on an unrelated level": (unrelated, "levels"),
    "The same beside a lagged outcome": (unrelated, "levels", True),
    "Made-up policy in the middle half": (made_up,),
    "Made-up policy in the last sixth": (made_up, None, 0.84, 0.94),
    "Made-up event of one row": (made_up, 1),
    "Made-up event of five rows": (made_up, 5),
    "Mean of 120 monthly returns": (mean_of_window, "monthly returns", 120),
    "Mean of 500 daily returns": (mean_of_window, "daily returns", 500),
    "Mean of 500 absolute returns": (mean_of_window, "absolute returns", 500),
    "Mean of 2,000 absolute returns": (mean_of_window, "absolute returns", 2000),
    "Beta over 500 days": (beta_of_window, 500),
}


def newey_west(influence, bandwidth):
    """Return the standard error of each column's sum."""
    weights = 1 - np.arange(1, bandwidth) / bandwidth
    products = [np.sum(influence[j:] * influence[:-j], 0) for j in range(1, bandwidth)]
    return np.sqrt(np.sum(influence**2, axis=0) + 2 * weights @ products)


@functools.cache
def fixed_b(nobs, bandwidth):
    """Simulate the 5% critical value of Newey-West's t on white noise."""
    noise = np.random.default_rng(0).standard_normal((nobs, 20_000))
    ratios = noise.sum(axis=0) / newey_west(noise - noise.mean(axis=0), bandwidth)
    return np.quantile(np.abs(ratios), 0.95)


def rival_radii(fit, position):
    nobs = int(fit.nobs)
    influence = np.linalg.pinv(fit.model.exog)[position] * fit.resid
    bandwidth, count = int(np.ceil(1.3 * nobs**0.5)), int(0.4 * nobs ** (2 / 3))
    waves = fft.dct(influence, norm="ortho")[1 : count + 1]
    radii = (
        1.96 * newey_west(influence, 5),
        fixed_b(nobs, bandwidth) * newey_west(influence, bandwidth),
        stats.t.isf(0.025, count) * np.sqrt(nobs * np.mean(waves**2)),
    )
    return dict(zip(RIVALS, radii, strict=True))


def trial(rng, design):
    function, *arguments = DESIGNS[design]
    fit, position, truth = function(rng, *arguments)
    boot = tsb.bootstrap(fit, reps=REPS, rng=rng, progress=False)
    radii = {"`auto`": np.ptp(boot.conf_int()[position]) / 2} | rival_radii(
        fit, position
    )
    error = abs(fit.params[position] - truth)
    return {name: error <= radius for name, radius in radii.items()} | {
        "Length over the cosines'": radii["`auto`"] / radii["Cosines"],
        "Warned": bool(boot._record.cautions),
    }


if __name__ == "__main__":
    study = Study("real_answers", 500, __doc__)
    groups = study.simulate(trial, [{"design": d} for d in DESIGNS]).groupby(
        "design", sort=False
    )
    table = (100 * groups[["`auto`", *RIVALS, "Warned"]].mean()).round().astype(int)
    length = "Length over the cosines'"
    table = pd.concat([table, groups[length].median().map("{:.2f}".format)], axis=1)
    study.publish(
        "evidence/coverage.md", "auto-answers", markdown(table.rename_axis("Design"))
    )
