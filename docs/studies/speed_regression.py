"""Speed of block bootstraps of regressions beside arch, and at a million rows.

python docs/studies/speed_regression.py [--skip-large]
"""

import argparse
from functools import partial

import numpy as np
import statsmodels.api as sm
from arch.bootstrap import MovingBlockBootstrap
from timing import (
    best_time,
    first_call,
    machine,
    milliseconds,
    print_table,
    regression_data,
)

import statsmodels_tsboot  # noqa: F401

REPS, BLOCK = 999, 10


def ours(fit, method="mbb"):
    length = {"bandwidth" if method == "kbb" else "block_length": BLOCK}
    boot = fit.bootstrap(
        method, reps=REPS, rng=0, interval="percentile", progress=False, **length
    )
    return boot.conf_int()


def with_arch(estimate, endog, exog):
    resampler = MovingBlockBootstrap(BLOCK, endog, exog, seed=0)
    return resampler.conf_int(estimate, reps=REPS, method="percentile")


def floor(nobs, columns):
    """Draw the block starts and make one matrix product: no method can do less."""
    weights, scores = np.ones((REPS, nobs)), np.ones((nobs, columns))
    rng = np.random.default_rng(0)
    return best_time(
        lambda: (rng.integers(nobs, size=(REPS, nobs // BLOCK)), weights @ scores)
    )


def beside_arch():
    endog, exog = regression_data(1000, 5)
    peers = {
        "`sm.OLS`": lambda y, x: sm.OLS(y, x).fit().params,
        "`lstsq`": lambda y, x: np.linalg.lstsq(x, y, rcond=None)[0],
    }
    own, rows = best_time(partial(ours, sm.OLS(endog, exog).fit()), 20), []
    least = milliseconds(floor(1000, 5))
    for peer, estimate in peers.items():
        theirs = best_time(partial(with_arch, estimate, endog, exog), 3)
        times = [milliseconds(own), milliseconds(theirs)]
        rows.append([peer, *times, f"{theirs / own:.0f}", least])
    print_table(["arch with", "Ours", "arch", "Ratio", "Floor"], rows)


def long_fit(nobs):
    return sm.OLS(*regression_data(nobs, 10)).fit()


def at_scale():
    rows = []
    for method in ("mbb", "kbb", "wbdd"):
        (small, _), (large, peak) = (
            first_call(partial(long_fit, nobs), partial(ours, method=method))
            for nobs in (10**5, 10**6)
        )
        times = [f"{small:.2f} s", f"{large:.1f} s", f"{large / small:.1f}"]
        rows.append([f"`{method}`", *times, f"{peak / 1e9:.2f} GB"])
    print_table(
        ["Method", "T = 100,000", "T = 1,000,000", "Growth", "Peak memory"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip-large", action="store_true")
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    beside_arch()
    if not arguments.skip_large:
        at_scale()
