"""The tables of the KBB and WBDD papers, beside the published figures."""

import designs
import numpy as np
import pandas as pd
from harness import HERE, Study

import statsmodels_tsboot as tsb
from statsmodels_tsboot.engine.run import Run
from statsmodels_tsboot.engine.settings import Settings
from statsmodels_tsboot.longrun.bandwidth import flat_top_alpha
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS
from statsmodels_tsboot.models import adapt

REPS = 399
KERNELS = ("truncated", "bartlett", "qs", "trapezoid")
LAWS = ("normal", "rademacher", "mammen", "gamma", "multinomial")


def methods_for(model):
    """Return the paper's methods. Its block lengths follow the same rule as KBB's."""
    lengths = {}
    for name in ("bartlett", "trapezoid"):
        kernel = LAG_KERNELS[name]
        alpha = flat_top_alpha(model.pilot_series(), kernel.order, margin=0)
        length = kernel.optimal_bandwidth(alpha, model.nobs)
        lengths[name] = np.clip(length, 1, model.nobs // 2)
    return {f"KBB {kernel}": tsb.KBB(kernel=kernel) for kernel in KERNELS} | {
        "MBB": tsb.MBB(block_length=lengths["bartlett"]),
        "TBB": tsb.TBB(block_length=lengths["trapezoid"]),
    }


def variant_plans(model, method):
    """Yield the paper's four variants, with one choice of the bandwidth for them all.

    For KBB they are the public options. The paper also centres MBB and TBB, and
    smooths their Hessian, which takes the same two switches by hand.
    """
    full = method.plan(model, "full")
    yield "", full
    method = full.method
    for variant, refit in (
        (" (a)", "one-step"),
        (" (b)", "linear"),
        (" (c)", "linear"),
    ):
        if isinstance(method, tsb.KBB):
            hessian = "smoothed" if variant == " (c)" else "sample"
            settings = tsb.KBB(
                kernel=method.kernel, bandwidth=method.bandwidth, hessian=hessian
            )
            yield variant, settings.plan(model, refit)
            continue
        plan = method.plan(model, refit)
        plan.refitter.recentre()
        if variant == " (c)":
            plan.refitter.use_expected_information()
        yield variant, plan


def kbb_trial(rng, **cell):
    fit, position, truth = designs.kbb_paper(rng, **cell)
    model, settings, covers = adapt(fit), Settings.check(REPS, rng, 1, False), {}
    for name, method in methods_for(model).items():
        for variant, plan in variant_plans(model, method):
            batch = Run(plan, settings, studentize=False).batch
            values = batch.params[~batch.failed, position]
            tail = min((values <= truth).sum(), (values >= truth).sum())
            covers[name + variant] = (tail + 1) / (len(values) + 1) > 0.025
    return covers


def wbdd_trial(rng, block_length, **cell):
    fit, _, truth = designs.wbdd_paper(rng, **cell)
    methods = {
        "dwb": tsb.DWB(kernel="trapezoid", bandwidth=round(block_length)),
        "wild": tsb.Wild(weights="normal"),
    }
    methods |= {
        law: tsb.WBDD(block_length=round(block_length), weights=law) for law in LAWS
    }
    results = {}
    for name, method in methods.items():
        boot = fit.bootstrap(method, reps=499, rng=rng, interval="symmetric")
        low, high = boot.conf_int()[0]
        results |= {name: low <= truth <= high, f"{name} length": high - low}
    return results


def beside(ours, published):
    """Return the columns that compare a coverage with the published one."""
    return {
        "coverage": f"{ours:.1f}",
        "published": f"{published:.1f}",
        "within_3_points": abs(ours - published) <= 3,
    }


def agreement(table, gaps):
    gaps = np.abs(gaps)
    return {
        "table": table,
        "cells": gaps.size,
        "within_3_points": (gaps <= 3).sum(),
        "mean_gap": f"{gaps.mean():.1f}",
    }


def wbdd_table(study):
    """Write Hounyo's table, and return its agreement with the paper."""
    published = pd.read_csv(HERE / "published_wbdd.csv", comment="#")
    keys = ["nobs", "model", "rho"]
    samples = study.simulate(
        wbdd_trial, published[[*keys, "block_length"]].to_dict("records")
    )
    # The paper's DWB column is that of independent multipliers.
    published = published.set_index(keys).rename(
        columns=lambda c: c.replace("dwb", "wild")
    )
    rows, gaps = [], []
    for (nobs, model, rho), means in samples.groupby(keys).mean().iterrows():
        theirs = published.loc[nobs, model, rho]
        for name in ("wild", *LAWS, "dwb"):
            ours, length = 100 * means[name], f"{name} length"
            row = {"T": nobs, "model": model, "rho": rho, "method": name}
            row |= {"length": f"{means[length]:.2f}"}
            if name in theirs:
                row |= {"published_length": f"{theirs[length]:.2f}"}
                rows.append(row | beside(ours, theirs[name]))
                gaps.append(ours - theirs[name])
            else:
                rows.append(row | {"coverage": f"{ours:.1f}"})
    study.write_csv("paper_tables_wbdd.csv", rows)
    return agreement("WBDD", gaps)


def kbb_table(study):
    """Write Parente and Smith's tables, and return the agreement of each part."""
    published = pd.read_csv(HERE / "published_kbb.csv", comment="#", index_col=[0, 1])
    samples = study.simulate(kbb_trial, designs.KBB_CELLS)
    keys, rows, parts = ["heteroskedastic", "nobs"], [], []
    for (heteroskedastic, nobs), part in samples.groupby(keys):
        errors = "heteroskedastic" if heteroskedastic else "homoskedastic"
        coverage = 100 * part.drop(columns=keys).groupby("rho").mean()
        gaps = []
        for (name, rho), ours in coverage.unstack().items():
            theirs = published.loc[(heteroskedastic, name), f"{nobs} {rho}"]
            row = {"errors": errors, "T": nobs, "method": name, "rho": rho}
            rows.append(row | beside(ours, theirs))
            gaps.append(ours - theirs)
        parts.append(agreement(f"KBB {errors} T = {nobs}", gaps))
    study.write_csv("paper_tables_kbb.csv", rows)
    return parts


if __name__ == "__main__":
    study = Study("papers", 1000, __doc__)
    parts = [wbdd_table(study), *kbb_table(study)]
    study.write_csv("paper_tables_agreement.csv", parts)
