"""The default on the designs of applied work, and the power of its joint tests."""

import applied_designs as designs
import numpy as np
import pandas as pd
from auto_coverage import REPS, extremes, measure, score, with_longest
from harness import Study, markdown

import statsmodels_tsboot as tsb


def applied_trial(rng, design):
    return score(rng, *designs.applied(rng, design))


def smooth_trial(rng, design):
    data, func, truth = designs.smooth_statistic(rng, design)
    boot = tsb.bootstrap_statistic(data, func, reps=REPS, rng=rng, progress=False)
    radius, error = np.ptp(boot.conf_int()) / 2, abs(boot.params[0] - truth)
    return {"covers": error <= radius, "radius": radius, "error": error}


def power_trial(rng, restrictions, rho):
    fit, alternative = designs.many_restrictions(rng, restrictions, rho)
    boot = fit.bootstrap(reps=REPS, rng=rng, progress=False)
    slopes = np.eye(restrictions + 1)[1:]
    return {
        "Size": boot.wald_test(slopes).pvalue <= 0.05,
        "Power": boot.wald_test((slopes, alternative)).pvalue <= 0.05,
    }


if __name__ == "__main__":
    study = Study("applied", 1000, __doc__)

    samples = study.simulate(applied_trial, [{"design": d} for d in designs.APPLIED])
    figures = measure(samples, "design")
    sizes = [designs.APPLIED[design][1] for design in figures.index]
    table = pd.DataFrame({"T": sizes, "`auto`": with_longest(figures)})
    text = f"{markdown(table.rename_axis('Design'))}\n\n{extremes(figures)}"
    study.publish("evidence/coverage.md", "auto-applied", text)

    cells = [{"restrictions": q, "rho": rho} for q in (4, 12, 20) for rho in (0, 0.5)]
    groups = study.simulate(power_trial, cells).groupby(["restrictions", "rho"])
    table = (100 * groups.mean()).round(1).rename_axis(["Restrictions", "rho"])
    study.publish("evidence/coverage.md", "auto-power", markdown(table))

    samples = study.simulate(smooth_trial, [{"design": d} for d in designs.SMOOTH])
    table = with_longest(measure(samples, "design")).rename("`auto`")
    study.publish(
        "evidence/coverage.md", "auto-smooth", markdown(table.rename_axis("Statistic"))
    )
