"""Coverage and length of the default, and the size of its joint tests."""

import designs
import numpy as np
import pandas as pd
from applied_designs import white_noise
from harness import Study, markdown

import statsmodels_tsboot  # noqa: F401

REPS = 199
INDEPENDENT = {
    "Slope, homoskedastic": lambda rng: designs.kbb_paper(rng, 256, 0.0, False),
    "Slope, heteroskedastic": lambda rng: designs.kbb_paper(rng, 256, 0.0, True),
    "Mean": lambda rng: white_noise(rng, 256, with_trend=False),
    "Trend": lambda rng: white_noise(rng, 256, with_trend=True),
}


def score(rng, fit, position, truth, reps=REPS):
    low, high = fit.bootstrap(reps=reps, rng=rng, progress=False).conf_int()[position]
    error = abs(fit.params[position] - truth)
    return {"covers": low <= truth <= high, "radius": (high - low) / 2, "error": error}


def kbb_trial(rng, **cell):
    return score(rng, *designs.kbb_paper(rng, **cell))


def independent_trial(rng, design):
    return score(rng, *INDEPENDENT[design](rng), reps=999)


def wbdd_trial(rng, **cell):
    return score(rng, *designs.wbdd_paper(rng, **cell))


def further_trial(rng, design):
    return score(rng, *designs.further(rng, design))


def joint_trial(rng, **cell):
    fit, _, _ = designs.kbb_paper(rng, 128, **cell)
    boot = fit.bootstrap(reps=REPS, rng=rng, progress=False)
    tests = {
        f"{n} restrictions": boot.wald_test(np.eye(5)[1 : n + 1]) for n in (2, 3, 4)
    }
    tests["4, null imposed"] = boot.wald_test(np.eye(5)[1:], impose_null=True)
    misses = {name: test.pvalue <= 0.05 for name, test in tests.items()}
    low, high = boot.conf_int(simultaneous=True).T
    return misses | {"Simultaneous intervals": ((low > 0) | (high < 0)).any()}


def measure(samples, by):
    """Return coverage in percent, and the median length over the infeasible one's."""
    groups = samples.groupby(by, sort=False)
    length = groups["radius"].median() / groups["error"].quantile(0.95)
    longest = groups["radius"].quantile(0.95) / groups["error"].quantile(0.95)
    coverage = 100 * groups["covers"].mean()
    return pd.DataFrame({"coverage": coverage, "length": length, "longest": longest})


def cells(figures):
    return figures.apply(lambda row: f"{row.coverage:.1f} ({row.length:.2f})", axis=1)


def with_longest(figures):
    return cells(figures).str[:-1] + figures["longest"].map(", {:.1f})".format)


def extremes(figures):
    coverage = figures["coverage"]
    return (
        f"Coverage runs from {coverage.min():.1f}% to {coverage.max():.1f}%, and "
        f"misses 95% by {(coverage - 95).abs().mean():.2f} points on average. The "
        f"largest median length is {figures['length'].max():.2f}."
    )


def by_rho(figures, names):
    table = with_longest(figures).unstack("rho").rename(columns="rho = {:g}".format)
    return f"{markdown(table.rename_axis(names).fillna(''))}\n\n{extremes(figures)}"


def name_errors(samples):
    kinds = {False: "homoskedastic", True: "heteroskedastic"}
    return samples.assign(errors=samples["heteroskedastic"].map(kinds))


def publish_independent(study):
    kinds = [{"design": design} for design in INDEPENDENT]
    figures = measure(study.simulate(independent_trial, kinds), "design")
    table = with_longest(figures).rename("`auto`").rename_axis("Design").to_frame()
    study.publish("evidence/coverage.md", "auto-independent", markdown(table))


if __name__ == "__main__":
    study = Study("auto", 1000, __doc__)

    samples = name_errors(study.simulate(kbb_trial, designs.KBB_CELLS))
    figures = measure(samples, ["errors", "nobs", "rho"])
    study.publish("evidence/coverage.md", "auto-kbb", by_rho(figures, ["Errors", "T"]))

    publish_independent(study)

    samples = study.simulate(wbdd_trial, designs.WBDD_CELLS)
    figures = measure(samples, ["model", "nobs", "rho"])
    study.publish("evidence/coverage.md", "auto-wbdd", by_rho(figures, ["Model", "T"]))

    samples = study.simulate(further_trial, [{"design": d} for d in designs.FURTHER])
    figures = measure(samples, "design")
    sizes = [designs.FURTHER[design][1] for design in figures.index]
    table = pd.DataFrame({"T": sizes, "`auto`": with_longest(figures)}).rename_axis(
        "Design"
    )
    study.publish(
        "evidence/coverage.md",
        "auto-further",
        f"{markdown(table)}\n\n{extremes(figures)}",
    )

    joint = [
        {"heteroskedastic": h, "rho": r} for h in (False, True) for r in (0, 0.5, 0.7)
    ]
    samples = name_errors(study.simulate(joint_trial, joint)).drop(
        columns="heteroskedastic"
    )
    table = (100 * samples.groupby(["errors", "rho"], sort=False).mean()).round(1)
    study.publish(
        "evidence/coverage.md",
        "auto-joint",
        markdown(table.rename_axis(["Errors", "rho"])),
    )
