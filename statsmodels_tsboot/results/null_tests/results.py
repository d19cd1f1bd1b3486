"""What tests under a null hypothesis return, and the run that they start from."""

import math
from collections.abc import Iterator
from typing import Any

from ...common.errors import UnsupportedError
from ...common.options import probability
from ...engine.null_models import null_distribution
from ...engine.run import Run
from ...engine.settings import Settings
from ...estimators.nulls import NullModel
from ...inference.intervals import critical_value, exceedance
from ...inference.quantities import Identity
from ..estimates import Estimates
from ..hypotheses import check_can_reject
from ..tables.pvalues import pvalue_phrase


class NullTestResults:
    """A test whose replicates obey its null. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
    pvalue : float
        The share of replicates at least as extreme, with the sample counted as one.
    null : str
        The hypothesis, in words.
    null_distribution : ndarray
        The replicates of the statistic.
    extra_lags : int
        The lags that were added to the model of the null, because the fit's residuals
        are autocorrelated. Adding them to the fit itself usually gains power.
    reps, seed : int
        The number of replicates, and the value of ``rng`` that repeats them.
    """

    # 1 if large statistics reject, and -1 if small ones do.
    _side = 1

    def __init__(self, model: NullModel, settings: Settings, null: str) -> None:
        self.statistic, self.null = model.statistic, null
        self.reps, self.seed = settings.reps, settings.seed
        self.extra_lags, side = model.extra_lags, self._side
        self.null_distribution = null_distribution(model, settings, side * math.inf)
        self.pvalue = float(
            exceedance(side * self.null_distribution, side * self.statistic)
        )

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, position: int) -> float:
        return (self.statistic, self.pvalue)[position]

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value beyond which a statistic has a p-value of at most alpha."""
        check_can_reject(self.reps, probability(alpha))
        return self._critical_value(alpha)

    def _critical_value(self, alpha: float) -> float:
        side = self._side
        return side * float(critical_value(side * self.null_distribution, alpha))

    def _details(self) -> str:
        return f", extra lags={self.extra_lags}" if self.extra_lags else ""

    def summary(self) -> str:
        """Return the test as one line of text."""
        return repr(self)

    def __repr__(self) -> str:
        return (
            f"<Bootstrap test that {self.null}: statistic={self.statistic:.4g}, "
            f"{pvalue_phrase(self.pvalue, self.null_distribution)}, "
            f"5% critical value={self._critical_value(0.05):.4g}{self._details()}>"
        )


def live_run(boot: Estimates, what: str) -> tuple[Any, Settings]:
    """Return the estimator and the settings of a run, or say why there are none."""
    run, quantity = boot._distribution.source, boot._distribution.quantity
    if isinstance(run, Run):
        model, absorbed = run.plan.model, run.plan.model.origin.absorbed
        if isinstance(quantity, Identity) or (
            absorbed and boot._labels is absorbed.labels
        ):
            model.restore()
            return model, run.settings
    raise UnsupportedError(
        f"{what} draws new series from the model's data, which results do not have "
        "when they are loaded or transformed. Call it on the results of "
        "fit.bootstrap()."
    )
