"""The number of breaks in a regression, their dates and intervals for those."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from ...common.errors import UnsupportedError
from ...common.options import count, probability
from ...estimators.equations.base import equations_of
from ...nulls.breaks import free_steps
from ...nulls.partitions import Partitions
from ..parts import Parts
from ..plots.paths import draw_regimes
from ..tables.columns import positions
from ..tables.pvalues import pvalue_phrase
from ..tables.summary import Summary
from .breaks import BreakTestResults, break_test, date_text

_LEVEL = 0.05


class BreakDates:
    """The breaks that ``find_breaks`` has found.

    Attributes
    ----------
    n_breaks : int
    dates : Index
        The label of the last row of each regime but the last; without labels, that
        row's position in the data.
    test : BreakTestResults
        The test against any break. None is reported unless it rejects at 5%.
    """

    def __init__(
        self, search: Partitions, most: int, labels: pd.Index, test: BreakTestResults
    ) -> None:
        self._search, self._labels, self.test = search, labels, test
        self._breaks = search.choose(search.best(most if test.pvalue <= _LEVEL else 0))
        self.n_breaks, self.dates = len(self._breaks), labels[self._breaks - 1]

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return each break's earliest and latest date, at level ``1 - alpha``."""
        bounds = self._search.bounds(self._breaks, probability(alpha)) - 1
        labels = self._labels.to_flat_index()
        return pd.DataFrame(dict(enumerate(labels[at] for at in bounds.T)), self.dates)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the dates and their intervals as a table."""
        bounds, test = self.conf_int(alpha), self.test
        table = pd.DataFrame(
            [list(map(date_text, row)) for row in bounds.itertuples()],
            range(1, self.n_breaks + 1),
            ["date", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"],
        )
        notes = [
            "A date is the last period of a regime.",
            f"The test that {test.null} has "
            f"{pvalue_phrase(test.pvalue, test.null_distribution)}.",
        ]
        facts = [
            ("Breaks", str(self.n_breaks)),
            ("No. Observations", str(len(self._labels))),
        ]
        return Summary("Dates of Breaks", facts, table, notes)

    def plot(self, alpha: float = 0.05, *, ax: Any = None) -> Any:
        """Plot the residuals of the fit without breaks, and what the regimes explain.

        Parameters
        ----------
        alpha : float
            The shaded intervals have level ``1 - alpha``.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plain, errors = (
            self._search.fit(at)[2] for at in (self._breaks[:0], self._breaks)
        )
        bounds = self._search.bounds(self._breaks, probability(alpha))
        series = pd.Series(plain, self._labels)
        return draw_regimes(
            series, plain - errors, self._breaks - 1, bounds - 1, alpha, ax
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def find_breaks(boot: Parts, params: Any, max_breaks: int, trim: float) -> BreakDates:
    """Check the arguments of ``find_breaks``, and search."""
    most, model = (
        count(max_breaks, "max_breaks", 1),
        equations_of(boot.live_model("find_breaks()")[0]),
    )
    forms = () if model is None else model.residual_forms()
    form = forms[0] if len(forms) == 1 and forms[0].periods is None else None
    if model is None or form is None or form.regressors is not form.design:
        raise UnsupportedError(
            "find_breaks() needs one equation for one series, fitted as by least "
            f"squares; not this {boot.record.title}. Fit OLS or AutoReg to each "
            "series, or to a panel's means by period; or use break_test()."
        )
    dates = model.origin.dates
    test = break_test(boot, params, trim)
    chosen = np.unique(
        np.array(positions(params, model.origin.labels.names), dtype=int)
    )
    tested = linalg.orth(form.loadings @ free_steps(model.basis, chosen), 1e-6)
    parts = form.design @ tested, form.design @ linalg.null_space(tested.T)
    search = Partitions(form.residuals, *parts, int(trim * model.nobs + 1e-9))
    labels = (
        pd.RangeIndex(model.nobs) if dates is None else model.origin.own_rows(dates)
    )
    return BreakDates(search, most, labels, test)
