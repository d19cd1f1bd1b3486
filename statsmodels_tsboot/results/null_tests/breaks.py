"""The test of a break at an unknown date."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError, listed
from ...common.memory import check_room
from ...common.options import is_number
from ...engine.settings import Settings
from ...estimators.equations.base import equations_of
from ...models.macro.vecm import VECMAdapter
from ...nulls.breaks import NoBreak, RegressionBreak, ScoreBreak
from ..parts import Parts
from ..plots.paths import draw_break
from ..tables.columns import positions
from .results import NullTestResults


class BreakTestResults(NullTestResults):
    """A test of constant coefficients against one break, from ``break_test``.

    It has the attributes of ``NullTestResults`` too.

    Attributes
    ----------
    statistic : float
        The largest Wald statistic, on the chi-squared scale.
    date : object
        The label of the last row before the likeliest break; without labels, that
        row's position in the data.
    statistics : Series
        The Wald statistic of a break after each date that was tried.
    df : int
        The number of coefficients that may break. A step dummy adds none, since one
        regime cannot tell it from the constant, or lacks it.
    """

    def __init__(
        self, model: NoBreak, settings: Settings, null: str, dates: pd.Index
    ) -> None:
        super().__init__(model, settings, null)
        self.statistics = pd.Series(model.profile, dates[model.splits - 1], name="wald")
        self.date = self.statistics.index[model.profile.argmax()]
        self.df = model.df

    def _details(self) -> str:
        date = date_text(self.date)
        kind = "largest Wald statistic, on the chi-squared scale"
        return f" ({kind}), df={self.df}, date={date}{super()._details()}"

    def plot(self, alpha: float = 0.05, *, ax: Any = None) -> Any:
        """Plot the Wald statistic by date, with the critical value of its maximum.

        Parameters
        ----------
        alpha : float
            The level of the test.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return draw_break(self.statistics, self.critical_value(alpha), alpha, ax)


def date_text(date: Any) -> str:
    """Write a label of one level or several, without needless zeros."""
    parts = date if isinstance(date, tuple) else (date,)
    return " ".join(str(p).removesuffix(".0").removesuffix(" 00:00:00") for p in parts)


def break_test(boot: Parts, params: Any, trim: float) -> BreakTestResults:
    """Check the arguments of ``break_test``, and simulate."""
    estimator, settings = boot.live_model("break_test()")
    model = equations_of(estimator)
    if model is None:
        raise UnsupportedError(
            f"break_test() needs a model with scores, which {boot.record.title} does "
            "not have. For a break in a mean, fit OLS on a constant."
        )
    if not is_number(trim) or not 0 < trim < 0.5:
        raise ValueError(
            "trim is the least share of the rows in a regime, and must lie between 0 "
            f"and 0.5, such as 0.15; got {trim!r}."
        )
    names, dates = model.origin.labels.names, model.origin.dates
    tested = np.unique(np.array(positions(params, names), dtype=int))
    if isinstance(model, VECMAdapter):
        is_short_run = tested < model.regression.coefs.size
        if params is not None and not is_short_run.all():
            raise UnsupportedError(
                "break_test() holds a VECM's cointegrating relations constant. Name "
                "only adjustment and short-run coefficients, or leave params out."
            )
        tested = tested[is_short_run]
    size = 4 * model.nobs * model.scores.shape[1] ** 2
    check_room(size, "A search over so many dates", "Test a smaller model.")
    which = "the coefficients"
    if params is not None:
        which = f"the coefficients of {listed(names[j] for j in tested)}"
    return BreakTestResults(
        _null_model(model, tested, trim),
        settings,
        f"{which} are constant",
        pd.RangeIndex(model.nobs) if dates is None else model.origin.own_rows(dates),
    )


def _null_model(model: Any, tested: Array, trim: float) -> NoBreak:
    """Use least squares if the same regressors are tested in each equation."""
    regression = getattr(model, "regression", None)
    if regression is not None and len(regression.exog) == model.nobs:
        columns, equations = map(np.unique, divmod(tested, regression.coefs.shape[1]))
        is_block = len(columns) * len(equations) == len(tested)
        if is_block and tested[-1] < regression.coefs.size:
            return RegressionBreak(regression, columns, equations, trim)
    return ScoreBreak(model, tested, trim)
