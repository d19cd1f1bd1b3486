"""What each part of the default buys: it is switched off, and nothing else changes."""

from functools import partial
from unittest.mock import patch

import applied_designs
import designs
import numpy as np
import pandas as pd
from auto_coverage import REPS
from harness import Study, markdown

from statsmodels_tsboot.methods.auto import feedback, sieve, studentizer
from statsmodels_tsboot.numerics.autoregression import stationary
from statsmodels_tsboot.numerics.linalg import sandwich

KBB = [(64, 0.0, False), (64, 0.9, True)]
FURTHER = [
    "Lagged dependent variable, 0.9", "Seasonal MA errors, mean",
    "White errors, persistent scores, 0.9",
]  # fmt: skip
APPLIED = [
    "Returns, root 0.99, correlation -0.95",
    "Cointegration, errors 0.8, correlation 0.6", "Projection 8 ahead, root 1",
    "Event of 2 rows", "Event of 10 rows in a crisis",
    "Early break, slope", "Mean, slow component 0.95, size 0.3",
    "Trend, slow component 0.95, size 0.3", "A dummy for each year", "High leverage",
    "Mean, long memory 0.35",
]  # fmt: skip


def shared_shocks(rng, nobs=150, own=0.5, other=0.85):
    """Two AR(1) series with correlated shocks, and their true projection."""
    first, second = applied_designs.correlated_shocks(rng, nobs + designs.BURN_IN, 0.8)
    regressor, outcome = (
        designs.ar(first, own)[-nobs:],
        designs.ar(second, other)[-nobs:],
    )
    return designs.slope_of(outcome, regressor, 0.8 * (1 - own**2) / (1 - own * other))


DESIGNS = {
    "Stationary regressor, shared shocks": shared_shocks,
    "Constant beside a regressor": lambda rng: (
        designs.slope_of(*rng.standard_normal((2, 200)))[0],
        0,
        0.0,
    ),
    **{
        f"Four regressors, T = {nobs}, root {rho:g}" + ", heteroskedastic" * unequal: (
            partial(designs.kbb_paper, nobs=nobs, rho=rho, heteroskedastic=unequal)
        )
        for nobs, rho, unequal in KBB
    },
    "Mean, a burst of volatility": lambda rng: designs.mean_of(
        rng.standard_normal(200) * np.where(np.arange(200) < 20, 6, 1)
    ),
    "Mean, root 0.95": lambda rng: designs.mean_of(designs.gaussian_ar(rng, 0.95, 100)),
    **{name: partial(designs.further, design=name) for name in FURTHER},
    **{name: partial(applied_designs.applied, design=name) for name in APPLIED},
}


def off(name, stand_in):
    return partial(patch, f"statsmodels_tsboot.methods.auto.{name}", stand_in)


def plain_cov(model, forms, length):
    blocks = studentizer.BlockStudentizer(model.nobs, length)
    sums = np.add.reduceat(model.scores, blocks.starts)
    return sandwich(model.basis, blocks.spread(sums))


def no_hidden(blocks, first, nominal, second):
    return 1e-6 * nominal


class AllNews(feedback.Feedback):
    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.horizon = 0


def has_blocks(plan, errors):
    return plan.second is not None


def has_feedback(plan, errors):
    return errors.feedback is not None


def is_slow(plan, errors):
    return errors.slow is not None


def is_concentrated(plan, errors):
    return errors.is_concentrated


def always(plan, errors):
    return True


