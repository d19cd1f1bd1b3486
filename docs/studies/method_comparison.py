"""Coverage and length of every method at its defaults, and of statsmodels' HAC."""

import designs
import numpy as np
import pandas as pd
from auto_coverage import REPS, cells, measure
from harness import DOCS, Study, markdown
from matplotlib.figure import Figure

from statsmodels_tsboot.methods import METHODS

NOBS = 128
CELLS = [{"rho": rho, "heteroskedastic": False} for rho in (0.0, 0.5, 0.9)]
CELLS.append({"rho": 0.9, "heteroskedastic": True})
HAC = "statsmodels HAC"


def trial(rng, **cell):
    fit, position, truth = designs.kbb_paper(rng, NOBS, **cell)
    lags = int(4 * (NOBS / 100) ** (2 / 9))  # the usual rule of thumb
    results = {HAC: fit.model.fit(cov_type="HAC", cov_kwds={"maxlags": lags})}
    for name in METHODS:
        results[name] = fit.bootstrap(name, reps=REPS, rng=rng, progress=False)
    row = {"error": abs(fit.params[position] - truth)}
    for name, result in results.items():
        low, high = result.conf_int()[position]
        row |= {
            f"covers {name}": low <= truth <= high,
            f"radius {name}": (high - low) / 2,
        }
    return row


def figures_of(samples):
    errors = np.where(samples["heteroskedastic"], ", heteroskedastic", "")
    samples = samples.assign(cell=samples["rho"].map("rho = {:g}".format) + errors)
    figures = {}
    for name in (*METHODS, HAC):
        own = samples.assign(
            covers=samples[f"covers {name}"], radius=samples[f"radius {name}"]
        )
        figures[name] = measure(own, "cell")
    figures = pd.concat(figures, names=["Method", "cell"])
    misses = (figures["coverage"] - 95).abs().groupby("Method").mean()
    return figures.loc[misses.sort_values().index]


def plot(figures):
    names = figures.index.unique("Method")[::-1]
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"coverage": "Coverage, percent", "length": "Median length / exact length"}
    for axes, (column, title), ideal in zip(
        panels, titles.items(), (95, 1), strict=True
    ):
        axes.axvline(ideal, color="0.3", linewidth=1)
        for (cell, values), marker in zip(
            figures[column].groupby("cell"), "osD^", strict=False
        ):
            axes.plot(values.droplevel("cell")[names], names, marker, label=cell, ms=5)
        axes.set_xlabel(title)
        axes.grid(axis="y", color="0.9")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
    )
    return figure


if __name__ == "__main__":
    study = Study("comparison", 500, __doc__)
    figures = figures_of(study.simulate(trial, CELLS))
    order = {
        "index": figures.index.unique("Method"),
        "columns": figures.index.unique("cell"),
    }
    table = cells(figures).unstack("cell").reindex(**order)
    table = table.rename(lambda name: name if name == HAC else f"`{name}`")
    study.publish("evidence/coverage.md", "methods", markdown(table))
    figure = plot(figures)
    if study.is_full:
        figure.savefig(DOCS / "evidence/coverage.png", dpi=90)
