"""Each part of the default moves the error as it should, in a design that it is for.

The switches and designs are those of the study that measures what the parts buy.
"""

import importlib
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from tests.methods.auto.test_rule import errors_of
from tests.support import ar1

sys.path.append(str(Path(__file__).parents[3] / "docs" / "studies"))
study = importlib.import_module("auto_parts")

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
# A design, a number of samples, and the least factor by which the part changes their
# errors: about a third of its effect, which is over three standard errors short of it.
PERSISTENT, CRISIS = (
    "White errors, persistent scores, 0.9",
    "Event of 10 rows in a crisis",
)
YEARS, TREND = "A dummy for each year", "Trend, slow component 0.95, size 0.3"
VOLATILITY = "Its allowance for volatility"
EFFECTS = {
    "Blocks of rows": (PERSISTENT, 8, 1.08),
    "Prewhitening of the blocks' error": (PERSISTENT, 8, 1.02),
    "An order above one": ("Seasonal MA errors, mean", 28, 0.89),
    "The order's allowance for the fit": (YEARS, 45, 1.06),
    "Bias correction": (YEARS, 18, 1.05),
    "Hidden variance": (CRISIS, 24, 0.95),
    "Telling what rests on few blocks": (YEARS, 45, 1.06),
    "Borrowed innovations": ("Event of 2 rows", 24, 1.2),
    "Larger ones for a noisy event": (CRISIS, 36, 1.03),
    "Regressors that respond": ("Cointegration, errors 0.8, correlation 0.6", 45, 0.92),
    "Their raised roots": ("Returns, root 0.99, correlation -0.95", 24, 1.04),
    "Only integrated ones respond at once": (
        "Stationary regressor, shared shocks",
        24,
        0.86,
    ),
    "News at a horizon": ("Projection 8 ahead, root 1", 90, 1.015),
    "A slow component": (TREND, 36, 1.09),
    "Its lower odds beside slow regressors": (TREND, 24, 0.94),
    "Its lower odds beside blocks": ("Constant beside a regressor", 90, 0.98),
    "Long memory": ("Mean, long memory 0.35", 24, 1.18),
}


@cache
def sample(design, seed):
    fit, position, _ = study.DESIGNS[design](np.random.default_rng(seed))
    return fit, position, fit.bootstrap(reps=99, rng=seed).bse[position]


@pytest.mark.parametrize("part", [part for part in study.PARTS if part != VOLATILITY])
def test_the_part_moves_the_error(part):
    design, count, factor = EFFECTS[part]
    samples = [sample(design, seed) for seed in range(count)]
    with study.PARTS[part][0]():
        logs = [
            np.log(whole / fit.bootstrap(reps=99, rng=seed).bse[position])
            for seed, (fit, position, whole) in enumerate(samples)
        ]
    assert np.mean(logs) / np.log(factor) > 1


def test_a_burst_of_volatility_is_seldom_taken_for_a_slow_component():
    design = study.DESIGNS["Mean, a burst of volatility"]
    fits = [design(np.random.default_rng(seed))[0] for seed in range(150)]
    with study.PARTS[VOLATILITY][0]():
        fooled = [fit for fit in fits if errors_of(fit).drifts]
    assert np.mean([errors_of(fit).drifts for fit in fooled]) < 0.9


def event(rng):
    return rng.normal(size=200), 1.0 * (np.arange(200) == 150)


def influential_rows(rng):
    regressor, errors = rng.normal(size=(2, 200))
    regressor[100:102], errors[100:102] = 4, (15, 12)
    return errors, regressor


def drift(rng):
    rows = np.arange(1000)
    return rng.normal(size=1000) + 0.35 * np.cos(np.pi * rows / 500), rows


def persistence(rng):
    return ar1(rng, 0.9, 2 * 80).reshape(2, -1)


@pytest.mark.parametrize(
    ("design", "words"),
    [(event, "a short event"), (influential_rows, "a few influential rows"),
     (drift, "the errors seem to drift"), (persistence, "the data are persistent")],
)  # fmt: skip
def test_the_summary_says_why_an_error_is_over_twice_a_hac_one(design, words, tmp_path):
    reasons = []
    for seed in range(25):
        endog, regressor = design(np.random.default_rng(seed))
        fit = sm.OLS(endog, sm.add_constant(regressor)).fit()
        boot = fit.bootstrap(reps=199, rng=0)
        notes = [
            note for note in boot.summary().notes if "x1 " in note and "twice" in note
        ]
        assert len(notes) == (boot.bse[1] ** 2 > 4 * tsb.cov_hac(fit)[1, 1])
        reasons += notes
        if len(reasons) == 3:
            break
    assert any(f"because {words}" in reason for reason in reasons)
    boot.save(tmp_path / "boot")
    assert str(tsb.load(tmp_path / "boot").summary()) == str(boot.summary())
