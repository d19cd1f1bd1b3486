"""Coverage of ``fit.bootstrap()`` by methods that do not know the design.

python docs/studies/survey_defaults.py [--quick] [--samples N] [--jobs N]
"""

import numpy as np
import statsmodels.api as sm
from harness import Study
from scipy import signal
from survey_designs import BURN_IN, SLOPES, draw_series

import statsmodels_tsboot as tsb

NOBS, REPS = 100, 199
METHODS = {
    "sieve": tsb.Sieve(),
    "sieve, innovations=wild": tsb.Sieve(innovations="wild"),
    "markov, order=1": tsb.Markov(order=1),
    "npar, order=1": tsb.NPAR(order=1),
    "mbb": tsb.MBB(),
    "mbb, studentize=hall-horowitz": tsb.MBB(studentize="hall-horowitz"),
    "matched": tsb.Matched(),
    "block-block": tsb.BlockBlock(),
    "subsampling": tsb.Subsampling(),
    "subsampling, extrapolate=True": tsb.Subsampling(extrapolate=True),
}


def trial(rng, design):
    if design == "Regression":
        shocks = rng.standard_normal((2, BURN_IN + NOBS))
        endog, regressor = signal.lfilter([1], [1, -0.5], shocks)[:, BURN_IN:]
    else:
        series = draw_series(rng, design, NOBS)
        endog, regressor = series[1:], series[:-1]
    fit, truth = sm.OLS(endog, sm.add_constant(regressor)).fit(), SLOPES.get(design, 0)
    outcome = {"error": abs(fit.params[1] - truth)}
    for name, method in METHODS.items():
        boot = fit.bootstrap(method, reps=REPS, rng=rng, progress=False)
        low, high = boot.conf_int()[1]
        outcome[f"{name} lower"] = (
            boot.conf_int(0.1, alternative="greater")[1, 0] <= truth
        )
        outcome[f"{name} covers"] = low <= truth <= high
        outcome[f"{name} length"] = high - low
    return outcome


def describe(cell, name):
    lower, covers = (
        100 * cell[f"{name} {what}"].mean() for what in ("lower", "covers")
    )
    length = cell[f"{name} length"].median() / (2 * np.quantile(cell.error, 0.95))
    return {
        "lower_bound_coverage": f"{lower:.1f}",
        "interval_coverage": f"{covers:.1f}",
        "relative_length": f"{length:.2f}",
    }


if __name__ == "__main__":
    study = Study("survey-defaults", 300, __doc__)
    results = study.simulate(trial, [{"design": d} for d in [*SLOPES, "Regression"]])
    rows = [
        {"design": design, "method": name} | describe(cell, name)
        for design, cell in results.groupby("design", sort=False)
        for name in METHODS
    ]
    study.write_csv("survey_defaults_coverage.csv", rows)
