"""What tests under a null hypothesis return."""

import math

from ...engine.null import null_distribution
from ...engine.settings import Settings
from ...estimators.nulls import NullModel
from ...inference.intervals import exceedance
from ..hypotheses import SimulatedTest


class NullTestResults(SimulatedTest):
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

    def __init__(self, model: NullModel, settings: Settings, null: str) -> None:
        self.statistic, self.null = model.statistic, null
        self.reps, self.seed = settings.reps, settings.seed
        self.extra_lags, side = model.extra_lags, self._side
        self.null_distribution = null_distribution(model, settings, side * math.inf)
        self.pvalue = float(
            exceedance(side * self.null_distribution, side * self.statistic)
        )

    def _details(self) -> str:
        return f", extra lags={self.extra_lags}" if self.extra_lags else ""

    def summary(self) -> str:
        """Return the test as one line of text."""
        return repr(self)

    def __repr__(self) -> str:
        return self._line(f"test that {self.null}", details=self._details())
