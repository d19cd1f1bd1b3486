"""Tables 2 and 3 of La Vecchia, Moor and Scaillet: coverage of regions for ACD models.

python docs/studies/fmb_regions.py [--quick] [--samples N] [--jobs N]
"""

import acd
import numpy as np
import pandas as pd
from harness import Study, markdown
from scipy import stats

import statsmodels_tsboot as tsb

REPS, LEVELS, BANDWIDTHS = 499, (90, 95, 99), (3, 5)
# Percentages at the three levels for bandwidth 3, then for bandwidth 5.
PUBLISHED = {
    ("ACD(1,0)", 250): {
        "exact": (92, 94, 98, 89, 93, 96),
        "cubic": (92, 95, 98, 90, 94, 97),
        "quadratic": (92, 95, 98, 90, 93, 97),
        "chi-squared": (91, 93, 97, 88, 90, 96),
        "Wald": (84, 90, 96, 80, 86, 92),
    },
    ("ACD(1,0)", 500): {
        "exact": (93, 96, 98, 92, 95, 98),
        "cubic": (93, 95, 98, 92, 95, 98),
        "quadratic": (92, 96, 99, 91, 95, 99),
        "chi-squared": (92, 95, 98, 91, 94, 97),
        "Wald": (86, 91, 97, 84, 89, 96),
    },
    ("ACD(1,1)", 250): {
        "exact": (88, 93, 98, 87, 90, 96),
        "cubic": (89, 92, 95, 87, 90, 94),
        "quadratic": (82, 87, 94, 80, 85, 93),
        "chi-squared": (86, 91, 96, 85, 89, 95),
        "Wald": (73, 79, 88, 71, 77, 86),
    },
    ("ACD(1,1)", 500): {
        "exact": (91, 95, 99, 90, 94, 98),
        "cubic": (91, 94, 97, 91, 94, 97),
        "quadratic": (85, 90, 96, 84, 89, 95),
        "chi-squared": (90, 93, 97, 89, 93, 97),
        "Wald": (78, 83, 92, 77, 83, 92),
    },
}
ROWS = (
    "exact", "exact, default", "exact, omega at the estimate", "cubic", "quadratic",
    "chi-squared", "Wald",
)  # fmt: skip


def pvalues(fit, truth, bandwidth, rng):
    """Test the true value in every way that the tables compare."""

    def region(**options):
        boot = fit.bootstrap("fmb", bandwidth=bandwidth, reps=REPS, rng=rng, **options)
        return boot, boot.conf_region()

    boot, exact = region(correction=False)
    found = {
        "exact": exact.pvalue(truth),
        "exact, default": region()[1].pvalue(truth),
        "chi-squared": stats.chi2.sf(exact.statistic(truth), len(truth) + 1),
    }
    if bandwidth == BANDWIDTHS[0]:
        fixed = region(correction=False, omega="estimate")[1]
        found["exact, omega at the estimate"] = fixed.pvalue(truth)
    for approx in ("cubic", "quadratic"):
        try:
            found[approx] = boot.conf_region(approx=approx).pvalue(truth)
        except ValueError:  # there is no expansion, which counts as a miss
            found[approx] = 0.0
    gap, cov = fit.params - truth, boot.cov_params()
    return found | {"Wald": stats.chi2.sf(gap @ np.linalg.solve(cov, gap), len(gap))}


def trial(rng, model, nobs):
    truth = np.array(acd.TRUTH[model])
    durations = acd.simulate(rng, truth, nobs + 1)
    fit = tsb.GEL.from_moments(acd.moments, durations, truth).fit(criterion="et")
    row = {"failed": not fit.converged, "admissible": bool((fit.params > 0).all())}
    for bandwidth in BANDWIDTHS:
        found = pvalues(fit, truth, bandwidth, rng) if fit.converged else {}
        row |= {f"{name} {bandwidth}": pvalue for name, pvalue in found.items()}
    return row


def entry(pvalues, level, published):
    if pvalues is None:
        return ""
    coverage = f"{100 * (pvalues > (100 - level) / 100).mean():.1f}"
    return coverage + (f" ({published})" if published else "")


def table(samples):
    rows, columns = {}, [(b, level) for b in BANDWIDTHS for level in LEVELS]
    for (model, nobs), cell in samples.groupby(["model", "nobs"]):
        for name in ROWS:
            published = PUBLISHED[model, nobs].get(name, [None] * len(columns))
            rows[nobs, name] = {
                f"B = {b}, {level}%": entry(cell.get(f"{name} {b}"), level, theirs)
                for (b, level), theirs in zip(columns, published, strict=True)
            }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["T", "Region"])
    failed = f"{samples['failed'].sum():.0f} of {len(samples)} fits did not converge"
    return f"{markdown(frame)}\n\n{failed}; they count as misses."


def admissible_table(samples):
    """Leave out the fits with a negative parameter, which the model excludes."""
    shares = 100 - 100 * samples.groupby("nobs")["admissible"].mean()
    left_out = " and ".join(f"{s:.1f}% at T = {nobs}" for nobs, s in shares.items())
    kept = samples[samples["admissible"].astype(bool)]
    return f"Left out: {left_out}.\n\n{table(kept)}"


def publish(study, model):
    samples = study.simulate(
        trial, [{"model": m, "nobs": n} for m, n in PUBLISHED if m == model]
    )
    marker = {"ACD(1,0)": "table-2", "ACD(1,1)": "table-3"}[model]
    study.publish("evidence/la-vecchia-moor-scaillet.md", marker, table(samples))
    if model == "ACD(1,1)":
        study.publish(
            "evidence/la-vecchia-moor-scaillet.md",
            "admissible",
            admissible_table(samples),
        )


if __name__ == "__main__":
    study = Study("fmb-regions", 1000, __doc__)
    for model in acd.TRUTH:
        publish(study, model)
