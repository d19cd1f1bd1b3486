"""Size and power of the Kolmogorov-Smirnov test, beside the published figures.

Those are Tables I to XI of Doukhan, Lang, Leucht and Neumann (2015), in per cent, as
listed in empirical_published.csv.

    python docs/studies/empirical_tables.py [--quick] [--jobs N]
"""

import itertools

import numpy as np
import pandas as pd
from empirical_designs import gaussian_ar1
from harness import HERE, Study
from scipy import special

import statsmodels_tsboot as tsb

LENGTHS = (8, 15, 30)
LEVELS = {"five": 5, "ten": 10}
SIZES = [(n, rho, 0.0, 1.0) for n in (240, 480, 960) for rho in (0.0, 0.5, 0.7)]
POWERS = [(480, 0.5, 0.25, 1.0), (480, 0.5, 0.0, 1.5)]
NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI"]
TABLES = dict(zip(NUMERALS, SIZES + POWERS, strict=True))
METHODS = {("WB", 1): tsb.Wild(weights="normal")} | {
    (name, length): method
    for length in LENGTHS
    for name, method in {
        "DWB1": tsb.DWB(kernel="ar", bandwidth=length),
        "DWB2": tsb.DWB(kernel="bartlett", bandwidth=length),
        "DWB3": tsb.DWB(kernel="parzen", bandwidth=length),
        "MBB": tsb.MBB(block_length=length),
        "TBB": tsb.TBB(block_length=length, taper=0.5),
    }.items()
}


def trial(rng, tables):
    """Test a sample of each table. They have one length, and so can share the draws."""
    designs = [TABLES[table] for table in tables.split()]
    x = np.column_stack(
        [m + np.sqrt(v) * gaussian_ar1(rng, n, rho) for n, rho, m, v in designs]
    )
    # Few replicates cost a test power, but not its level.
    options = {
        "reps": 119 if designs[0] in SIZES else 379,
        "rng": rng,
        "progress": False,
    }
    pvalues = {}
    for (name, length), method in METHODS.items():
        test = tsb.ks_test(x, special.ndtr, method, **options)
        keys = (f"{table} {name} {length}" for table in tables.split())
        pvalues |= dict(zip(keys, test.pvalue, strict=True))
    return pvalues


def rejections(samples):
    """Return our rates beside the published ones, a row a table, method and level."""
    keys = ["table", "method", "length"]
    pvalues = samples.drop(columns="tables").melt(value_name="p").dropna()
    pvalues[keys] = pvalues["variable"].str.split(expand=True)
    pvalues = pvalues.assign(
        length=pvalues["length"].astype(int),
        five=100.0 * (pvalues["p"] <= 0.05),
        ten=100.0 * (pvalues["p"] <= 0.1),
    )
    ours = pvalues.groupby(keys, sort=False)[["five", "ten"]].mean().stack()
    paper = pd.read_csv(HERE / "empirical_published.csv", index_col=keys).stack()
    rates = pd.DataFrame({"ours": ours, "paper": paper.reindex(ours.index)})
    return rates.rename_axis([*keys, "level"]).reset_index()


def beside(rates):
    rates = rates.set_index(["level", "table", "method", "length"])
    tables = rates.index.unique("table")
    rows = []
    for level, table, (name, length) in itertools.product(LEVELS, tables, METHODS):
        nobs, rho, *_ = TABLES[table]
        ours, paper = rates.loc[level, table, name, length]
        rows.append(
            {
                "level": LEVELS[level],
                "table": table,
                "n": nobs,
                "rho": rho,
                "method": name,
                "l": "" if name == "WB" else length,
                "rejected": f"{ours:.1f}",
                "published": "" if np.isnan(paper) else f"{paper:.1f}",
            }
        )
    return rows


def agreement(rates, samples):
    rates = rates.dropna()
    gap, p = rates["ours"] - rates["paper"], (rates["ours"] + rates["paper"]) / 2
    error = np.sqrt(p * (100 - p) * (1 / 1000 + 1 / samples)).clip(lower=0.1)
    rates = rates.assign(gap=gap, near=gap.abs() <= 3 + 1e-9, z=(gap / error).abs())
    groups = rates.groupby("level", sort=False)
    table = pd.DataFrame(
        {
            "cells": groups.size(),
            "within_3_points": groups["near"].sum(),
            "mean_gap": groups["gap"].mean().round(1),
            "largest_gap": groups["gap"].agg(lambda g: g.abs().max()).round(1),
            "largest_gap_in_standard_errors": groups["z"].max().round(1),
        }
    )
    return table.rename(LEVELS).reset_index()


if __name__ == "__main__":
    study = Study("empirical_tables", 1000, __doc__)
    groups = [" ".join(NUMERALS[j : j + 3]) for j in range(0, len(NUMERALS), 3)]
    rates = rejections(study.simulate(trial, [{"tables": group} for group in groups]))
    study.write_csv("empirical_tables_rejections.csv", beside(rates))
    study.write_csv("empirical_tables_agreement.csv", agreement(rates, study.samples))
