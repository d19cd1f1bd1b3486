"""The results of ``t_test``, ``wald_test`` and ``j_test``, and the base of tests."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.errors import UnsupportedError, warn
from ..common.options import probability
from ..inference.distribution import Distribution
from ..inference.intervals import critical_value, exceedance, first_rejection
from ..inference.simultaneous import stepdown_pvalues
from ..inference.wald import Wald
from .tables.display import text_html
from .tables.pvalues import at_floor, pvalue_phrase
from .tables.summary import Summary, estimates_table

_LONGEST_NAME = 40


class TTestResults:
    """Bootstrap tests of linear restrictions, one at a time.

    Attributes
    ----------
    effect : ndarray
        The estimate of each linear combination.
    null : ndarray
        Its value under the null hypothesis.
    sd : ndarray
        Its standard error, defined as ``bse`` is.
    tvalue, statistic : ndarray
        ``(effect - null) / sd``.
    pvalue : ndarray
        From the interval rule, so it agrees with ``conf_int``.
    """

    def __init__(
        self,
        distribution: Distribution,
        null: Array,
        names: tuple[str, ...],
        interval: str,
        alternative: str,
        under_null: Callable[[int, float], Distribution] | None = None,
    ) -> None:
        self._under_null = under_null
        self._distribution, self._names = distribution, names
        self._interval, self._alternative = interval, alternative
        self.effect, self.null = distribution.estimate.copy(), null
        self.sd = distribution.sd.copy()
        self.tvalue = self.statistic = ratio(self.effect - null, self.sd)
        if under_null is None:
            self.pvalue = distribution.pvalues(null, interval, alternative)
        else:
            self.pvalue = np.array([self._imposed(*row) for row in enumerate(null)])
        if len(null) == 1:
            self.pvalue = self.pvalue.reshape(())  # as statsmodels returns it

    def _imposed(self, row: int, value: float) -> float:
        """Test one combination with the null imposed at this value."""
        assert self._under_null is not None
        if self._distribution.is_fixed[row]:
            return np.nan
        imposed = self._under_null(row, value)
        return imposed.pvalues(np.array([value]), self._interval, self._alternative)[0]

    @cached_property
    def pvalue_stepdown(self) -> Array:
        """P-values adjusted so that any false rejection has at most their chance.

        This is the step-down method of Romano and Wolf (2016). It never imposes the
        null, since it must hold whichever of the hypotheses are true.
        """
        return stepdown_pvalues(
            self._distribution, self.null, self._interval, self._alternative
        )

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return the bounds of each combination at level ``1 - alpha``.

        With the null imposed, they are the nearest values that the test rejects.
        """
        alpha = probability(alpha)
        bounds = self._distribution.bounds(alpha, self._interval, self._alternative)
        if self._under_null is None:
            return bounds
        for row, side in np.argwhere(np.isfinite(bounds) & (self.sd > 0)[:, None]):
            rejects = partial(self._rejects, row, alpha)
            step = self.sd[row] if side else -self.sd[row]
            bounds[row, side] = first_rejection(rejects, self.effect[row], step)
        return bounds

    def _rejects(self, row: int, alpha: float, value: float) -> bool:
        return self._imposed(row, value) <= alpha

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the tests as a DataFrame with a row a restriction."""
        columns = [self.effect, self.sd, self.tvalue, np.atleast_1d(self.pvalue)]
        rows = [
            f"{name} = {q:g}" for name, q in zip(self._names, self.null, strict=True)
        ]
        return estimates_table(
            rows, columns, self.conf_int(alpha), alpha, self._alternative
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the tests as a table."""
        note = (
            f"P-values and bounds: {self._interval}, alternative {self._alternative}."
        )
        note += " The null is imposed." if self._under_null else ""
        table = self.summary_frame(alpha)
        if max(map(len, table.index)) > _LONGEST_NAME:
            table.index = [_shortened(name, j) for j, name in enumerate(table.index)]
            note += " summary_frame() spells out the restrictions that are cut short."
        return Summary(
            "Bootstrap Tests of Restrictions",
            [],
            table,
            [note],
            self._at_floor(),
        )

    def _at_floor(self) -> Array:
        return at_floor(
            self.pvalue, self._distribution, self._interval, self._alternative
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def _shortened(name: str, row: int) -> str:
    """Number a long restriction as statsmodels does, and keep its two ends."""
    if len(name) <= _LONGEST_NAME:
        return name
    return f"c{row}: {name[:10].rstrip()} ... {name[-10:].lstrip()}"


class SimulatedTest:
    """A statistic and its replicates under the null; it unpacks with its p-value."""

    statistic: Any
    pvalue: Any
    null_distribution: Any
    # 1 if large statistics reject, and -1 if small ones do.
    _side = 1

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, position: int) -> Any:
        return tuple(self)[position]

    def critical_value(self, alpha: float = 0.05) -> Any:
        """Return the value beyond which a statistic has a p-value of at most alpha."""
        null, alpha = self.null_distribution, probability(alpha)
        if null is not None:
            check_can_reject(len(null), alpha)
        values = self._critical_value(alpha)
        if isinstance(null, pd.DataFrame):
            return pd.Series(values, null.columns)
        return values if np.ndim(values) else float(values)

    def _critical_value(self, alpha: float) -> Any:
        side = self._side
        return side * critical_value(side * np.asarray(self.null_distribution), alpha)

    def _repr_html_(self) -> str:
        title, _, rest = repr(self)[1:-1].rpartition(": statistic=")
        return text_html(title, f"statistic={rest}".replace("=", " = "))

    def _line(self, title: str, df: str = "", details: str = "") -> str:
        return (
            f"<Bootstrap {title}: statistic={np.ravel(self.statistic)[0]:.4g}, "
            f"{pvalue_phrase(self.pvalue, self.null_distribution)}, {df}"
            f"5% critical value={self._critical_value(0.05):.4g}{details}>"
        )


