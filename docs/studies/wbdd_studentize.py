"""Coverage and length of WBDD's three studentized statistics."""

import designs
import pandas as pd
from harness import Study, markdown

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
    columns = {
        name: (100 * groups[f"covers {name}"].mean()).map("{:.1f}".format)
        + groups[f"length {name}"].median().map(" ({:.2f})".format)
        for name in OPTIONS
    }
    table = pd.DataFrame(columns).rename_axis(["Estimate", "rho"])
    study.publish("evidence/hounyo.md", "wbdd-studentize", markdown(table))


if __name__ == "__main__":
    main()
