"""The summary table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...inference.distribution import Distribution
from ..monte_carlo import relative_bse_error
from ..record import Record
from .escaping import as_csv, number
from .layout import Printable, TableLayout
from .pvalues import at_floor, pvalue_text
from .ratios import ancillary, ratio_note
from .remarks import late_notes

TIDY_COLUMNS = ("coef", "std_err", "t", "pvalue", "ci_lower", "ci_upper")


def estimates_table(
    names: Sequence[str],
    columns: Sequence[Array],
    bounds: Array,
    alpha: float,
    alternative: str = "two-sided",
) -> pd.DataFrame:
    """Head estimates, errors, t-values, p-values and bounds as statsmodels does."""
    low, high, p = {
        "two-sided": (alpha / 2, 1 - alpha / 2, "P>|t|"),
        "greater": (alpha, 1, "P>t"),
        "less": (0, 1 - alpha, "P<t"),
    }[alternative]
    headings = ["coef", "std err", "t", p, f"[{low:g}", f"{high:g}]"]
    return pd.DataFrame(np.column_stack([*columns, bounds]), list(names), headings)


def run_facts(record: Record, n_failed: int) -> list[tuple[str, str]]:
    """List how a run was made, for the head of its summary."""
    refit = (
        record.refit
        if isinstance(record.refit, str)
        else f"{record.refit} Newton step(s)"
    )
    options = [
        (name.replace("_", " ").capitalize(), text) for name, text in record.settings()
    ]
    return [
        ("Dep. Variable", record.response),
        ("Model", record.title),
        ("No. Observations", str(record.nobs)),
        ("Replicates", str(record.reps)),
        ("Failed replicates", str(n_failed)),
        ("Seed", str(record.seed)),
        ("Method", record.method.name),
        *options,
        ("Refit", refit),
    ]


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Printable):
    """A titled table, with facts above it and notes below.

    It prints as text, and shows as HTML in a notebook.

    Attributes
    ----------
    title : str
    facts : sequence of pairs of str
    table : DataFrame
        The numbers, unrounded.
    notes : sequence of str
    """

    title: str
    facts: Sequence[tuple[str, str]]
    table: pd.DataFrame
    notes: Sequence[str]
    _at_floor: Collection[bool] = ()

    def _layout(self) -> TableLayout:
        headings = list(map(str, self.table.columns))
        bounds = {row for row, is_bound in enumerate(self._at_floor) if is_bound}

        def cell(row: int, column: int, value: float | str) -> str:
            if isinstance(value, str):
                return value
            if headings[column].startswith(("P>", "P<")):
                return pvalue_text(value, row in bounds)
            return number(value, 3 if column else 4)

        body = [
            [str(name), *(cell(row, *entry) for entry in enumerate(values))]
            for row, (name, *values) in enumerate(self.table.itertuples())
        ]
        notes = [f"[{j}] {note}" for j, note in enumerate(self.notes, start=1)]
        return TableLayout(self.title, self.facts, [["", *headings]], body, [], notes)

    def as_csv(self) -> str:
        """Return the summary as comma-separated values, with nothing rounded."""
        return as_csv(
            [
                [self.title],
                *self.facts,
                ["", *map(str, self.table.columns)],
                *([str(name), *values] for name, *values in self.table.itertuples()),
                *([note] for note in self.notes),
            ]
        )


def summarise(
    record: Record,
    distribution: Distribution,
    names: Sequence[str],
    frame: pd.DataFrame,
    alpha: float,
    rule: str,
    ratio: str = "",
) -> Summary:
    """Put a ``summary_frame`` between the facts of its run and the notes on it."""
    numbers = frame.to_numpy()
    table = estimates_table(names, numbers.T[:4], numbers[:, 4:], alpha)
    errors = "the replicates' spread"
    if distribution.error_rule is not None:
        errors = f"the length of the 95% {distribution.error_rule} interval over 3.92"
    notes = [
        f"{record.method.title}. Standard errors are {errors}; "
        f"p-values and intervals follow the {rule} rule.",
        *record.notes,
        *late_notes(distribution, names),
    ]
    if ratio:
        table = table.rename(columns={"coef": ratio})
        notes.insert(1, f"The {ratio_note(ratio, ancillary(names, record.title))}")
    if record.counts:
        marks = ", ".join(f"{n} {flag}" for flag, n in record.counts.items())
        notes.append(f"Among the replicates: {marks}.")
    kept = distribution.replicates[distribution.kept]
    relative = relative_bse_error(distribution)[~distribution.is_fixed]
    if relative.size:
        notes.append(
            f"The standard errors have a Monte Carlo error of up to "
            f"{relative.max():.1%}; see monte_carlo_error()."
        )
    facts = [*run_facts(record, record.reps - len(kept)), ("Interval", rule)]
    marked = at_floor(numbers[:, 3], distribution, rule, "two-sided")
    return Summary(f"{record.title} Bootstrap Results", facts, table, notes, marked)
