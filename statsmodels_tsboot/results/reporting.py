"""The methods of bootstrap results that report them."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.options import probability, switch
from . import monte_carlo
from .estimates import Estimates
from .files import storage
from .hypotheses import ratio
from .plots import estimates as plots
from .plots.panels import check_panels
from .prediction.means import PredictionResults, predict
from .tables.columns import positions
from .tables.summary import TIDY_COLUMNS, Summary, estimates_table, run_facts

if TYPE_CHECKING:
    from .prediction.margins import MarginalEffects


class Reporting(Estimates):
    """Tables, plots, predictions and files."""

    def summary(self, alpha: float = 0.05, interval: str | None = None) -> Summary:
        """Return a table of the estimates that states how they were made.

        Parameters
        ----------
        alpha : float
            The intervals have level ``1 - alpha``.
        interval : str, optional
            The rule for p-values and bounds; by default, the run's own.

        Returns
        -------
        Summary
            It prints as text, shows as HTML in a notebook, and has ``as_text``,
            ``as_html``, ``as_latex`` and ``as_csv``.
        """
        record, rule = self._record, self._rule(interval)
        numbers = self.summary_frame(alpha, rule).to_numpy()
        table = estimates_table(
            self._labels.names, numbers.T[:4], numbers[:, 4:], alpha
        )
        notes = [
            f"{record.method.title}. Standard errors are the replicates' spread; "
            f"p-values and intervals follow the {rule} rule.",
            *record.notes,
        ]
        if record.counts:
            marks = ", ".join(f"{n} {flag}" for flag, n in record.counts.items())
            notes.append(f"Among the replicates: {marks}.")
        notes += self._monte_carlo_note()
        facts = [*run_facts(record, self.n_failed), ("Interval", rule)]
        return Summary(f"{record.title} Bootstrap Results", facts, table, notes)

    def _monte_carlo_note(self) -> list[str]:
        own = self._distribution
        relative = monte_carlo.relative_error(own.replicates[own.kept])[~own.is_fixed]
        if not relative.size:
            return []
        return [
            f"The standard errors have a Monte Carlo error of up to "
            f"{relative.max():.1%}; see monte_carlo_error()."
        ]

    def summary_frame(
        self, alpha: float = 0.05, interval: str | None = None
    ) -> pd.DataFrame:
        """Return the numbers of ``summary`` as a tidy table.

        Returns
        -------
        DataFrame
            A row a parameter, and the columns ``coef``, ``std_err``, ``t``,
            ``pvalue``, ``ci_lower`` and ``ci_upper``.
        """
        own, rule = self._distribution, self._rule(interval)
        pvalues = own.pvalues(np.zeros(len(own.estimate)), rule, "two-sided")
        bounds = own.bounds(probability(alpha), rule, "two-sided")
        columns = [own.estimate, own.sd, ratio(own.estimate, own.sd), pvalues, bounds]
        return self._frame(columns, TIDY_COLUMNS)

    def _frame(self, columns: list[Any], headings: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(
            np.column_stack(columns), self._labels.index, list(headings)
        )

    def monte_carlo_error(
        self, alpha: float = 0.05, interval: str | None = None
    ) -> pd.DataFrame:
        """Estimate how much the numbers of ``summary`` would vary with the seed.

        Four times the replicates halve each of these errors.

        Returns
        -------
        DataFrame
            A row a parameter. The columns ``std_err``, ``pvalue``, ``ci_lower`` and
            ``ci_upper`` hold the standard deviation of that number over seeds.
        """
        own, rule = self._distribution, self._rule(interval)
        size = int(own.kept.sum())
        pvalues = self.summary_frame(alpha, rule)["pvalue"].to_numpy()
        relative = monte_carlo.relative_error(own.replicates[own.kept])
        columns = [
            own.sd * relative,
            monte_carlo.pvalue_error(pvalues, size, rule, relative),
            monte_carlo.bound_error(own, alpha, rule, relative),
        ]
        return self._frame(columns, ["std_err", "pvalue", "ci_lower", "ci_upper"])

    def get_prediction(
        self, exog: Any = None, transform: bool = True, **options: Any
    ) -> PredictionResults:
        """Predict the mean, with errors and intervals from the replicates.

        Parameters
        ----------
        exog : array_like, optional
            The regressors, as the fit's ``predict`` takes them; by default, the
            sample's.
        transform : bool
            Whether ``exog`` goes through the model's formula, if it has one.
        **options
            For the model's ``predict``, such as ``offset``, ``exposure`` or
            ``which="linear"``.

        Returns
        -------
        PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int``, ``t_test`` and
            ``summary_frame``.
        """
        fit, transform = (
            self._live_fit("get_prediction"),
            switch(transform, "transform"),
        )
        return predict(fit, self._distribution, self.interval, exog, transform, options)

    def get_margeff(
        self,
        at: str = "overall",
        method: str = "dydx",
        atexog: Any = None,
        dummy: bool = False,
        count: bool = False,
    ) -> "MarginalEffects":
        """Return the marginal effects of a discrete model or a GLM.

        They are statsmodels' own, evaluated at every replicate with the regressors
        held as they are in the sample.

        Parameters
        ----------
        at : {"overall", "mean", "median", "zero"}
            Whether to average the effects over the rows, or where to take them.
        method : {"dydx", "eyex", "dyex", "eydx"}
            Derivatives, elasticities or semi-elasticities.
        atexog : dict or array_like, optional
            Values for some regressors, by name or position, or rows for all.
        dummy, count : bool
            Whether binary regressors and counts change in whole steps.

        Returns
        -------
        MarginalEffects
            Bootstrap results whose ``params`` are the effects.
        """
        from .prediction.margins import (
            marginal_effects,  # its results derive from this class
        )

        return marginal_effects(self, at, method, atexog, dummy, count)

    def sensitivity(self, values: Any = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Repeat the run at other block lengths, bandwidths or orders.

        Parameters
        ----------
        values : sequence of float, optional
            What to try; by default, from a quarter to three times this run's value.
            Each costs a run, with the same seed and other settings.
        alpha : float
            The intervals have level ``1 - alpha``.

        Returns
        -------
        DataFrame
            The columns of ``summary_frame``, indexed by value and parameter.
        """
        from .sensitivity import sensitivity  # it makes results of this class

        return sensitivity(self, values, alpha)

    def plot_sensitivity(
        self,
        values: Any = None,
        *,
        params: Sequence[str] | None = None,
        alpha: float = 0.05,
        ax: Any = None,
    ) -> Any:
        """Plot the intervals of ``sensitivity``, a panel a parameter.

        ``params`` and ``ax`` are as in ``plot_replicates``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        names = [self._labels.names[j] for j in positions(params, self._labels.names)]
        check_panels(len(names), ax)
        frame = self.sensitivity(values, alpha=alpha)
        used = getattr(self.method, str(frame.index.names[0]))
        return plots.draw_sensitivity(frame, names, used, alpha, ax)

    def plot_replicates(
        self,
        params: Sequence[str] | None = None,
        *,
        alpha: float = 0.05,
        interval: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Plot a histogram of each parameter's replicates, with its interval.

        Parameters
        ----------
        params : str or sequence of str, optional
            The parameters to show, in order; by default, all.
        alpha : float
            The intervals have level ``1 - alpha``.
        interval : str, optional
            Their rule; by default, the run's own.
        ax : Axes or sequence of Axes, optional
            Where to draw, one for each parameter.

        Returns
        -------
        matplotlib.figure.Figure
        """
        own, names, rule = self._distribution, self._labels.names, self._rule(interval)
        chosen = positions(params, names)
        table = self.summary_frame(alpha, rule).set_axis(list(names)).iloc[chosen]
        replicates = own.replicates[own.kept][:, chosen]
        return plots.draw_replicates(table, replicates, alpha, rule, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the results to a file that ``statsmodels_tsboot.load`` opens.

        The file holds numbers and text, but no code and none of the model's data.
        Whatever other interval rules need is computed first, so saving a run that
        was not studentized repeats it. An existing file is replaced only once the
        new one is complete.

        Parameters
        ----------
        path : str or path-like
            Used as given; ``.tsboot`` is a good suffix.
        """
        storage.save(self, path)
