"""Coverage and length of WBDD's three studentized statistics."""

import designs
from harness import Study

REPS = 399
OPTIONS = {
    "fixed": {},
    "refit": {"studentize": "refit"},
    "rectangular, no taper": {"studentize": "rectangular", "taper": "none"},
}
CELLS = [{"design": "Slope", "rho": rho} for rho in (0.0, 0.5, 0.9)]
CELLS += [{"design": "Mean", "rho": rho} for rho in (0.2, 0.6)]


def trial(rng, design, rho):
    if design == "Slope":
        fit, position, truth = designs.kbb_paper(rng, 128, rho, False)
    else:
        fit, position, truth = designs.wbdd_paper(rng, 200, rho, 1)
    row = {}
    for name, options in OPTIONS.items():
        boot = fit.bootstrap("wbdd", reps=REPS, rng=rng, progress=False, **options)
        low, high = boot.conf_int()[position]
        row |= {f"covers {name}": low <= truth <= high, f"length {name}": high - low}
    return row


def main():
    study = Study("wbdd_studentize", 1000, __doc__)
    groups = study.simulate(trial, CELLS).groupby(["design", "rho"], sort=False)
    rows = [
        {
            "estimate": design,
            "rho": rho,
            "studentize": name,
            "coverage": f"{100 * cell[f'covers {name}'].mean():.1f}",
            "median_length": f"{cell[f'length {name}'].median():.2f}",
        }
        for (design, rho), cell in groups
        for name in OPTIONS
    ]
    study.write_csv("wbdd_studentize_coverage.csv", rows)


if __name__ == "__main__":
    main()