def check_can_reject(reps: int, alpha: float) -> None:
    """Warn if so few replicates leave a test without a critical value."""
    if np.isinf(critical_value(np.zeros(reps), alpha)):
        warn(
            f"{reps} replicates can never reject at alpha={alpha:g}. Use "
            f"reps={round(5 / alpha) - 1} or more."
        )


class WaldTestResults(SimulatedTest):
    """A bootstrap test of several linear restrictions at once.

    Attributes
    ----------
    statistic : float
        The Wald statistic, on the chi-squared scale.
    pvalue : float
        The share of replicates with a statistic as large, counting the sample's own.
    df : int
        The number of restrictions.
    """

    def __init__(self, test: Wald, scalar: bool = True) -> None:
        self._test, self.null_distribution = test, test.replicates
        self.statistic = test.statistic if scalar else np.array([[test.statistic]])
        self.pvalue, self.df = test.pvalue, test.df

    def _critical_value(self, alpha: float) -> float:
        return self._test.critical_value(alpha)  # which may be the chi-squared one

    def __repr__(self) -> str:
        return self._line("Wald test", f"df={self.df}, ")

    def summary(self) -> str:
        """Return the test as one line of text."""
        return repr(self)


def ratio(numerator: Array, denominator: Array) -> Array:
    """Divide by standard errors, with NaN for the quantities that are fixed."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


class JTestResults(SimulatedTest):
    """A bootstrap test of the over-identifying conditions.

    It unpacks as ``statistic, pvalue, df``, like statsmodels' ``jtest()``.

    Attributes
    ----------
    statistic : float
        The J statistic.
    pvalue : float
        The share of replicates with a statistic as large, counting the sample's own.
    df : int
        The number of independent conditions, less that of parameters.
    """

    def __init__(self, statistic: float, df: int, replicates: Array) -> None:
        self.statistic, self.df, self.null_distribution = statistic, df, replicates
        self.pvalue = float(exceedance(replicates, statistic))

    def __repr__(self) -> str:
        return self._line("J test", f"df={self.df}, ")

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue, self.df))


def j_test(batch: Batch, title: str) -> JTestResults:
    """Read the test off the replicates of the model with this title."""
    if "j_df" not in batch.extras:
        raise UnsupportedError(
            f"These replicates of {title} have no J statistic. j_test "
            "needs an IV2SLS, GMM or GEL fit, and a method that weights its rows, "
            "such as 'cbb', 'kbb' or 'fmb'."
        )
    df = int(batch.extras["j_df"][0])
    if df == 0:
        raise ValueError(
            "The model is exactly identified, so it has no over-identifying "
            "conditions to test. Add instruments or moment conditions."
        )
    # A replicate with an estimate but no usable statistic counts as extreme.
    replicates = np.nan_to_num(batch.extras["j"][~batch.failed], nan=np.inf)
    return JTestResults(float(batch.extras["j_sample"][0]), df, replicates)
