"""The default on a panel: a jackknife over units, beside the bootstrap over time."""

import copy
from dataclasses import replace

import numpy as np

from ..common.arrays import Array, finite_rows
from ..common.batch import Batch, Pivot, variances
from ..common.errors import UnsupportedError, listed
from ..common.streams import Streams
from ..estimators.base import Refit
from ..estimators.cross_section import CrossSection, Leverage
from ..estimators.equations.base import Equations
from ..numerics.linalg import gram, sandwich, sandwich_stack, symmetric_roots
from .base import Method, Plan

# More units are simulated in this many bundles, which adds 1% to a critical value.
_MOST_BUNDLES = 100
# Joint tests shrink only so far as to be possible with more restrictions than units.
_BLOCKS_A_UNIT = 100
_UNITS, _TIME, _TIME_COV = "units' replicates", "timed replicates", "timed covariances"


class _JackknifeLaw:
    """The law of the jackknife's t statistics, were all rows alike and independent.

    A unit's scores are then normal, with its information as their covariance. This
    simulates what Hansen (2025) approximates by a scale and degrees of freedom.
    """

    def __init__(self, information: Array) -> None:
        order = np.argsort(-np.einsum("gjj->g", information), kind="stable")
        bundles = np.zeros((min(len(order), _MOST_BUNDLES), *information.shape[1:]))
        np.add.at(bundles, np.arange(len(order)) % len(bundles), information[order])
        own = Leverage.of(bundles)
        shares = np.maximum(own.shares, 0.0)
        self._roots, self._information = map(own.with_shares, (shares**0.5, shares))
        self._deletions = own.deletions(self._information)
        self.known = own.with_shares(shares * own.is_high).sum(axis=0)
        self.cov, self.cost = self._information.sum(axis=0), 4 * shares.size

    def draw(self, streams: Streams) -> tuple[Array, Array]:
        """Return steps, and each bundle's deletion: replicates by bundles by k."""
        count, width = self._roots.shape[:2]
        normals = streams.normal(count * width).reshape(-1, count, width)
        scores = normals.swapaxes(0, 1) @ self._roots
        steps = scores.sum(axis=0)
        deleted = (scores - steps @ self._information) @ self._deletions
        return steps, deleted.swapaxes(0, 1)


