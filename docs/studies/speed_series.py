"""Speed of a mean's bootstrap beside arch, and of the others on long series.

python docs/studies/speed_series.py [--skip-large]
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from arch.bootstrap import MovingBlockBootstrap
from timing import best_time, machine, milliseconds, print_table, regression_data

import statsmodels_tsboot as tsb

NOBS, REPS, BLOCK = 10_000, 9999, 10
LARGE_REPS = 99
OPTIONS = {"reps": LARGE_REPS, "rng": 0, "progress": False}
LARGE = {
    "`ks_test`": (10**6, lambda x: tsb.ks_test(x, "norm", **OPTIONS)),
    "`ks_test`, `mbb`": (10**6, lambda x: tsb.ks_test(x, "norm", "mbb", **OPTIONS)),
    "`quantile`": (10**6, lambda x: tsb.quantile(x, [0.05, 0.5], **OPTIONS).conf_int()),
    "`v_statistic`, a callable": (
        20_000,
        lambda x: tsb.v_statistic(x, lambda a, b: np.abs(a - b), **OPTIONS).conf_int(),
    ),
}


def beside_arch():
    x, rng = regression_data(NOBS, 1)[0], np.random.default_rng(0)
    resampler = MovingBlockBootstrap(BLOCK, x, seed=0)
    theirs = best_time(lambda: resampler.conf_int(np.mean, REPS, "percentile"), 3)
    pieces, ones = np.ones((REPS, NOBS // BLOCK)), np.ones(NOBS // BLOCK)
    floor = best_time(lambda: (rng.integers(NOBS, size=pieces.shape), pieces @ ones))
    rows = []
    for interval in ("percentile", "symmetric-t"):
        own = best_time(
            lambda rule=interval: tsb.bootstrap_statistic(
                x, np.mean, "mbb", block_length=BLOCK, reps=REPS, rng=0, interval=rule
            ).conf_int()
        )
        times = [milliseconds(own), milliseconds(theirs)]
        rows.append([interval, *times, f"{theirs / own:.1f}", milliseconds(floor)])
    print_table(["Our interval", "Ours", "arch", "Ratio", "Floor"], rows)


def large_run(name, nobs):
    """Time one run in a process of its own, and return that process's peak memory."""
    x = regression_data(nobs, 1)[0]
    seconds = best_time(lambda: LARGE[name][1](x), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def at_scale():
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (nobs, _) in LARGE.items():
            (small, _), (large, peak) = pool.map(
                large_run, [name] * 2, [nobs // 10, nobs]
            )
            times = [f"{large:.1f} s", f"{large / small:.0f}"]
            rows.append([name, f"{nobs:,}", *times, f"{peak / 1e9:.2f} GB"])
    heads = ["Call", "n", f"{LARGE_REPS} replicates", "Ratio to n / 10", "Peak memory"]
    print_table(heads, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip-large", "--quick", action="store_true")
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    beside_arch()
    if not arguments.skip_large:
        at_scale()
