"""Speed of FMB beside refits of statsmodels' GMM on arch's moving blocks.

python docs/studies/speed_fmb.py [--quick]
"""

import argparse

import acd
import numpy as np
from arch.bootstrap import MovingBlockBootstrap
from timing import best_time, machine, milliseconds, print_table

import statsmodels_tsboot  # noqa: F401

NOBS, REPS, BANDWIDTH, BLOCK = 500, 2500, 5, 10
TRUTH = np.array(acd.TRUTH["ACD(1,1)"])


def fit_gmm(durations, start):
    """Fit two-step GMM with HAC weights."""
    model = acd.ACD(durations, np.ones((len(durations), 3)), None, k_moms=4, k_params=3)
    hac = {"weights_method": "hac", "wargs": {"maxlag": BANDWIDTH}}
    return model.fit(start, maxiter=2, optim_args={"disp": 0}, **hac)


def critical_value(fit):
    boot = fit.bootstrap("fmb", bandwidth=BANDWIDTH, reps=REPS, rng=0, progress=False)
    return boot.conf_region().critical_value


def refits(fit, durations, count):
    """Refit on moving blocks, each time from the original estimate."""
    resampler = MovingBlockBootstrap(BLOCK, durations, seed=0)
    return resampler.apply(lambda x: fit_gmm(x, fit.params).params, count)


def floor():
    """Draw the rows and make one matrix product."""
    rng, weights = np.random.default_rng(0), np.ones((REPS, NOBS))
    return best_time(
        lambda: (rng.integers(NOBS, size=(REPS, NOBS)), weights @ np.ones((NOBS, 14)))
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    count = 3 if parser.parse_args().quick else 50
    durations = acd.simulate(np.random.default_rng(0), TRUTH, NOBS + 1)
    fit = fit_gmm(durations, TRUTH)
    ours = best_time(lambda: critical_value(fit), 10)
    # apply() also evaluates the original sample once.
    theirs = best_time(lambda: refits(fit, durations, count), 1) * REPS / (count + 1)
    print(machine(), end="\n\n")
    print_table(
        ["FMB", f"{REPS:,} refits, scaled from {count}", "Ratio", "Floor"],
        [
            [
                milliseconds(ours),
                f"{theirs:.0f} s",
                f"{theirs / ours:,.0f}",
                milliseconds(floor()),
            ]
        ],
    )
