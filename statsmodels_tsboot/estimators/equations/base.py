"""The base of adapters with scores: estimating equations that choose their refit."""

import math
from abc import abstractmethod

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, caution
from ...numerics.linalg import gram
from ..base import Estimator, Refit, ScoreRefitter
from ..weighting import Weighting
from .refits import LinearRefitter, NewtonRefitter, OneStepRefitter
from .residuals import ResidualForm
from .system import EquationSystem

# Up to this variation of the Hessian, one step inflates errors by about a tenth at
# most; from the second on, it can multiply them.
_STEADY, _ERRATIC = 0.2, 0.5


class Equations(EquationSystem):
    """Estimating equations, refitted in the quickest way that is accurate."""

    def default_refit(self, weighting: Weighting) -> Refit:
        if weighting.wild:
            return "linear"
        return "full" if self.is_batched else quick_refit(self, weighting)

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        is_one_step = self.is_linear or refit in ("one-step", 1)
        if refit == "linear" or (is_one_step and weighting.wild):
            return LinearRefitter(self, weighting)
        if not is_one_step:
            count = refit if isinstance(refit, int) else None
            return NewtonRefitter(self, weighting, count)
        refitter: ScoreRefitter
        if self._gains_from_table(weighting):
            refitter = OneStepRefitter(self, weighting)
        else:
            refitter = NewtonRefitter(self, weighting, 1)
        if not self.is_linear and hessian_variation(self, weighting) > _ERRATIC:
            refitter.cautions = caution(
                "method",
                "The Hessian varies so much between resamples that one Newton step can "
                "overshoot badly and inflate the errors. Use refit='full' or 'linear'.",
            )
        return refitter

    def _gains_from_table(self, weighting: Weighting) -> bool:
        """Tell whether to window every row's information once, for all replicates."""
        return OneStepRefitter.fits_in_memory(self)


class Wrapper(Equations):
    """Equations that are made of others, its ``members``.

    Their notes and cautions pass through by themselves. A wrapper must say what becomes
    of every other safeguard, and cannot be created until it has.
    """

    @abstractmethod
    def residual_forms(self) -> tuple[ResidualForm, ...]:
        """Return the members', with this estimator's periods and directions."""

    @abstractmethod
    def diagnose(self) -> Cautions:
        """Make those of the members' checks that still apply, and any others."""

    @abstractmethod
    def flag(self, params: Array) -> dict[str, Array]:
        """Mark the replicates that a member finds odd."""

    def fingerprint(self) -> Array:
        return np.concatenate([m.fingerprint().ravel() for m in self.members.values()])


def quick_refit(model: EquationSystem, weighting: Weighting) -> Refit:
    """Return the best refit that needs no evaluation of the model."""
    return "one-step" if hessian_variation(model, weighting) <= _STEADY else "linear"


def hessian_variation(model: EquationSystem, weighting: Weighting) -> float:
    """Return the spread of a resample's information, in its worst direction.

    One Newton step divides by that information, and is wild if it comes near zero.
    """
    width = model.scores.shape[1]
    starts = np.arange(0, model.nobs, math.ceil(weighting.span))
    squares = np.zeros((width, width))
    for column in range(width):
        information = model.row_information(np.arange(width), np.full(width, column))
        squares += gram(np.add.reduceat(information - information.mean(axis=0), starts))
    return math.sqrt(np.linalg.eigvalsh(squares)[-1])


def equations_of(model: Estimator) -> Equations | None:
    """Return an estimator's estimating equations, if it has any."""
    return model if isinstance(model, Equations) else None
