"""What a bootstrap produces: batches of replicates, and pivots made from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Array, finite_rows


@dataclass(frozen=True)
class Batch:
    """Replicates of an estimator. Every array has a row a replicate.

    Attributes
    ----------
    params : ndarray
        The estimates. A failed replicate is a row of NaN.
    cov : ndarray or None
        Each replicate's own covariance estimate, when studentizing. In a
        ``marginal`` batch it is only the diagonal.
    flags : dict of ndarray
        Boolean marks that the summary counts, such as ``"singular"``. A flag says
        why a replicate failed, or what is odd about one that was kept.
    extras : dict of ndarray
        Further statistics of each replicate.
    along : ndarray or None
        If set, ``cov`` is only that of the combinations ``along @ params``.
    """

    params: Array
    cov: Array | None = None
    flags: dict[str, Array] = field(default_factory=dict)
    extras: dict[str, Array] = field(default_factory=dict)
    along: Array | None = None

    @property
    def failed(self) -> Array:
        """Mark the replicates that have no estimate."""
        return ~finite_rows(self.params)

    def marginal(self) -> "Batch":
        """Keep only the variances, which is all that a summary needs."""
        assert self.cov is not None
        return replace(self, cov=variances(self.cov).copy())

    @classmethod
    def concatenate(cls, batches: Sequence["Batch"]) -> "Batch":
        """Join batches of the same run, which have the same flags and extras."""
        first = batches[0]
        if len(batches) == 1:
            return first
        covs = [b.cov for b in batches if b.cov is not None]
        return cls(
            np.concatenate([b.params for b in batches]),
            np.concatenate(covs) if covs else None,
            {k: np.concatenate([b.flags[k] for b in batches]) for k in first.flags},
            {k: np.concatenate([b.extras[k] for b in batches]) for k in first.extras},
        )


@dataclass(frozen=True)
class Pivot:
    """The parts of a studentized statistic, in the sample and in each replicate.

    Attributes
    ----------
    cov : ndarray
        The covariance estimate that studentizes the original estimate.
    replicates : ndarray
        The estimate in each replicate.
    centre : ndarray
        The true value in the bootstrap population.
    replicate_covs : ndarray
        The covariance estimate that studentizes each replicate, or its diagonal.
    nominal : ndarray, optional
        A covariance with little noise. Joint tests shrink the others towards its
        shape, the more so the fewer ``n_blocks`` there are for each restriction.
    along : ndarray, optional
        If set, ``replicate_covs`` are only those of the combinations in its rows.
    """

    cov: Array
    replicates: Array
    centre: Array
    replicate_covs: Array
    nominal: Array | None = None
    n_blocks: float = np.inf
    along: Array | None = None


def variances(covs: Array) -> Array:
    """Return the diagonals of a stack of covariances, unless that is all there is."""
    return covs if covs.ndim == 2 else np.einsum("bjj->bj", covs)


def j_extras(replicates: Array, statistic: float, df: int) -> dict[str, Array]:
    """Return what ``j_test`` needs, as the extras of a batch."""
    if not df:
        return {"j_df": np.zeros(len(replicates))}
    size = len(replicates)
    return {
        "j": replicates,
        "j_sample": np.full(size, statistic),
        "j_df": np.full(size, df),
    }
