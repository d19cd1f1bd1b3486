"""Laws of wild-bootstrap multipliers, and the draw that all wild methods share."""

import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...common.options import choose
from ...estimators.weighting import Draw, Weighting
from .row_sums import counts

Shape = tuple[int, int]

# Each law is that of the mean of n independent variables (Hounyo, 2023, section 2.5),
# drawn directly: its mean is 0 and its variance 1 / n. The skewed ones also have the
# third moment 1 / n, which makes the bootstrap second-order correct.


def normal(rng: Generator, shape: Shape, n: int) -> Array:
    values = rng.standard_normal(shape)
    values /= math.sqrt(n)
    return values


def rademacher(rng: Generator, shape: Shape, n: int) -> Array:
    return _successes(rng, shape, n, 0.5) * (2 / n) - 1


def mammen(rng: Generator, shape: Shape, n: int) -> Array:
    root = math.sqrt(n**2 + 4)
    successes = _successes(rng, shape, n, (root - n) / (2 * root))
    return successes * (root / n) + (n - root) / 2


def gamma(rng: Generator, shape: Shape, n: int) -> Array:
    values = rng.standard_gamma(4 / n, shape)
    values -= 4 / n
    values /= 2
    return values


def _successes(rng: Generator, shape: Shape, n: int, chance: float) -> Array:
    return rng.random(shape) < chance if n == 1 else rng.binomial(n, chance, shape)


LAWS: dict[str, Callable[[Generator, Shape, int], Array]] = {
    "normal": normal,
    "rademacher": rademacher,
    "mammen": mammen,
    "gamma": gamma,
}


def multinomial(rng: Generator, shape: Shape, draws: int) -> Array:
    """Return centred counts of ``draws`` picks among equally likely cells."""
    size, cells = shape
    return counts(rng.integers(cells, size=(size, draws)), cells) - draws / cells


def law_name(name: str, extra: tuple[str, ...] = ()) -> str:
    """Return the multiplier law that ``name`` spells."""
    return choose(name, (*LAWS, *extra), "weights", {"gaussian": "normal"})


class Multipliers(Weighting):
    """Weights of mean zero: independent shocks, one a piece, through a window."""

    wild = signed = True

    @abstractmethod
    def spread(self, shocks: Array) -> Array:
        """Turn shocks into multipliers of rows; the transpose of ``smooth``."""

    @abstractmethod
    def meat(
        self, shocks: Array, at_estimate: Array, at_replicates: Callable[[], Array]
    ) -> Array:
        """Implement ``Draw.meat`` for these shocks."""

    def perturbed(
        self, shocks: Array, at_estimate: Array, at_replicates: Array
    ) -> Array:
        """Return the scores of each replicate's own sample, at its own estimate."""
        scores = (self.spread(shocks) - 1)[:, None, :] * at_estimate.T
        scores += np.swapaxes(at_replicates, -1, -2)
        return np.swapaxes(scores, -1, -2)


class Shocks(Draw):
    """The independent shocks of a batch of wild replicates."""

    weighting: Multipliers

    def __init__(self, weighting: Multipliers, shocks: Array) -> None:
        self.weighting, self.size, self.shocks = weighting, len(shocks), shocks

    def weights(self) -> Array:
        return self.weighting.spread(self.shocks)

    def sums(self, table: Array) -> Array:
        return self.shocks @ table

    def meat(self, at_estimate: Array, at_replicates: Callable[[], Array]) -> Array:
        return self.weighting.meat(self.shocks, at_estimate, at_replicates)
