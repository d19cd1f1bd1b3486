"""The tables of the KBB and WBDD papers, beside the published figures."""

import designs
import numpy as np
import pandas as pd
from harness import HERE, Study, markdown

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
    """Write each figure with the published one in brackets, bold if over 3 apart."""

    def cell(own, theirs):
        text = f"{own:.1f} ({theirs:.1f})"
        return f"**{text}**" if abs(own - theirs) > 3 else text

    published = published.loc[ours.index, ours.columns]
    table = pd.DataFrame(np.vectorize(cell)(ours, published), ours.index, ours.columns)
    gaps = (ours - published).abs().to_numpy()
    count = f"{(gaps <= 3).sum()} of {gaps.size} cells are within 3 points"
    return f"{markdown(table)}\n\n{count}; the mean gap is {gaps.mean():.1f}."


def wbdd_tables(study):
    published = pd.read_csv(HERE / "published_wbdd.csv", comment="#")
    keys = ["nobs", "model", "rho"]
    samples = study.simulate(
        wbdd_trial, published[[*keys, "block_length"]].to_dict("records")
    )
    means = samples.groupby(keys).mean().rename_axis(["T", "Model", "rho"])
    # The paper's DWB column is that of independent multipliers.
    published = published.set_index(keys).rename(
        columns=lambda c: c.replace("dwb", "wild")
    )
    names = ["wild", *LAWS]
    study.publish("evidence/hounyo.md", "wbdd", beside(100 * means[names], published))
    lengths = {
        name: means[f"{name} length"].combine(
            published[f"{name} length"].loc[means.index], "{:.2f} ({:.2f})".format
        )
        for name in names
    }
    study.publish(
        "evidence/hounyo.md",
        "wbdd-lengths",
        markdown(pd.DataFrame(lengths, means.index)),
    )
    dwb = {
        "Coverage": (100 * means["dwb"]).map("{:.1f}".format),
        "Length": means["dwb length"].map("{:.2f}".format),
    }
    study.publish("evidence/hounyo.md", "wbdd-dwb", markdown(pd.DataFrame(dwb)))


def kbb_tables(study):
    published = pd.read_csv(HERE / "published_kbb.csv", comment="#", index_col=[0, 1])
    samples = study.simulate(kbb_trial, designs.KBB_CELLS)
    for heteroskedastic, part in samples.groupby("heteroskedastic"):
        tables = []
        for nobs, rows in part.drop(columns="heteroskedastic").groupby("nobs"):
            ours = 100 * rows.drop(columns="nobs").groupby("rho").mean().T
            theirs = published.loc[
                heteroskedastic, [f"{nobs} {r}" for r in ours.columns]
            ]
            ours.columns = theirs.columns = [f"rho = {r:g}" for r in ours.columns]
            tables.append(beside(ours.rename_axis(f"T = {nobs}"), theirs))
        study.publish(
            "evidence/parente-smith.md",
            f"kbb-{1 + heteroskedastic}",
            "\n\n".join(tables),
        )


if __name__ == "__main__":
    study = Study("papers", 1000, __doc__)
    wbdd_tables(study)
    kbb_tables(study)
