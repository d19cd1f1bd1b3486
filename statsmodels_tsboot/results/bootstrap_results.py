"""The object that ``bootstrap`` returns."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import warn
from ..common.options import probability, switch
from ..engine.null import null_run
from ..inference.distribution import Distribution
from ..inference.intervals import STUDENTIZED, alternative_name
from ..inference.quantities import Identity, Linear, Smooth
from ..inference.simultaneous import simultaneous_bounds
from ..inference.wald import wald
from .dynamic.checks import Dynamics
from .hypotheses import TTestResults, WaldTestResults
from .j_test import MomentTests
from .reporting import Reporting
from .restrictions import combination_names, parse_restrictions
from .transforms import UserFunction


class BootstrapResults(Reporting, MomentTests, Dynamics):
    """Estimates with bootstrap errors, intervals and tests.

    Standard errors and covariances come from the replicates. P-values and intervals
    come from the ``interval`` rule, and agree: an interval at level ``1 - alpha``
    excludes a value exactly when its p-value is at most ``alpha``. As in statsmodels,
    labelled data give labelled results, and arrays give arrays.
    """

    def cov_params(self) -> Any:
        """Return the covariance matrix of the replicates."""
        return self._labels.matrix(self._distribution.cov)

    def conf_int(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        alternative: str = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> Any:
        """Return confidence intervals.

        Parameters
        ----------
        alpha : float
            The intervals have level ``1 - alpha``.
        interval : str, optional
            ``"symmetric-t"``, ``"t"``, ``"symmetric"``, ``"basic"``,
            ``"percentile"``, ``"normal"`` or ``"bca"``; by default, the run's own.
        alternative : {"two-sided", "greater", "less"}
            ``"greater"`` gives lower bounds, and ``"less"`` upper ones.
        simultaneous : bool
            Whether the level holds for all the intervals at once. They are then
            symmetric, and come from the largest t statistic of each replicate.

        Returns
        -------
        DataFrame or ndarray
            A row a parameter, with the lower bound in column 0 and the upper in 1.
        """
        request = (
            probability(alpha),
            self._rule(interval),
            alternative_name(alternative),
        )
        if switch(simultaneous, "simultaneous"):
            return self._labels.table(simultaneous_bounds(self._distribution, *request))
        return self._labels.table(self._distribution.bounds(*request))

    def t_test(
        self,
        r_matrix: Any,
        *,
        interval: str | None = None,
        alternative: str = "two-sided",
        impose_null: bool = False,
    ) -> TTestResults:
        """Test linear restrictions one at a time.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            Restrictions such as ``"a = 0, b = 2 * c"``, a matrix R that tests
            ``R params = 0``, or a pair ``(R, q)``.
        interval : str, optional
            The rule for p-values and bounds; by default, the run's own.
        alternative : {"two-sided", "greater", "less"}
            How each combination differs from its null value under the alternative.
        impose_null : bool
            For least squares: whether to draw each test's replicates from the fit
            restricted by its null. Resampled rows give the same test either way.

        Returns
        -------
        TTestResults
        """
        matrix, null = parse_restrictions(r_matrix, self._labels.names)
        rule, under_null = self._rule(interval), None
        if switch(impose_null, "impose_null"):
            under_null = partial(self._row_under_null, matrix, rule)
        return TTestResults(
            self._distribution.of(Linear(matrix)),
            null,
            combination_names(matrix, self._labels.names),
            rule,
            alternative_name(alternative),
            under_null,
        )

    def _row_under_null(
        self, matrix: Array, rule: str, row: int, value: float
    ) -> Distribution:
        return self._under_null(matrix[[row]], np.array([value]), rule)

    def _under_null(self, matrix: Array, values: Array, rule: str) -> Distribution:
        own = self._distribution
        run = own.source if isinstance(own.quantity, Identity) else None
        source = null_run(run, matrix, values, rule in STUDENTIZED)
        return Distribution(own.params, source, Linear(matrix))

    def wald_test(
        self,
        r_matrix: Any,
        *,
        interval: str | None = None,
        impose_null: bool = False,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Test linear restrictions jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The restrictions, as in ``t_test``.
        interval : str, optional
            With ``"symmetric-t"`` or ``"t"``, each replicate's statistic has its own
            covariance. With ``"normal"`` the critical values are chi-squared. The
            other rules use ``cov_params()`` throughout.
        impose_null : bool
            As in ``t_test``, with all the restrictions imposed together.
        scalar : bool
            As in statsmodels: whether ``statistic`` is a number, or a 1 by 1 array.

        Returns
        -------
        WaldTestResults
        """
        matrix, null = parse_restrictions(r_matrix, self._labels.names)
        tested, rule = self._distribution.of(Linear(matrix)), self._rule(interval)
        test = wald(tested, null, rule)  # which also checks the restrictions
        if switch(impose_null, "impose_null"):
            test = wald(self._under_null(matrix, null, rule), null, rule)
        return WaldTestResults(test, switch(scalar, "scalar"))

    def transform(
        self, func: Callable[[Any], Any], names: Sequence[str] | str | None = None
    ) -> "BootstrapResults":
        """Return the same results for a function of the parameters.

        Parameters
        ----------
        func : callable
            Takes an object like ``params``, and returns a number, an array, a Series
            or a dict. Studentized intervals differentiate it numerically.
        names : str or sequence of str, optional
            Names for its values.

        Returns
        -------
        BootstrapResults
            Replicates at which ``func`` is not finite count as failed.
        """
        own = self._distribution
        function = UserFunction(func, own.estimate, self._labels, names)
        distribution = own.of(Smooth(function, 1e-6 * own.sd))
        results = BootstrapResults(distribution, function.labels, self._record)
        lost = results.n_failed - self.n_failed
        if results.reps - results.n_failed < 2:
            raise ValueError("func is not finite at the replicates; check its domain.")
        if lost > 0.01 * self.reps:
            warn(
                f"func is not finite at {lost} of {self.reps} replicates. They count "
                "as failed and are left out, which can bias the errors."
            )
        return results

    def __repr__(self) -> str:
        record = self._record
        return (
            f"<BootstrapResults: {record.title}, {record.method!r}, reps={record.reps}>"
        )
