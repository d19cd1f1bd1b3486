"""The functions that take a fitted model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .common.errors import issue, warn
from .common.options import switch
from .engine.settings import Settings, check_refit
from .estimators.base import Estimator
from .estimators.equations.base import equations_of
from .estimators.findings import all_cautions
from .fits.reading import is_statsmodels
from .inference.intervals import interval_name
from .longrun.hac import HAC
from .methods import make_method
from .methods.base import Method
from .models import adapt, adapt_jointly
from .numerics.linalg import sandwich
from .results.absorbed import with_absorbed
from .results.bootstrap_results import BootstrapResults
from .results.make import run_bootstrap
from .rows.panel.building import Draws


def bootstrap(
    fit: Any,
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    refit: str | int | None = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    time: Any = None,
    unit: Any = None,
    **options: Any,
) -> BootstrapResults:
    """Bootstrap a model that was fitted to a time series.

    ``fit.bootstrap(...)`` is the same call.

    Parameters
    ----------
    fit : statsmodels results
        The fitted model; also PanelOLS, PooledOLS, FamaMacBeth, IV2SLS or IVGMM of
        linearmodels, a fit of arch, or any that ``register_adapter`` was told of.
        Neither it nor its data are changed.
    method : str or Method
        A method's name, such as ``"mbb"``, ``"kbb"``, ``"wbdd"`` or ``"dwb"``, or its
        settings, such as ``KBB(kernel="qs")``. ``"auto"`` may improve between
        releases; a named method with given settings keeps its definition.
    reps : int
        The number of replicates.
    rng : int, Generator, SeedSequence or None
        The source of randomness. The result's ``seed`` repeats the run.
    interval : str, optional
        ``"symmetric-t"``, ``"t"``, ``"symmetric"``, ``"basic"``, ``"percentile"``,
        ``"normal"`` or ``"bca"``. The default is ``"symmetric-t"`` wherever the
        replicates can be studentized; the last five skip that work. Method
        ``"fmb"`` also has ``"slice"`` and ``"profile"``.
    refit : {"full", "one-step", "linear"} or int, optional
        How to estimate each replicate; a number counts Newton steps. The default is
        the most accurate that is quick for the model and method.
    n_jobs : int or None
        The number of joblib workers; -1 uses every core, and None follows
        ``joblib.parallel_config``. Under its Dask backend the whole cluster is used.
        The replicates do not depend on it.
    progress : bool, optional
        Whether to show a progress bar. By default only long runs show one.
    time : label, list of labels or array_like, optional
        When each row was observed: a column of the formula's data or a level of the
        index, several such as ``["year", "month"]``, or a value a row. A static
        model's rows may then come in any order. Rows that share a time are one period
        of a panel, and are drawn together. By default the index is read.
    unit : label or array_like, optional
        The unit of each row of a panel, given as ``time`` is. ``"auto"`` then allows
        any dependence within a unit too. By default it is read from the groups of the
        fit's ``cov_type``, the index, or the model's unit dummies.
    **options
        The method's own options, such as ``block_length``, ``bandwidth``,
        ``kernel``, ``taper`` and ``weights``.

    Returns
    -------
    BootstrapResults

    See Also
    --------
    BootstrapResults, Auto, joint, bootstrap_statistic, cov_hac

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(rng=0)
    >>> blocks = fit.bootstrap("mbb", block_length=8, rng=0)
    >>> blocks.conf_int().round(2)
                              0      1
    Intercept              0.14   0.31
    realgdp.pct_change() -34.83 -18.38
    """
    run = _runner(method, reps, rng, interval, refit, n_jobs, progress, options)
    # Predictions and statistics of fit are read from statsmodels' results only.
    return run(partial(adapt, fit, time, unit), fit if is_statsmodels(fit) else None)


def joint(
    fits: Mapping[Any, Any],
    method: str | Method = "auto",
    *,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    refit: str | int | None = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    time: Any = None,
    unit: Any = None,
    **options: Any,
) -> BootstrapResults:
    """Bootstrap several fits together, for tests and intervals across them.

    The fits share each draw over their aligned times. They may be of different
    classes, and their samples may differ. The arguments that are not described here
    are those of ``bootstrap``.

    Parameters
    ----------
    fits : mapping
        The fits, by name. Parameter ``x`` of fit ``"a"`` is named ``a_x``.
    method : str or Method
        ``"auto"``, or any method that puts weights on rows.
    time : label, list of labels, array_like or mapping, optional
        As in ``bootstrap``, for all the fits; or a mapping from some of their names
        to that. Without times, fits are aligned by the labels of their rows.
    unit : label, array_like or mapping, optional
        Likewise. Units with the same label are the same in all the fits.

    Returns
    -------
    BootstrapResults

    See Also
    --------
    bootstrap, summary_table

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> formula = "unemp.diff() ~ realgdp.pct_change()"
    >>> late = data[data["year"] >= 1984]
    >>> all_years = sm.formula.ols(formula, data).fit()
    >>> fits = {"all": all_years, "late": sm.formula.ols(formula, late).fit()}
    >>> test = tsb.joint(fits, "mbb", rng=0).t_test("all_Intercept = late_Intercept")
    >>> test.pvalue.round(2).tolist()
    0.93
    """
    run = _runner(method, reps, rng, interval, refit, n_jobs, progress, options)
    return run(partial(adapt_jointly, fits, time, unit), None)


def _runner(
    method: str | Method,
    reps: int,
    rng: Any,
    interval: str | None,
    refit: str | int | None,
    n_jobs: int | None,
    progress: bool | None,
    options: dict[str, Any],
) -> Callable[[Callable[[Draws], Estimator], Any], BootstrapResults]:
    """Check the arguments, and return the function that runs them on an estimator."""
    chosen = make_method(method, options)
    if interval is not None:
        interval = interval_name(interval, chosen.own_intervals)
    refit = check_refit(refit)
    settings = Settings.check(reps, rng, n_jobs, progress)

    def run(read: Callable[[Draws], Estimator], fit: Any) -> BootstrapResults:
        model = read("units" if chosen.uses_units else "periods")
        results = run_bootstrap(model, chosen, settings, interval, refit, fit)
        return with_absorbed(results, model.origin.absorbed)

    return run


def cov_hac(
    fit: Any,
    kernel: str = "qs",
    bandwidth: float | str | None = "andrews",
    prewhite: bool = False,
    *,
    use_correction: bool = False,
    time: Any = None,
) -> Any:
    """Estimate the parameters' covariance under heteroskedasticity and autocorrelation.

    Parameters
    ----------
    fit : statsmodels results
        Any fit that ``bootstrap`` takes.
    kernel : str
        ``"qs"``, ``"bartlett"``, ``"parzen"``, ``"tukey-hanning"``, ``"truncated"``,
        ``"trapezoid"`` or ``"ar"``: lag j has the weight ``kernel(j / bandwidth)``.
        Smith's (2005) estimator smooths the scores instead: ``"smith"`` with the
        Bessel kernel, or ``"smith-truncated"``, ``"smith-bartlett"`` and
        ``"smith-trapezoid"``.
    bandwidth : float or {"andrews", "newey-west", "flat-top"}
        A number, or the rule that chooses one from the scores of all but the
        constant. statsmodels' ``maxlags`` is the Bartlett bandwidth less one.
    prewhite : bool
        Whether to filter the scores through a VAR(1) first (Andrews and Monahan,
        1992), with no cap on its roots.
    use_correction : bool
        Whether to multiply by ``T / (T - k)``; in a panel, T counts the rows.
    time : label, list of labels or array_like, optional
        As in ``bootstrap``. The scores of rows that share a time are summed, which
        gives the estimator of Driscoll and Kraay (1998).

    Returns
    -------
    DataFrame or ndarray
        The covariance. A DataFrame has the bandwidth in ``attrs["bandwidth"]``.

    See Also
    --------
    bootstrap

    References
    ----------
    Andrews (1991). Heteroskedasticity and autocorrelation consistent covariance
    matrix estimation. Econometrica 59, 817-858.

    Andrews and Monahan (1992). An improved heteroskedasticity and autocorrelation
    consistent covariance matrix estimator. Econometrica 60, 953-966.

    Driscoll and Kraay (1998). Consistent covariance matrix estimation with
    spatially dependent panel data. Review of Economics and Statistics 80,
    549-560.

    Newey and West (1994). Automatic lag selection in covariance matrix
    estimation. Review of Economic Studies 61, 631-653.

    Smith (2005). Automatic positive semidefinite HAC covariance matrix and GMM
    estimation. Econometric Theory 21, 158-170.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> newey_west = tsb.cov_hac(fit, "bartlett", 5)
    >>> newey_west.to_numpy().diagonal().round(4).tolist()
    [0.0018, 11.9118]
    """
    estimator = HAC(kernel, "andrews" if bandwidth is None else bandwidth, prewhite)
    use_correction = switch(use_correction, "use_correction")
    model = equations_of(adapt(fit, time, draws=""))
    assert model is not None  # every adapter has them
    issue(all_cautions(model))
    if prewhite and model.origin.rows:
        _check_prewhitening(model.scores)
    meat, used = estimator.estimate(model.scores, model.natural_directions())
    cov = sandwich(model.basis, meat)
    if use_correction:
        size = model.origin.rows or model.nobs
        cov *= size / (size - len(meat))
    values = np.linalg.eigvalsh(meat)
    if values[0] < -1e-10 * abs(values[-1]):
        warn(
            f"The {estimator.kernel!r} kernel gave a covariance that is not positive "
            "semi-definite. Use 'qs', 'bartlett' or 'parzen', which always are."
        )
    labelled = model.origin.labels.matrix(cov)
    if isinstance(labelled, pd.DataFrame):
        labelled.attrs["bandwidth"] = used
    return labelled


def _check_prewhitening(scores: np.ndarray) -> None:
    nobs, width = scores.shape
    if 2 * width > nobs or np.linalg.matrix_rank(scores, 1e-8 * scores.std()) < width:
        raise ValueError(
            f"{nobs} periods cannot support a VAR of these {width} scores, as with "
            "period dummies or many unit dummies. Use prewhite=False, or the effects "
            "of linearmodels' PanelOLS."
        )