class UnitsPlan(Plan):
    """A test rejects only if the jackknife does, and the bootstrap ``timed`` too.

    A parameter that only one dimension serves has that one's pivot in both.
    """

    model: Equations
    scales_errors = borrows_errors = True

    can_project = False

    def __init__(
        self,
        model: Equations,
        section: CrossSection,
        method: Method,
        timed: Plan | None,
    ) -> None:
        self.model, self._section, self.method, self.refit = (
            model,
            section,
            method,
            "linear",
        )
        self._cov = sandwich(model.basis, gram(section.steps) + section.borrowed)
        self._root = (
            model.basis @ symmetric_roots(gram(section.steps) + section.borrowed)[0]
        )
        self._law = _JackknifeLaw(section.information)
        nominal = np.diag(sandwich(model.basis, self._law.cov))
        sizes = np.linalg.norm(self._root, axis=1)
        sizes /= np.sqrt(np.where(nominal > 0, nominal, np.inf))
        self._scaled = model.basis * sizes[:, None]
        self._is_timed = bool(section.by_period.all())
        self._set(timed)

    def _set(self, timed: Plan | None) -> None:
        self._timed, section = timed, self._section
        jackknife = f"a jackknife over the {len(section.labels)} units"
        self.steps = ("units", *(timed.steps if timed else ()))
        if timed is not None:
            self.method, self.refit = timed.method, timed.refit
            self.cautions = timed.cautions
        if timed is not None and self._is_timed:
            self.notes = (*timed.notes, f"Intervals are at least those of {jackknife}.")
            return
        self.notes = (
            f"The errors come from {jackknife}, which takes them to be independent. "
            "The replicates are normal draws with its covariance.",
        )
        names = np.array(self.model.origin.labels.names)[section.by_period]
        if len(names):
            self.notes += (
                f"The intervals of {listed(names)} are at least those of a bootstrap "
                "over time, which allows for shocks that the units share.",
            )

    def cost(self, studentize: bool) -> int:
        return max(self._law.cost, self._timed.cost(studentize) if self._timed else 0)

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        timed = self._timed.simulate(streams, studentize) if self._timed else None
        batch = self._replicates(streams, timed)
        if not studentize:
            return batch
        steps, deleted = self._law.draw(streams.branch(3))
        covs = sandwich_stack(self._scaled, gram(deleted) + self._law.known)
        return self._studentized(batch, steps, covs)

    def simulate_marginal(self, streams: Streams) -> Batch:
        timed = self._timed.simulate_marginal(streams) if self._timed else None
        steps, deleted = self._law.draw(streams.branch(3))
        own = np.sum((deleted @ self._scaled.T) ** 2, axis=1)
        own += np.diag(sandwich(self._scaled, self._law.known))
        return self._studentized(self._replicates(streams, timed), steps, own)

    def _studentized(self, batch: Batch, steps: Array, covs: Array) -> Batch:
        extras = batch.extras | {_UNITS: self.model.params + steps @ self._scaled.T}
        return replace(batch, cov=covs, extras=extras)

    def _replicates(self, streams: Streams, timed: Batch | None) -> Batch:
        normals = streams.branch(4).normal(self._root.shape[1])
        params = self.model.params + normals @ self._root.T
        if timed is None:
            return Batch(params)
        extras = timed.extras | {_TIME: timed.params}
        if timed.cov is not None:
            extras[_TIME_COV] = timed.cov
        by_unit = self._section.by_unit & (not self._is_timed)
        params = np.where(by_unit, params, self._widened(timed.params))
        params[~finite_rows(params)] = np.nan
        return Batch(params, None, timed.flags, extras)

    def _widened(self, values: Array, axes: int = 1) -> Array:
        """Put the timed parameters, on the last ``axes``, among zeros."""
        places = np.flatnonzero(self._section.in_time)
        if len(places) == len(self._cov):
            return values
        whole = np.zeros(values.shape[:-axes] + (len(self._cov),) * axes)
        whole[(..., places) if axes == 1 else (..., places[:, None], places)] = values
        return whole

    def _timed_batch(self, batch: Batch) -> Batch:
        extras = batch.extras
        return Batch(extras[_TIME], extras.get(_TIME_COV), batch.flags, extras)

    def centre(self, batch: Batch) -> Array:
        if self._timed is None:
            return self.model.params
        own = self._widened(self._timed.centre(self._timed_batch(batch)))
        return np.where(
            self._section.by_unit & (not self._is_timed), self.model.params, own
        )

    def covariance(self) -> Array:
        return self._cov

    def jackknife(self) -> Array:
        if self._timed is not None and self._is_timed:
            return self._timed.jackknife()
        return self.model.params - self._section.steps @ self.model.basis.T

    def pivots(self, batch: Batch) -> tuple[Pivot, ...]:
        assert batch.cov is not None
        section, nominal = self._section, sandwich(self._scaled, self._law.cov)
        parts = self._cov, batch.extras[_UNITS], self.model.params, batch.cov, nominal
        own = Pivot(*parts, _BLOCKS_A_UNIT * len(section.labels))
        if self._timed is None or not section.by_period.any():
            return (own,)
        timed = [
            Pivot(
                self._widened(p.cov, 2),
                self._widened(p.replicates),
                self._widened(p.centre),
                self._widened(p.replicate_covs, p.replicate_covs.ndim - 1),
                None if p.nominal is None else self._widened(p.nominal, 2),
                p.n_blocks,
            )
            for p in self._timed.pivots(self._timed_batch(batch))
        ]
        filled = (_filled(pivot, own, section.by_period) for pivot in timed)
        return (*filled, _filled(own, timed[0], section.by_unit))

    @property
    def replicate_steps(self) -> tuple[str, ...]:
        return (
            self._timed.replicate_steps
            if self._timed and self._is_timed
            else ("units",)
        )

    def causes(self) -> list[str]:
        if self._timed is None or not self._is_timed:
            return ["units"] * len(self._cov)
        is_larger = np.diag(self._cov) > np.diag(self._timed.covariance())
        return np.where(is_larger, "units", self._timed.causes()).tolist()

    def fallback(self) -> Plan | None:
        timed = self._timed.fallback() if self._timed else None
        if timed is None:
            return None
        plan = copy.copy(self)
        plan._set(timed)
        return plan


def plan_units(
    method: Method, model: Equations, section: CrossSection, refit: Refit | None
) -> Plan:
    """Plan the method over time too, if any parameter has enough periods."""
    if section.over_time is not None:
        return UnitsPlan(model, section, method, method.plan(section.over_time, refit))
    if method != type(method)() or refit not in (None, "linear"):
        raise UnsupportedError(
            "These parameters rest on too few periods for a bootstrap over time, so "
            "block_length, order and refit have no use. Leave them out."
        )
    return UnitsPlan(model, section, method, None)


def _filled(own: Pivot, other: Pivot, is_own: Array) -> Pivot:
    """Take the other pivot's parts for the parameters that this one does not serve."""
    if is_own.all():
        return own

    def mixed(first: Array, second: Array) -> Array:
        return first * np.outer(is_own, is_own) + second * np.outer(~is_own, ~is_own)

    covs = own.replicate_covs, other.replicate_covs
    assert own.nominal is not None and other.nominal is not None
    return Pivot(
        mixed(own.cov, other.cov),
        np.where(is_own, own.replicates, other.replicates),
        np.where(is_own, own.centre, other.centre),
        mixed(*covs) if covs[0].ndim == 3 else np.where(is_own, *map(variances, covs)),
        mixed(own.nominal, other.nominal),
        max(own.n_blocks, other.n_blocks),
    )
