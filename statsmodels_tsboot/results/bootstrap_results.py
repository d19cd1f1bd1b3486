"""The object that ``bootstrap`` returns."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.errors import warn
from ..common.labels import Table
from ..common.options import probability, switch
from ..engine.null import null_run
from ..inference.distribution import Distribution
from ..inference.intervals import STUDENTIZED, alternative_name
from ..inference.quantities import Costly, Identity, Linear
from ..inference.simultaneous import simultaneous_bounds
from ..inference.wald import wald
from . import monte_carlo
from .dynamic.forecasts import ForecastResults, forecast
from .dynamic.history import HistoricalDecomposition, historical_decomposition
from .dynamic.impulse_responses import (
    ImpulseResponses,
    VarianceDecomposition,
    impulse_responses,
    variance_decomposition,
)
from .dynamic.long_run import long_run_effects
from .dynamic.shocks import Identification
from .estimates import Estimates, with_cautions
from .files import storage
from .fmb.weak_instruments import robust_set_notes
from .hypotheses import JTestResults, TTestResults, WaldTestResults, j_test, ratio
from .null_tests.break_dates import BreakDates, find_breaks
from .null_tests.breaks import BreakTestResults, break_test
from .null_tests.exclusions import CausalityTestResults, bounds_test, causality_test
from .null_tests.rank import RankTestResults, rank_test
from .null_tests.results import NullTestResults
from .plots.estimates import draw_replicates, draw_sensitivity
from .plots.panels import check_panels
from .prediction.margins import marginal_effects
from .prediction.means import PredictionResults, predict
from .restrictions import check_errors_known, combination_names, parse_restrictions
from .sensitivity import sensitivity
from .tables.columns import positions
from .tables.paragraph import methods_paragraph
from .tables.ratios import exponentiated, ratio_name
from .tables.summary import TIDY_COLUMNS, Summary, summarise
from .terms import TermTestResults, pairwise_tests, term_tests
from .transforms import UserFunction


class BootstrapResults(Estimates):
    """Estimates with bootstrap errors, intervals and tests.

    Standard errors and covariances come from the replicates. P-values and intervals
    come from the ``interval`` rule, and agree: an interval at level ``1 - alpha``
    excludes a value exactly when its p-value is at most ``alpha``. As in statsmodels,
    labelled data give labelled results, and arrays give arrays.

    See Also
    --------
    bootstrap, summary_table, load

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap("mbb", block_length=8, rng=0)
    >>> boot.t_test("Intercept = 0.2").pvalue.round(2).tolist()
    0.54
    >>> both = boot.wald_test("Intercept = 0, realgdp.pct_change() = 0")
    >>> steady = boot.transform(lambda p: -400 * p.iloc[0] / p.iloc[1], "growth")
    >>> steady.conf_int().round(1)
              0    1
    growth  2.7  4.1
    """

    def cov_params(self) -> Table:
        """Return the covariance with the replicates' correlations and ``bse``."""
        return self._labels.matrix(self._distribution.cov)

    def conf_int(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        alternative: str = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> Table:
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
            For least squares and VARs: whether to draw each test's replicates from
            the fit restricted by its null. Resampled rows give the same test anyway.

        Returns
        -------
        TTestResults
        """
        matrix, null = parse_restrictions(r_matrix, self._labels.names)
        check_errors_known(matrix, self._labels)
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
        check_errors_known(matrix, self._labels)
        tested, rule = self._distribution.of(Linear(matrix)), self._rule(interval)
        test = wald(tested, null, rule)  # which also checks the restrictions
        if switch(impose_null, "impose_null"):
            test = wald(self._under_null(matrix, null, rule), null, rule)
        return WaldTestResults(test, switch(scalar, "scalar"))

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Sequence[tuple[str, Any]] | None = None,
        combine_terms: Sequence[str] | None = None,
        scalar: bool = True,
        *,
        interval: str | None = None,
        impose_null: bool = False,
    ) -> TermTestResults:
        """Test that each term of the formula is zero, as ``wald_test`` would.

        Without a formula, each parameter is a term.

        Parameters
        ----------
        skip_single : bool
            Whether to leave out the terms that have one parameter.
        extra_constraints : sequence of tuple, optional
            Further tests, each a name and restrictions as in ``t_test``.
        combine_terms : sequence of str, optional
            For each string, a joint test of all the terms whose names hold it.
        scalar, interval, impose_null
            As in ``wald_test``.

        Returns
        -------
        TermTestResults
        """
        test = partial(
            self.wald_test,
            interval=self._rule(interval),
            impose_null=switch(impose_null, "impose_null"),
            scalar=switch(scalar, "scalar"),
        )
        return term_tests(
            self._parts, test, skip_single, extra_constraints, combine_terms
        )

    def t_test_pairwise(
        self,
        term_name: str,
        method: str | Sequence[str] = "hs",
        alpha: float = 0.05,
        factor_labels: Sequence[Any] | None = None,
        *,
        interval: str | None = None,
    ) -> Any:
        """Test the differences between all pairs of a categorical term's levels.

        Parameters
        ----------
        term_name : str
            The term as the formula has it, such as ``"C(quarter)"``.
        method : str or sequence of str
            How to adjust the p-values for their number: a method of statsmodels'
            ``multipletests``, or ``"stepdown"`` for ``t_test``'s ``pvalue_stepdown``.
        alpha : float
            The level of the adjusted tests. The bounds, which are not adjusted, have
            level ``1 - alpha``.
        factor_labels : sequence, optional
            Other names for the levels.
        interval : str, optional
            The rule for p-values and bounds; by default, the run's own.

        Returns
        -------
        statsmodels.stats.contrast.MultiCompResult
            Its ``result_frame`` has a row a pair, under statsmodels' headings.
        """
        test = partial(self.t_test, interval=interval)
        return pairwise_tests(
            self._parts, test, term_name, method, alpha, factor_labels
        )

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
        distribution = own.of(Costly(function, own.estimate, own.spread))
        results = BootstrapResults(distribution, function.labels, self._record)
        lost = results.n_failed - self.n_failed
        if results.reps - results.n_failed < 2:
            raise ValueError("func is not finite at the replicates; check its domain.")
        function.check_errors_known(own.estimate, ~distribution.is_fixed)
        kept = distribution.kept
        function.pin(own.replicates[kept], distribution.replicates[kept])
        if lost > 0.01 * self.reps:
            warn(
                f"func is not finite at {lost} of {self.reps} replicates. They count "
                "as failed and are left out, which can bias the errors."
            )
        return results

    def j_test(self) -> JTestResults:
        """Test the over-identifying conditions of an IV2SLS, GMM or GEL fit.

        The statistic is the fit's own: Hansen's for GMM and GEL, and Sargan's for
        IV2SLS. Each replicate computes it again from recentred moments. Method
        ``"fmb"`` uses its own long-run covariance in the statistic instead.

        Returns
        -------
        JTestResults

        See Also
        --------
        wald_test

        References
        ----------
        Hall and Horowitz (1996). Bootstrap critical values for tests based on
        generalized-method-of-moments estimators. Econometrica 64, 891-916.
        """
        return j_test(self._distribution.source.batch, self._record.title)

    def break_test(
        self, params: Sequence[str] | str | None = None, trim: float = 0.15
    ) -> BreakTestResults:
        """Test constant coefficients against one break at an unknown date.

        The statistic is the largest Wald statistic over the dates. The test draws
        its own replicates under the null, with this run's ``reps`` and ``seed``,
        whatever its method. They allow for autocorrelation and changing volatility.

        Parameters
        ----------
        params : str or sequence of str, optional
            The coefficients that may break; by default, all.
        trim : float
            The least share of the rows in either regime.

        Returns
        -------
        BreakTestResults
            With ``statistic``, ``pvalue``, ``date`` and ``plot()``.

        See Also
        --------
        find_breaks, wald_test

        References
        ----------
        Andrews (1993). Tests for parameter instability and structural change with
        unknown change point. Econometrica 61, 821-856.

        Hansen (2000). Testing for structural change in conditional models. Journal of
        Econometrics 97, 93-115.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> flow = sm.datasets.nile.load_pandas().data.astype(int).set_index("year")
        >>> boot = sm.formula.ols("volume ~ 1", flow).fit().bootstrap(rng=0)
        >>> print(boot.break_test().date)
        1898
        """
        return break_test(self._parts, params, trim)

    def find_breaks(
        self,
        params: Sequence[str] | str | None = None,
        max_breaks: int = 5,
        trim: float = 0.15,
    ) -> BreakDates:
        """Find how often the coefficients of one equation break, and when.

        The dates minimise the sum of squares, as in R's strucchange. So does their
        number with Schwarz's penalty, after an allowance for autocorrelation. It is
        zero unless ``break_test`` rejects at 5%.

        Parameters
        ----------
        params : str or sequence of str, optional
            The coefficients that may break; by default, all.
        max_breaks : int
            The most breaks to look for.
        trim : float
            The least share of the rows in any regime.

        Returns
        -------
        BreakDates
            With ``dates``, ``conf_int()``, ``summary()`` and ``plot()``.

        See Also
        --------
        break_test

        References
        ----------
        Bai and Perron (2003). Computation and analysis of multiple structural change
        models. Journal of Applied Econometrics 18, 1-22.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> flow = sm.datasets.nile.load_pandas().data.astype(int).set_index("year")
        >>> boot = sm.formula.ols("volume ~ 1", flow).fit().bootstrap(rng=0)
        >>> boot.find_breaks().dates.tolist()
        [1898]
        """
        return find_breaks(self._parts, params, max_breaks, trim)

    def test_causality(
        self, caused: Any, causing: Any = None, kind: str = "f", signif: float = 0.05
    ) -> CausalityTestResults:
        """Test Granger causality in a VAR, with statsmodels' statistic.

        Like ``break_test``, it draws its own replicates under the null.

        Parameters
        ----------
        caused, causing : str or int, or a sequence of them
            The null is that ``causing``, by default all the other series, does not
            help to predict ``caused``.
        kind : {"f", "wald"}
            The scale of the statistic. The p-value is the same.
        signif : float
            The level of the result's ``crit_value`` and ``conclusion``.

        Returns
        -------
        CausalityTestResults
        """
        return causality_test(self._parts, caused, causing, kind, signif)

    def bounds_test(
        self,
        case: int | None = None,
        cov_type: str = "nonrobust",
        cov_kwds: dict[str, Any] | None = None,
    ) -> NullTestResults:
        """Test that the levels of a UECM or ARDL model have no long-run relation.

        The statistic is statsmodels' F. Like ``break_test``, it draws its own
        replicates under the null. They keep the regressors, stationary or not, so one
        p-value takes the place of two bounds.

        Parameters
        ----------
        case : {1, 2, 3, 4, 5}, optional
            No deterministic term; a constant that is tested with the levels, or is
            not; a constant, and a trend that is tested, or is not. By default the
            model's own terms are kept, and not tested.
        cov_type : {"nonrobust", "HC0", "HAC"}
            The covariance in the statistic. All allow for changing volatility.
        cov_kwds : dict, optional
            ``{"maxlags": number}``, for ``"HAC"``.

        Returns
        -------
        NullTestResults
        """
        return bounds_test(self._parts, case, cov_type, cov_kwds)

    def rank_test(self, method: str = "trace", signif: float = 0.05) -> RankTestResults:
        """Test each cointegration rank of a VECM, whatever rank it was fitted with.

        The statistics are Johansen's, with the fit's lags and deterministic terms.
        Like ``break_test``, each test draws its own replicates under the null.

        Parameters
        ----------
        method : {"trace", "maxeig"}
            Whether the alternative is full rank, or one more relation.
        signif : float
            The level of the tests that choose the result's ``rank``.

        Returns
        -------
        RankTestResults

        See Also
        --------
        bounds_test, adfuller

        References
        ----------
        Cavaliere, Rahbek and Taylor (2012). Bootstrap determination of the co-
        integration rank in vector autoregressive models. Econometrica 80, 1721-1740.
        """
        return rank_test(self._parts, method, signif)

    def get_forecast(
        self, steps: Any = 1, *, exog: Any = None, fixed: Any = None
    ) -> ForecastResults:
        """Forecast, with intervals that allow for the error in the estimates.

        Every replicate forecasts from the observed end of the series. Future
        innovations are independent draws from the residuals, seeded by ``seed``.

        Parameters
        ----------
        steps : int or date
            The number of periods after the sample, or the date of the last.
        exog : array_like, optional
            The future of the regressors, a row a step; trends are continued for you.
            Named columns are matched by name.
        fixed : array_like, optional
            The future of an ARDL model's ``fixed`` regressors.

        Returns
        -------
        ForecastResults

        See Also
        --------
        get_prediction, irf

        References
        ----------
        Pan and Politis (2016). Bootstrap prediction intervals for linear, nonlinear
        and nonparametric autoregressions. Journal of Statistical Planning and
        Inference 177, 1-27.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> growth = 400 * data["realgdp"].pct_change().dropna()
        >>> boot = sm.tsa.AutoReg(growth.to_numpy(), 2).fit().bootstrap(rng=0)
        >>> boot.get_forecast(4).conf_int().shape
        (4, 2)
        """
        return forecast(self._parts, steps, exog, fixed)

    def irf(
        self,
        periods: int = 10,
        *,
        orth: bool = False,
        cumulative: bool = False,
        bias_correct: bool = True,
        regressor: str | int | None = None,
        identify: str | None = None,
        instrument: Any = None,
        shock: str | int | None = None,
    ) -> ImpulseResponses:
        """Return impulse responses, with pointwise and simultaneous bands.

        The bands are percentiles of the replicates' responses, whatever ``interval``
        is, and assume that the model is stationary after its own differencing. An
        SVAR responds to its structural shocks, and a VECM in its levels.

        Parameters
        ----------
        periods : int
            The last horizon; the first is 0.
        orth : bool
            Whether shocks are one standard deviation of the orthogonal innovations,
            by Cholesky in the series' order, and not one unit of each innovation.
        cumulative : bool
            Whether to sum the responses over the periods.
        bias_correct : bool
            Whether the bands allow for the estimates' bias, as in Kilian (1998).
            The point responses stay those of the fit.
        regressor : str or int, optional
            In an ARDL, UECM or AutoReg model, the regressor that is one unit higher
            for one period, in place of a shock. With ``cumulative`` it stays higher.
        identify : {"long-run", "cholesky"}, optional
            For a VAR, ``"long-run"`` gives the shocks of Blanchard and Quah (1989):
            their summed effects are lower triangular, with a positive diagonal.
            ``"cholesky"`` is ``orth=True``.
        instrument : array_like or Series, optional
            For a VAR, a series that is correlated with one shock and with no other. It
            has a value for each row of the data, or their labels; NaN is allowed. It is
            resampled in blocks with the residuals, whatever the run's method. The bands
            hold however weak it is, and may then be unbounded.
        shock : str or int, optional
            The series that the instrument's shock raises by one on impact.

        Returns
        -------
        ImpulseResponses

        See Also
        --------
        fevd, historical_decomposition, get_forecast

        References
        ----------
        Kilian (1998). Small-sample confidence intervals for impulse response
        functions. Review of Economics and Statistics 80, 218-230.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> growth = 400 * data["realgdp"].pct_change().dropna()
        >>> boot = sm.tsa.AutoReg(growth.to_numpy(), 2).fit().bootstrap(rng=0)
        >>> bands = boot.irf(8).summary_frame(simultaneous=True)
        """
        how = Identification(identify, instrument, shock)
        return impulse_responses(
            self._parts, periods, orth, cumulative, bias_correct, regressor, how
        )

    def fevd(
        self,
        periods: int = 10,
        *,
        bias_correct: bool = True,
        identify: str | None = None,
        instrument: Any = None,
        shock: str | int | None = None,
    ) -> VarianceDecomposition:
        """Return each orthogonal shock's share of the forecast error variances.

        Parameters
        ----------
        periods : int
            The longest forecast; the shortest is one step.
        bias_correct, identify, instrument, shock
            As in ``irf``, whose responses the shares come from. By default the shocks
            are ordered by Cholesky, or are an SVAR's own.

        Returns
        -------
        VarianceDecomposition
        """
        how = Identification(identify, instrument, shock)
        return variance_decomposition(self._parts, periods, bias_correct, how)

    def historical_decomposition(
        self,
        *,
        bias_correct: bool | None = None,
        identify: str | None = None,
        instrument: Any = None,
        shock: str | int | None = None,
    ) -> HistoricalDecomposition:
        """Split the data of a VAR, SVAR or VECM into each shock's part and a baseline.

        Each replicate's parameters explain the observed data again, so the bands show
        how well the parts of this history are known.

        Parameters
        ----------
        bias_correct : bool, optional
            As in ``irf``. By default it is on, except in a VECM, whose bands it would
            only lengthen.
        identify, instrument, shock
            As in ``fevd``. Beside an instrument's shock, the others form one part.

        Returns
        -------
        HistoricalDecomposition
        """
        how = Identification(identify, instrument, shock)
        return historical_decomposition(self._parts, how, bias_correct)

    def long_run_effects(self) -> "BootstrapResults":
        """Return the long-run coefficients of an ARDL, UECM or AutoReg model.

        Each is the change in the level of the dependent variable, once it has
        settled, for a lasting unit rise in one term. A UECM's ``ci_params`` are the
        same with the opposite sign.

        Returns
        -------
        BootstrapResults
            With a parameter for each regressor and each deterministic term.
        """
        distribution, labels, cautions = long_run_effects(self._parts)
        results = BootstrapResults(distribution, labels, self._record)
        note = (
            "Each is the sum of a term's coefficients, over one less that of the lags'."
        )
        title = f"{self._record.title} Long-Run"
        return with_cautions(results._replace(notes=(note,), title=title), cautions)

    def summary(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        *,
        exponentiate: bool = False,
    ) -> Summary:
        """Return a table of the estimates that states how they were made.

        Parameters
        ----------
        alpha : float
            The intervals have level ``1 - alpha``.
        interval : str, optional
            The rule for p-values and bounds; by default, the run's own.
        exponentiate : bool
            Whether to show odds or rate ratios, as in ``summary_frame``.

        Returns
        -------
        Summary
            It prints as text, shows as HTML in a notebook, and has ``as_text``,
            ``as_html``, ``as_latex`` and ``as_csv``.
        """
        rule = self._rule(interval)
        frame = self.summary_frame(alpha, rule, exponentiate=exponentiate)
        kind = ratio_name(self) if exponentiate else ""
        notes = self._record.notes + (
            () if kind else robust_set_notes(self._parts, alpha)
        )
        return summarise(
            replace(self._record, notes=notes),
            self._distribution,
            self._labels.names,
            frame,
            alpha,
            rule,
            kind,
        )

    def summary_frame(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        *,
        exponentiate: bool = False,
    ) -> pd.DataFrame:
        """Return the numbers of ``summary`` as a tidy table.

        Parameters
        ----------
        alpha, interval
            As in ``summary``.
        exponentiate : bool
            Whether to give the exponentials of the coefficients and of their bounds:
            a logit's odds ratios, or a count model's rate ratios. Standard errors then
            follow the delta method, and ``t`` and ``pvalue`` test a ratio of 1.
            Dispersion parameters and thresholds stay as they are.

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
        frame = self._frame(columns, TIDY_COLUMNS)
        if switch(exponentiate, "exponentiate"):
            return exponentiated(frame, self._record.title)
        return frame

    def _frame(self, columns: list[Any], headings: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(
            np.column_stack(columns), self._labels.index, list(headings)
        )

    def methods_paragraph(self) -> str:
        """Return a paragraph for a paper, on how these results were computed.

        It names each bootstrap that ran, with its settings and its source, and any
        warning that the run gave.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
        >>> "Künsch, 1989" in fit.bootstrap("mbb", rng=0).methods_paragraph()
        True
        """
        return methods_paragraph(self._parts)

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
        relative = monte_carlo.relative_bse_error(own)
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
            sample's. Named columns are matched by name.
        transform : bool
            Whether ``exog`` goes through the model's formula, if it has one.
        **options
            Those of the fit's own ``get_prediction``, such as ``offset``,
            ``exposure``, ``which``, ``average``, ``agg_weights`` and ``row_labels``.

        Returns
        -------
        PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int``, ``t_test`` and
            ``summary_frame``.
        """
        fit, transform = (
            self._parts.live_fit("get_prediction"),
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

        See Also
        --------
        get_prediction, transform

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> data["up"] = 1 * (data["unemp"].diff() > 0)
        >>> fit = sm.formula.logit("up ~ realgdp.pct_change()", data).fit(disp=0)
        >>> fit.bootstrap(rng=0).get_margeff().params.round(1).tolist()
        [-27.8]
        """

        return MarginalEffects(
            *marginal_effects(self._parts, at, method, atexog, dummy, count)
        )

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
        return draw_sensitivity(frame, names, used, alpha, ax)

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
        replicates = own.replicates[own.kept].clip(*own.limits.T)[:, chosen]
        return draw_replicates(table, replicates, alpha, rule, ax)

    def save(self, path: str | os.PathLike[str], *, whole: bool = False) -> None:
        """Write the results to a file that ``statsmodels_tsboot.load`` opens.

        The file holds numbers and text, but no code and none of the model's data.
        Whatever other interval rules need is computed first, so saving a run that
        was not studentized repeats it. An existing file is replaced only once the
        new one is complete.

        Parameters
        ----------
        path : str or path-like
            Used as given; ``.tsboot`` is a good suffix.
        whole : bool
            Whether to keep each replicate's covariances even if they take hundreds of
            megabytes, as with 130 parameters and 999 replicates. Without them such
            a file gives the summary and its intervals, but no studentized result
            that combines parameters, such as a joint test or a cumulative band.
        """
        storage.save(self, path, whole)

    def __repr__(self) -> str:
        record = self._record
        return (
            f"<BootstrapResults: {record.title}, {record.method!r}, reps={record.reps}>"
        )

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class MarginalEffects(BootstrapResults):
    """Bootstrap results whose parameters are marginal effects.

    They have statsmodels' names for the effects as well.
    """

    @property
    def margeff(self) -> Array:
        """``params``, as an array."""
        return np.asarray(self.params)

    @property
    def margeff_se(self) -> Array:
        """``bse``, as an array."""
        return np.asarray(self.bse)

    @property
    def margeff_cov(self) -> Array:
        """``cov_params()``, as an array."""
        return np.asarray(self.cov_params())
