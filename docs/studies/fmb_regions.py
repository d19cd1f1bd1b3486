"""Tables 2 and 3 of La Vecchia, Moor and Scaillet: coverage of regions for ACD models.

python docs/studies/fmb_regions.py [--quick] [--samples N] [--jobs N]
"""

import acd
import numpy as np
from harness import Study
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


def coverage(samples, fits):
    """Yield a row a region, bandwidth and level. A failed fit counts as a miss."""
    columns = [(b, level) for b in BANDWIDTHS for level in LEVELS]
    for (model, nobs), cell in samples.groupby(["model", "nobs"]):
        for name in ROWS:
            published = PUBLISHED[model, nobs].get(name, [""] * len(columns))
            for (b, level), theirs in zip(columns, published, strict=True):
                if f"{name} {b}" not in cell:
                    continue
                covers = cell[f"{name} {b}"] > (100 - level) / 100
                yield {
                    "model": model,
                    "fits": fits,
                    "T": nobs,
                    "region": name,
                    "bandwidth": b,
                    "level": level,
                    "coverage": f"{100 * covers.mean():.1f}",
                    "published": theirs,
                }


def counts(samples, screened):
    """Yield each cell's failed fits and, if screened, its inadmissible share."""
    for (model, nobs), cell in samples.groupby(["model", "nobs"]):
        share = 100 - 100 * cell["admissible"].mean()
        yield {
            "model": model,
            "T": nobs,
            "fits": len(cell),
            "not_converged": int(cell["failed"].sum()),
            "percent_inadmissible": f"{share:.1f}" if screened else "",
        }


if __name__ == "__main__":
    study = Study("fmb-regions", 1000, __doc__)
    rows, fits = [], []
    for model in acd.TRUTH:
        cells = [{"model": m, "nobs": n} for m, n in PUBLISHED if m == model]
        samples, screened = study.simulate(trial, cells), model == "ACD(1,1)"
        rows += coverage(samples, "all")
        fits += counts(samples, screened)
        if screened:  # leave out the fits with a negative parameter
            rows += coverage(samples[samples["admissible"].astype(bool)], "admissible")
    study.write_csv("fmb_regions_coverage.csv", rows)
    study.write_csv("fmb_regions_fits.csv", fits)
