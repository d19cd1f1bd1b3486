"""The results of the fast moving-average bootstrap."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, Self, cast

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import choose, listing, probability, switch
from ...engine.run import Run
from ...inference.fmb.curves import StatisticCurve
from ...inference.fmb.intervals import JOINT, Inversion, parameter_curves
from ...inference.fmb.profile import KINDS, Sections
from ...inference.fmb.surfaces import Exact
from ...inference.intervals import STUDENTIZED, alternative_name
from ...inference.quantities import Linear
from ...inference.wald import Wald
from ...methods.fmb.method import FMBPlan
from ...methods.fmb.moments import SmoothedMoments, quadratic_forms
from ..bootstrap_results import BootstrapResults
from ..estimates import parts_of
from ..hypotheses import WaldTestResults
from ..record import Record
from ..restrictions import parse_restrictions
from .confidence_curves import ConfidenceCurves, read_combinations
from .region import ConfidenceRegion

_APPROXIMATIONS = ("exact", "cubic", "quadratic")
# Taylor's formula differentiates the statistic, so a region solves more precisely.
_REGION_TOLERANCE = 1e-6


class FMBResults(BootstrapResults, ConfidenceCurves):
    """Bootstrap results that also give confidence regions and curves.

    The rules ``"symmetric-t"`` and ``"t"`` invert each parameter's studentized score.
    Wherever a rule can be named, so can ``"slice"`` and ``"profile"``, which cut and
    project the joint region. A slice is conditional on the other estimates and can
    cover far too little; a profile covers too much. The bounds of both span every
    piece of the set.
    """

    _own_intervals = JOINT
    _distribution: Inversion
    _moments: SmoothedMoments | None = None
    _surfaces: dict[tuple[bytes, str], Exact]

    @classmethod
    def _of_run(cls, run: Run, record: Record, fit: Any) -> Self:
        moments = cast(FMBPlan, run.plan).moments
        model = moments.model
        labels, tabulator = model.origin.labels, partial(parameter_curves, moments)
        distribution = Inversion(model.params, run, None, tabulator, labels.names)
        results = cls(distribution, labels, record, fit)
        results._moments, results._surfaces = moments, {}
        return results

    def conf_int(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        alternative: str = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> Any:
        """Return confidence intervals, as ``BootstrapResults.conf_int`` does.

        A warning names any that is empty (NaN), unbounded, in several pieces, or
        cut by the edge of the parameter space.
        """
        rule = self._rule(interval)
        if not (switch(simultaneous, "simultaneous") and rule in STUDENTIZED):
            return super().conf_int(alpha, rule, alternative, simultaneous=simultaneous)
        request = probability(alpha), rule, alternative_name(alternative)
        return self._labels.table(self._distribution.simultaneous_bounds(*request))

    def wald_test(
        self,
        r_matrix: Any,
        *,
        interval: str | None = None,
        impose_null: bool = False,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Test linear restrictions jointly, as ``BootstrapResults.wald_test`` does.

        One restriction gives the two-sided ``t_test``. Several use the linearised
        moments; ``conf_region(params=...).pvalue`` tests them without that step.
        """
        rule = self._rule(interval)
        matrix, null = parse_restrictions(r_matrix, self._labels.names)
        restricted = self._distribution.of(Linear(matrix))
        if rule in JOINT:
            restricted.standardized(rule)  # refuses
        linearised = super().wald_test(
            r_matrix, interval=rule, impose_null=impose_null, scalar=scalar
        )
        if len(null) > 1 or rule not in STUDENTIZED:
            return linearised
        (curve,), ratios = restricted.statistics(rule)
        return WaldTestResults(
            Wald(curve.height(null[0]) ** 2, 1, ratios[:, 0] ** 2), scalar
        )

    def _under_null(self, matrix: Array, values: Array, rule: str) -> Inversion:
        super()._under_null(matrix, values, rule)  # refuses models that cannot
        return self._distribution.of(Linear(matrix))  # rows are resampled, so as before

    def transform(
        self, func: Callable[[Any], Any], names: Sequence[str] | str | None = None
    ) -> "FMBResults":
        """Return the same results for a function of the parameters.

        A monotone function of one parameter carries that parameter's interval over.
        Any other is linearised. See ``BootstrapResults.transform``.
        """
        plain = parts_of(super().transform(func, names))
        assert isinstance(plain.distribution, Inversion)
        plain.distribution.names = plain.labels.names
        return FMBResults(plain.distribution, plain.labels, plain.record)

    def get_margeff(self, *args: Any, **options: Any) -> Any:
        """Return marginal effects, as ``BootstrapResults.get_margeff`` does."""
        if self.interval in JOINT:
            self._distribution.standardized(self.interval)  # refuses
        return super().get_margeff(*args, **options)

    def conf_region(
        self,
        alpha: float = 0.05,
        approx: str = "exact",
        params: Any = None,
        *,
        kind: str | None = None,
    ) -> ConfidenceRegion:
        """Return a joint confidence region.

        Parameters
        ----------
        alpha : float
            The region has level ``1 - alpha``.
        approx : {"exact", "cubic", "quadratic"}
            The statistic itself, or its expansion about its minimum.
        params : str, int or a sequence of them, optional
            Names, positions or combinations such as ``"a + b"``; by default, all.
        kind : {"marginal", "slice", "profile"}, optional
            ``"marginal"`` tests the scores that identify ``params``, with the other
            parameters solved again; it is the default for a subset. The other two
            test all the moments, with the other parameters at their estimates or
            wherever the statistic is least, as does the default for all parameters.

        Returns
        -------
        ConfidenceRegion
        """
        alpha, approx = probability(alpha), choose(approx, _APPROXIMATIONS, "approx")
        if self._moments is None:
            raise UnsupportedError(
                "conf_region needs the fitted model, which results do not have when "
                "they are loaded or transformed. Call it on fit.bootstrap('fmb')."
            )
        own, (matrix, names) = (
            self._distribution,
            read_combinations(params, self._labels.names),
        )
        if own.of(Linear(matrix)).is_fixed.all():
            raise ValueError(f"{listing(names)} is fixed, so it has no region.")
        if kind is None:
            is_whole = np.linalg.matrix_rank(matrix[:, ~own.is_fixed]) == sum(
                ~own.is_fixed
            )
            kind = "profile" if is_whole else "marginal"
        kind = choose(kind, KINDS, "kind")
        key = matrix.tobytes(), kind
        if key not in self._surfaces:  # other levels and expansions reuse its minimum
            self._moments.model.restore()
            sections = Sections(self._moments, matrix[None], kind, _REGION_TOLERANCE)
            self._surfaces[key] = Exact(sections)
        exact = self._surfaces[key]
        replicates = own.source.batch.extras["q"]
        if kind == "marginal":
            replicates = _marginal_replicates(own, matrix, exact.sections.scale[0])
        own.check_enough(alpha)
        return ConfidenceRegion(exact, replicates, names, alpha, approx)

    def _state(self) -> dict[str, Any]:
        curves: dict[str, Any] = {}
        for kind in KINDS:
            try:
                curves[kind] = [
                    c and asdict(c) for c in self._distribution.curves(kind)
                ]
            except UnsupportedError as error:
                curves[kind] = str(error)
        return super()._state() | {"curves": curves}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        plain, tabulator = self._distribution, partial(_saved_curves, state["curves"])
        self._distribution = Inversion(
            plain.params, plain.source, plain.quantity, tabulator, self._labels.names
        )


def _saved_curves(
    saved: dict[str, Any], _: Inversion, kind: str
) -> list[StatisticCurve | None]:
    if isinstance(saved[kind], str):
        raise UnsupportedError(saved[kind])
    return [fields and StatisticCurve(**fields) for fields in saved[kind]]


def _marginal_replicates(own: Inversion, matrix: Array, scale: Array) -> Array:
    """Return each replicate's statistic for the scores of some combinations."""
    sizes = np.linalg.norm(scale, axis=1, keepdims=True)
    sizes[sizes == 0] = 1.0
    whitener = np.linalg.pinv(scale / sizes) @ (matrix / sizes)
    covs = whitener @ own.source.pivots[0].replicate_covs @ whitener.T
    return quadratic_forms(own.errors @ whitener.T, covs)
