"""Joint tests: Wald statistics with bootstrap critical values."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..common.arrays import Array
from ..numerics.linalg import correlation_axes, invert_definite, matvec, sandwich
from .distribution import Distribution
from .intervals import STUDENTIZED, critical_value, exceedance


@dataclass(frozen=True)
class Wald:
    """A Wald statistic and its replicates; without them it is chi-squared."""

    statistic: float
    df: int
    replicates: Array | None

    @property
    def pvalue(self) -> float:
        if self.replicates is None:
            return float(stats.chi2.sf(self.statistic, self.df))
        return float(exceedance(self.replicates, self.statistic))

    def critical_value(self, alpha: float) -> float:
        if self.replicates is None:
            return float(stats.chi2.isf(alpha, self.df))
        return float(critical_value(self.replicates, alpha))


def wald(distribution: Distribution, null: Array, interval: str) -> Wald:
    """Test that all of a distribution's quantities equal ``null``."""
    if distribution.is_fixed.any():
        raise ValueError(
            "A restriction involves only fixed parameters, or repeats a constraint of "
            "the fit, so it cannot be tested. Leave it out."
        )
    gap, df = distribution.estimate - null, len(null)
    if interval not in STUDENTIZED:
        whitener = whitening(distribution.cov)
        replicates = ((distribution.errors @ whitener.T) ** 2).sum(axis=1)
        statistic = float(((whitener @ gap) ** 2).sum())
        return Wald(statistic, df, None if interval == "normal" else replicates)
    tests, quantity = [], distribution.quantity
    for pivot in distribution.source.pivots:
        kept, errors = distribution.pivot_errors(pivot)
        cov = quantity.covariances(distribution.params[None], pivot.cov[None])[0]
        covs = quantity.covariances(pivot.replicates[kept], pivot.replicate_covs[kept])
        tests.append(studentized_wald(gap, cov, errors, covs))
    return max(tests, key=lambda test: test.pvalue)


def studentized_wald(gap: Array, cov: Array, errors: Array, covs: Array) -> Wald:
    """Compare a Wald statistic with those of replicates, each with its covariance."""
    whitener = whitening(cov)
    errors = errors @ whitener.T
    inverses = invert_definite(sandwich(whitener, covs))
    replicates = (errors * matvec(inverses, errors)).sum(axis=1)
    singular = np.isnan(replicates)
    if singular.mean() > 0.5:
        raise ValueError(
            f"A replicate has too few blocks to studentize {len(gap)} restrictions "
            "at once. Test fewer, use shorter blocks, or pass interval='symmetric'."
        )
    replicates[singular] = np.inf
    return Wald(float(((whitener @ gap) ** 2).sum()), len(gap), replicates)


def whitening(cov: Array) -> Array:
    """Return W with ``W cov W'`` the identity, or refuse dependent restrictions."""
    sd, values, vectors = correlation_axes(cov)
    if values[0] <= 1e-13 * values[-1]:
        raise ValueError(
            "The restrictions' covariance is singular: one of them follows from the "
            "others, or there are more of them than blocks. Test fewer at once."
        )
    return vectors.T / np.sqrt(values)[:, None] / sd
