"""Time and peak memory of bootstrapping a large PanelOLS, beside its own fit."""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from linearmodels import PanelOLS
from timing import best_time, machine, print_table, regression_data

import statsmodels_tsboot as tsb


def panel(units, periods, regressors):
    """Return a model with unit effects, on data with common AR(1) shocks."""
    own = np.random.default_rng(1).standard_normal((units, periods, regressors + 1))
    errors, exog = regression_data(periods, regressors + 1)
    data = own + np.column_stack([errors, exog[:, 1:]])
    index = pd.MultiIndex.from_product([range(units), range(periods)])
    data = pd.DataFrame(data.reshape(len(index), -1), index).add_prefix("x")
    return PanelOLS(data.iloc[:, 0], data.iloc[:, 1:], entity_effects=True)


CALLS = {
    "Its own fit, with Driscoll-Kraay errors": None,
    "`tsb.bootstrap(fit).conf_int()`": {},
    'The same with `refit="full"`': {"refit": "full"},
}


def measure(units, options):
    """Return the CPU time of a call, and the peak memory of a process that fits too."""
    model = panel(units, 250, 5)
    fit = model.fit(cov_type="kernel")

    def call():
        if options is None:
            return model.fit(cov_type="kernel").std_errors
        return tsb.bootstrap(fit, rng=0, progress=False, **options).conf_int()

    call()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return best_time(call, 3), peak * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    units = 20 if parser.parse_args().quick else 2000
    print(machine(), end="\n\n")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        found = list(pool.map(measure, [units] * len(CALLS), CALLS.values()))
    rows = [
        [name, f"{time:.2f} s", f"{time / found[0][0]:.1f}", f"{peak / 1e9:.2f} GB"]
        for name, (time, peak) in zip(CALLS, found, strict=True)
    ]
    print_table(["Call", "Time", "Ratio", "Peak memory"], rows)
