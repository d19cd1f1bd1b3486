"""A panel's equations, with the warnings that a bootstrap over time calls for."""

import math

import numpy as np
from scipy import stats

from ...common.arrays import Array
from ...common.errors import Cautions, caution, listed
from .periods import Groups, Periods

FEW_PERIODS = 20
_MOST_COSINES, _PERIODS_PER_COSINE = 8, 8
_LEVEL = 1e-3


class Panel(Periods):
    """Periods that hold several units each.

    Attributes
    ----------
    has_effects : bool
        Whether the model has an effect for each unit.
    unit_cautions : tuple of Caution
        What is left to doubt beside a ``cross_section``.
    """

    has_effects = False
    unit_cautions: Cautions = ()

    def diagnose(self) -> Cautions:
        if self.cross_section is not None:
            return self.unit_cautions + self.rows.check_identified(self.periods.sum)
        return self._check_periods() + self._check_units() + super().diagnose()

    def _check_periods(self) -> Cautions:
        if self.nobs >= FEW_PERIODS:
            return ()
        return caution(
            "sample",
            f"The panel has too few periods ({self.nobs}) for inference over time, "
            f"which wants {FEW_PERIODS} or more however many units there are, so "
            "these errors are unreliable. If units are independent, use bootstrap's "
            "default method, with unit=.",
        )

    def _check_units(self) -> Cautions:
        if self.has_effects or self.units is None:
            return ()
        influence = self.rows.scores @ self.basis.T
        is_hit = has_lasting_effects(influence, self.periods, self.units)
        if not is_hit.any():
            return ()
        names = np.array(self.origin.labels.names)[is_hit]
        return caution(
            "unit effects",
            "Lasting unit effects are left in the errors. They are the same in every "
            "period, so inference over time cannot see them, and the standard errors "
            f"of {listed(names)} are too small. Add unit effects to the model, "
            "or use bootstrap's default method, with unit=.",
            names,
        )

    def natural_directions(self) -> Array:
        dummies = list(self.origin.intercepts)
        if len(dummies) <= 1:
            return super().natural_directions()
        # The scores of the slopes, with the dummies partialled out.
        return np.linalg.pinv(self.basis[self._of_interest()])


def has_lasting_effects(influence: Array, periods: Groups, units: Groups) -> Array:
    """Mark the columns whose sums by unit vary more than passing shocks explain.

    Without lasting effects a unit's sum is about as large as its slowest cosine
    transforms, which gives an F test. Its degrees of freedom are Satterthwaite's, so
    shocks that units share do not count many times over.
    """
    usual = int(np.median(units.sizes[units.codes]))
    count = min(max(usual // _PERIODS_PER_COSINE, 2), _MOST_COSINES)
    is_long = units.sizes > count
    if is_long.sum() < 2:
        return np.zeros(influence.shape[1], dtype=bool)
    order = np.argsort(units.codes * periods.count + periods.codes)
    places = np.empty(len(order))
    places[order] = np.arange(len(order))
    places -= (np.cumsum(units.sizes) - units.sizes)[units.codes]
    angles = np.pi * (places + 0.5) / units.sizes[units.codes]
    matrix, transforms = units.matrix.copy(), []
    for j in range(1, count + 1):
        matrix.data = math.sqrt(2) * np.cos(j * angles)
        transforms.append((matrix @ influence)[is_long])
    waves = np.stack(transforms).transpose(2, 0, 1)  # columns by cosines by units
    products = waves @ waves.transpose(0, 2, 1)
    passing = np.einsum("cjj->c", products) / count
    total = (units.sum(influence)[is_long] ** 2).sum(axis=0)
    first, second = np.triu_indices(count, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        df = passing**2 / (products[:, first, second] ** 2).mean(axis=1)
        df = np.clip(df, 1, is_long.sum() - 1)
        is_real = stats.f.sf(total / passing, df, df * count) < _LEVEL
    # They matter once they add half to the variance that periods show. A smaller excess
    # than the units' own variance may be no more than autocorrelation.
    matters = np.maximum((waves.sum(axis=2) ** 2).mean(axis=1) / 2, passing)
    return np.asarray(is_real & (total - passing > matters))
