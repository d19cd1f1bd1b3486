"""How often each warning comes, where it should and where it should not.

    python docs/studies/warning_rates.py

No bootstrap is run: the warnings depend on the fit alone.
"""

import warnings

import designs
import pandas as pd
import warning_designs as cases
from harness import Study, markdown
from real_catalogue import catalogue
from real_series import SERIES
from statsmodels.tsa.api import AutoReg

from statsmodels_tsboot.diagnostics.volatility import check_orthogonal
from statsmodels_tsboot.estimators.findings import all_cautions
from statsmodels_tsboot.models import adapt

PAGE = "evidence/warnings.md"
KINDS = ("unit root", "long memory", "weak instruments", "volatility", "unseen rows")
PHRASES = {
    "root": "root",
    "memory": "long memory",
    "weak": "instruments are weak",
    "GARCH": "GARCH",
}


def warned(fit):
    """Mark each kind of warning; a fit that is refused has none to count."""
    try:
        messages = " ".join(
            found.text for found in all_cautions(adapt(fit)) if found.kind in KINDS
        )
    except ValueError:
        return {"refused": 1}
    found = {f"{kind} warning": text in messages for kind, text in PHRASES.items()}
    return {"refused": 0, "any": bool(messages)} | found


def with_root(rng, design, root, nobs):
    y, x = cases.series(rng, root, nobs), cases.series(rng, root, nobs, 4)
    return warned((cases.ROOTS | cases.SLOW_ROOTS)[design](y, x, rng))


def sound(rng, design):
    return warned((cases.SOUND | cases.SLOW_SOUND)[design](rng, 200))


def remembering(rng, design, nobs):
    return warned(cases.ols(cases.MEMORIES[design](rng, nobs)))


def instrumented(rng, design, mean_f):
    return warned(cases.instrumented(rng, 200, mean_f, *cases.INSTRUMENTS[design]))


def volatile(rng, design, nobs):
    fit = AutoReg(designs.ar(cases.INNOVATIONS[design](rng, nobs), 0.5), 1).fit()
    return {"any": bool(check_orthogonal(adapt(fit).innovations))}


def kbb(rng, **cell):
    return warned(designs.kbb_paper(rng, **cell)[0])


def wbdd(rng, **cell):
    return warned(designs.wbdd_paper(rng, **cell)[0])


def further(rng, design):
    return warned(designs.further(rng, design)[0])


def rates(frame, rows, columns, value="any"):
    """Tabulate a warning's rate in percent; ``columns`` is a format of the settings."""
    labels = [columns.format(**row) for row in frame.to_dict("records")]
    groups = frame.assign(column=labels).groupby([rows, "column"], sort=False)
    shares = groups[value].mean().astype(float).unstack(sort=False)
    table = shares.map(lambda share: "" if pd.isna(share) else f"{100 * share:.1f}")
    return table.rename_axis(index="Design", columns=None)


def real_fits(is_quick):
    """Count the warnings on the real catalogue, by the kind of series."""
    rows = []
    for name, fit in list(catalogue().items())[:: 100 if is_quick else 1]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            kind = SERIES[name.partition(":")[0]].kind
            rows.append({"Series": kind, "fits": 1} | warned(fit()))
    table = pd.DataFrame(rows).groupby("Series", sort=False).sum().astype(int)
    return table.drop(columns=["any", "refused"])


def main():
    study = Study("warning_rates", 500, __doc__)

    def grid(trial, names, *settings):
        cells = [{"design": name} | cell for name in names for cell in settings]
        return study.simulate(trial, cells)

    pairs = (1, 100), (0.5, 100), (1, 400), (0.8, 200)
    roots = [{"root": root, "nobs": nobs} for root, nobs in pairs]
    frame = pd.concat(
        [
            grid(with_root, cases.ROOTS, *roots),
            grid(with_root, cases.SLOW_ROOTS, *roots[:2]),
        ]
    ).sort_values("root", ascending=False, kind="stable")
    table = rates(frame, "design", "root {root:g}, T = {nobs}", "root warning")
    refused = f"{frame.refused.sum()} of these {len(frame):,} fits were refused."
    study.publish(PAGE, "roots", f"{markdown(table)}\n\n{refused}")

    frame = grid(sound, cases.SOUND | cases.SLOW_SOUND, {})
    study.publish(PAGE, "sound", markdown(rates(frame, "design", "T = 200")))

    frame = grid(remembering, cases.MEMORIES, *({"nobs": n} for n in (150, 500, 2000)))
    table = rates(frame, "design", "T = {nobs}", "memory warning")
    study.publish(PAGE, "memory", markdown(table))

    frame = grid(instrumented, cases.INSTRUMENTS, {"mean_f": 2}, {"mean_f": 30})
    study.publish(PAGE, "weak", markdown(rates(frame, "design", "F = {mean_f}")))

    frame = grid(volatile, cases.INNOVATIONS, *({"nobs": n} for n in (200, 500, 1000)))
    study.publish(PAGE, "garch", markdown(rates(frame, "design", "T = {nobs}")))

    frame = study.simulate(kbb, designs.KBB_CELLS)
    frame["design"] = "Parente and Smith, rho = " + frame.rho.astype(str)
    study.publish(PAGE, "kbb", markdown(rates(frame, "design", "T = {nobs}")))

    frame = study.simulate(wbdd, designs.WBDD_CELLS)
    frame["design"] = [
        f"Hounyo, model {row.model}, T = {row.nobs}, rho = {row.rho}"
        for row in frame.itertuples()
    ]
    frame = pd.concat([frame, grid(further, designs.FURTHER, {})])
    shares = 100 * frame.groupby("design")["any"].mean().astype(float)
    lines = [f"- {name}: {share:.1f}%" for name, share in shares[shares > 1].items()]
    text = f"Of {len(shares)} other designs, these have a rate above 1%:"
    study.publish(PAGE, "others", "\n".join([text, "", *lines]))

    study.publish(PAGE, "real", markdown(real_fits(study.quick)))


if __name__ == "__main__":
    main()
