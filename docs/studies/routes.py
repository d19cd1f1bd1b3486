"""The default's error for one regression typed in many ways, over its error by OLS."""

import pandas as pd
import spellings
from harness import Study, markdown

SERIES = [
    "US GDP growth", "US inflation", "Fulton fish sales", "Barium imports",
    "UK drivers killed", "Orange juice price change", "US bond yield", "New York wind",
]  # fmt: skip


def trial(rng, series, terms):
    data, seed = spellings.variables(series), int(rng.integers(2**32))
    errors = {
        route: spellings.estimate(route, data, spellings.TERMS[terms], rng=seed)[1]
        for route in spellings.ROUTES
    }
    return {route: error / errors["OLS"] for route, error in errors.items()}


if __name__ == "__main__":
    study = Study("routes", 1, __doc__)
    study.samples = 1
    cells = [{"series": s, "terms": t} for s in SERIES for t in spellings.TERMS]
    groups = study.simulate(trial, cells).groupby("terms", sort=False)
    groups = groups[list(spellings.ROUTES)[1:]]
    low, high = (ends.T.map("{:.2f}".format) for ends in (groups.min(), groups.max()))
    table = pd.DataFrame(low + " to " + high).rename_axis("Typed as")
    study.publish("evidence/coverage.md", "auto-routes", markdown(table))