# How to switch each part off, and a quick sign of the samples in which that can matter.
# fmt: off
PARTS = {
    "Blocks of rows": (
        off("rule.RegressionRule._ordered", lambda own, *_: (own.sieve, None)),
        has_blocks),
    "Prewhitening of the blocks' error": (
        off("rule.prewhitened_cov", plain_cov), has_blocks),
    "An order above one": (off("errors.aic_order", lambda _: 1),
        lambda _, errors: errors.process.order > 1),
    "The order's allowance for the fit": (
        off("errors.order_beyond_fit", lambda _, order, *rest: order), is_concentrated),
    "Bias correction": (off("autoregression._CORRECTIONS", 0), always),
    "Hidden variance": (off("studentizer.BlockStudentizer.hidden", no_hidden), always),
    "Telling what rests on few blocks": (off("errors.FEW_BLOCKS", 9), is_concentrated),
    "Borrowed innovations": (partial(patch,
        "statsmodels_tsboot.methods.model_based.borrowed._SMALLEST_SHARE", 9),
        lambda _, errors: errors.borrowed.rows.size),
    "Larger ones for a noisy event": (off("errors.relative_volatility", lambda *_: 1.0),
        lambda _, errors: errors.borrowed.rows.size),
    "Regressors that respond": (
        off("feedback.RegressorDynamics.responsive_lags", lambda *_: ()), has_feedback),
    "Their raised roots": (
        off("feedback._raised", lambda roots, _: stationary(roots, 1.0)), has_feedback),
    "Only integrated ones respond at once": (
        off("feedback._integrated_part", lambda loadings, _: loadings), has_blocks),
    "News at a horizon": (off("errors.Feedback", AllNews), has_feedback),
    "A slow component": (partial(patch.multiple,
        "statsmodels_tsboot.methods.auto.slow_component", _NONE_HAS=0.0,
        _ODDS=1e-99, _ODDS_BESIDE_BLOCKS=1e-99), is_slow),
    "Its lower odds beside slow regressors": (
        off("slow_component._DISCOUNT", 1.0), is_slow),
    "Its lower odds beside blocks": (off("slow_component._ODDS_BESIDE_BLOCKS", 1.8),
        lambda plan, errors: is_slow(plan, errors) and has_blocks(plan, errors)),
    "Its allowance for volatility": (off("slow_component.ndimage.uniform_filter1d",
        lambda values, _: 0 * values + 1),
        lambda plan, errors: is_slow(plan, errors) and errors.is_calendar),
    "Long memory": (off("slow_component.long_memory", lambda *_: None),
        lambda plan, errors: errors.drifts),
}
# fmt: on


def trial(rng, design):
    fit, position, truth = DESIGNS[design](rng)
    run = partial(
        fit.bootstrap, reps=REPS, rng=int(rng.integers(2**32)), progress=False
    )
    boot = run()
    plan, whole = boot._distribution.source.plan, np.ptp(boot.conf_int()[position]) / 2
    own = plan.first if isinstance(plan.first, sieve.SievePlan) else plan.second
    radii = {"error": abs(fit.params[position] - truth), "whole": whole}
    for part, (switch, can_matter) in PARTS.items():
        radii[part] = whole
        if can_matter(plan, own.equations[0]):
            with switch():
                radii[part] = np.ptp(run().conf_int()[position]) / 2
    return radii


def effects(samples):
    """Return, by design and part, the coverage lost and length gained without it."""
    radii, by = samples[["whole", *PARTS]], samples["design"]
    coverage = 100 * radii.ge(samples["error"], axis=0).groupby(by, sort=False).mean()
    lengths = radii.groupby(by, sort=False).median()
    lost = coverage[list(PARTS)].rsub(coverage["whole"], axis=0)
    return lost, 100 * (lengths[list(PARTS)].div(lengths["whole"], axis=0) - 1)


def largest(effect, unit):
    return effect.max().map(f"{{:.1f}}{unit}, ".format) + effect.idxmax().map(
        lambda name: name[0].lower() + name[1:]
    )


if __name__ == "__main__":
    study = Study("parts", 200, __doc__)
    lost, longer = effects(study.simulate(trial, [{"design": d} for d in DESIGNS]))
    table = pd.DataFrame(
        {
            "Most coverage lost without it": largest(lost, " points").where(
                lost.max() > 0, "none"
            ),
            "Most length added without it": largest(longer, "%").where(
                longer.max() >= 0.05, "none"
            ),
        }
    )
    study.publish(
        "evidence/parts.md", "auto-parts", markdown(table.rename_axis("Part"))
    )
