"""The default's time and peak memory on every model family, at two sample sizes."""

import argparse
import sys
import warnings
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import statsmodels.api as sm
from speed_default import REPS, summary
from timing import (
    best_time,
    in_new_process,
    machine,
    peak_memory,
    print_table,
    regression_data,
    seconds,
)

sys.path.insert(0, str(Path(__file__).parents[1]))
from support_table import fitters

SIZES = 300, 3000
MARKOV = "AutoReg by `markov`, `order=2`"


def families(nobs):
    series = regression_data(nobs, 1)[0]
    airline = {"order": (0, 0, 1), "seasonal_order": (0, 0, 1, 12)}
    return fitters(nobs) | {
        "Seasonal ARIMA": lambda: sm.tsa.ARIMA(series, **airline).fit(),
        MARKOV: lambda: sm.tsa.AutoReg(series, 2).fit(),
    }


def measure(name):
    """Time the smaller sample and then the larger, and return the process's peak."""
    warnings.simplefilter("ignore")
    options = {"method": "markov", "order": 2} if name == MARKOV else {}
    with redirect_stdout(None):  # some models print as they are made
        small, large = (
            best_time(partial(summary, families(nobs)[name](), REPS, **options), 1)
            for nobs in SIZES
        )
    growth, peak = f"{large / small:.1f}", f"{peak_memory() / 1e9:.2f} GB"
    return [name, seconds(small), seconds(large), growth, peak]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(families(SIZES[0])))
    names = parser.parse_args().names
    print(machine(), end="\n\n")
    headings = ["Model", *(f"T = {nobs:,}" for nobs in SIZES), "Growth", "Peak memory"]
    print_table(headings, (in_new_process(measure, name) for name in names))
