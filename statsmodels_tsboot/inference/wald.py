"""Joint tests: Wald statistics with bootstrap critical values."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..common.arrays import Array
from ..numerics.linalg import correlation_axes, invert_definite, matvec, sandwich
from .distribution import Distribution
from .intervals import STUDENTIZED, critical_value, exceedance

# With this many blocks for each restriction, they and the nominal shape count equally.
_BLOCKS_A_RESTRICTION = 10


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
    for pivot in distribution.joint_pivots if df > 1 else distribution.pivots:
        kept, errors = distribution.pivot_errors(pivot)
        cov = quantity.covariances(distribution.params[None], pivot.cov[None])[0]
        covs = distribution.replicate_covs(pivot, kept, df > 1).reshape(-1, df, df)
        if pivot.nominal is not None and df > 1:
            at = distribution.params[None]
            nominal = quantity.covariances(at, pivot.nominal[None])[0]
            share = (df - 1) / (df - 1 + pivot.n_blocks / _BLOCKS_A_RESTRICTION)
            cov, covs = (_shrunk(x, nominal, share) for x in (cov, covs))
        tests.append(studentized_wald(gap, cov, errors, covs))
    test = max(tests, key=lambda test: test.pvalue)
    return (
        test
        if distribution.error_rule is None
        else _scaled(test, gap / distribution.sd)
    )


def _scaled(test: Wald, tvalues: Array) -> Wald:
    """Put a test on the scale of ``bse``, where chi-squared tables agree with it at 5%.

    The statistic for one restriction is then the square of its t-value.
    """
    if test.df > 1:
        factor = stats.chi2.isf(0.05, test.df) / test.critical_value(0.05)
    else:
        factor = tvalues[0] ** 2 / test.statistic if test.statistic else 1.0
    if test.replicates is None or not 0 < factor < np.inf:
        return test
    return Wald(float(factor * test.statistic), test.df, factor * test.replicates)


def _shrunk(covs: Array, nominal: Array, share: float) -> Array:
    """Move covariances towards the multiple of ``nominal`` that has their size.

    A few blocks estimate a size well and a whole matrix badly, and inverting that
    noise would cost a test most of its power.
    """
    whitener = whitening(nominal)
    sizes = np.einsum("...ij,ij->...", covs, whitener.T @ whitener) / len(nominal)
    return (1 - share) * covs + share * sizes[..., None, None] * nominal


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
