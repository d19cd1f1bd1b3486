"""Fits of linearmodels, which is never imported unless the user has done so."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from statsmodels.regression.linear_model import OLS
from statsmodels.sandbox.regression import gmm

from ..common.arrays import Array
from ..common.errors import UnsupportedError
from ..common.labels import Labels
from ..dates.timeline import Timeline
from ..estimators.base import FitInfo
from ..estimators.equations.rank import check_size, orthonormal_basis
from ..estimators.equations.ratios import ColumnMeans
from ..fits.reading import unwrap
from ..rows.panel.building import Design
from ..rows.panel.effects import period_parameters
from ..rows.panel.periods import Groups
from ..rows.time.arranging import DatedFit
from ..rows.time.finding import given_timeline
from ..rows.time.rows import Rows
from .regression.least_squares import LeastSquares

PANELS, INSTRUMENTED = ("PanelOLS", "PooledOLS"), ("IV2SLS", "IVGMM")


def kind_of(fit: Any) -> str | None:
    """Return the name of a linearmodels fit's model; refuse those not supported."""
    for kind in type(getattr(fit, "model", None)).__mro__:
        if kind.__module__.startswith("linearmodels."):
            if kind.__name__ not in (*PANELS, *INSTRUMENTED, "FamaMacBeth"):
                raise UnsupportedError(
                    f"linearmodels' {kind.__name__} is not supported. Fit PanelOLS, "
                    "PooledOLS, FamaMacBeth, IV2SLS or IVGMM, or see register_adapter."
                )
            return kind.__name__
    return None


def read_panel(fit: Any, kind: str, time: Any, unit: Any) -> DatedFit:
    """Reduce PanelOLS or PooledOLS to least squares on data free of their effects."""
    model, names = fit.model, tuple(fit.params.index)
    exog = model.exog.dataframe[list(names)]
    index, raw = exog.index, exog.to_numpy(float)
    dropped, covariance = np.flatnonzero(~model.not_null), fit._deferred_cov
    clusters = getattr(getattr(covariance, "__self__", None), "_clusters", None)
    rows = Rows(len(raw), index, dropped, regressors=exog, groups=clusters)
    rows = rows.with_units(unit)
    units, dates = (Groups(pd.factorize(codes)[0]) for codes in index.codes)
    timeline = given_timeline(rows, index.get_level_values(1), "the index")
    if time is not None:
        timeline = given_timeline(rows, time)
    has_units, has_dates = (
        getattr(model, f"{name}_effects", False) for name in ("entity", "time")
    )
    effects = [units] * has_units + [dates] * has_dates
    if getattr(model, "other_effects", False):
        others = model._other_effect_cats.values2d.T
        effects += [Groups(pd.factorize(column)[0]) for column in others]
    weights = model.weights.values2d[:, 0].astype(float)
    data = np.column_stack([model.dependent.values2d, raw])
    mean = weights @ data / weights.sum() if effects and model.has_constant else 0.0
    data = (_demeaned(data, weights, effects) + mean) * np.sqrt(weights)[:, None]
    constants = np.flatnonzero((raw == raw[0]).all(axis=0))
    origin = FitInfo(
        kind,
        str(model.dependent.vars[0]),
        Labels(tuple(map(str, names)), True, names),
        len(raw),
        intercepts=tuple(constants.tolist()),
    )
    params = fit.params.to_numpy(float, copy=True)
    estimator = LeastSquares(origin, params, data[:, 0], data[:, 1:])
    design = Design(
        raw, weights, units if has_units else None, bool(model.has_constant)
    )
    if effects:
        design = replace(design, is_periodic=_periodic(raw, origin, timeline))
    if has_dates and constants.size:
        # Period effects make each period's residuals sum to zero. With alternating
        # signs they no longer do, and the sum varies as that of the errors would.
        ranks = units.sum(estimator.residual[:, None] ** 2)[:, 0].argsort().argsort()
        signs = 1 - 2 * (ranks % 2)  # by the units' noise, so their order is no matter
        signed = estimator.residual * np.sqrt(weights) * signs[units.codes]
        design = replace(design, level_scores=signed / weights.sum())
    timeline = replace(timeline, units=index.get_level_values(0))
    return DatedFit(estimator, rows, timeline, design)


def read_means(fit: Any, time: Any, unit: Any) -> DatedFit:
    """Reduce FamaMacBeth to the means of its periods' coefficients."""
    if time is not None or unit is not None:
        raise UnsupportedError(
            "FamaMacBeth is a mean over the periods of its own index, so time= and "
            "unit= have no use. Leave them out."
        )
    coefs, names = fit.all_params.dropna(), tuple(fit.params.index)
    rows, labels = Rows(len(coefs)), Labels(tuple(map(str, names)), True, names)
    timeline = given_timeline(rows, coefs.index, "the index")
    order = np.argsort(timeline.periods)
    check_size(len(coefs), 1)
    origin = FitInfo(
        "FamaMacBeth", str(fit.model.dependent.vars[0]), labels, len(coefs)
    )
    means = ColumnMeans(origin, coefs.to_numpy(float)[order])
    return DatedFit(means, rows, timeline, is_sorted=True)


def _periodic(raw: Array, origin: FitInfo, timeline: Timeline) -> Array:
    if not ((raw == 0).mean(axis=0) >= 0.5).any():  # so there are no dummies
        return np.zeros(raw.shape[1], dtype=bool)
    basis = orthonormal_basis(raw, origin.labels.names)
    return period_parameters(raw @ basis, basis, Groups(timeline.periods))


def _demeaned(data: Array, weights: Array, effects: list[Groups]) -> Array:
    """Return the residuals of a weighted regression on the dummies of some groups."""
    if not effects:
        return data
    largest, *others = sorted(effects, key=lambda groups: -groups.count)
    sums = sparse.csr_array(largest.matrix * weights)
    means = sparse.csr_array(sums * (1 / (largest.matrix @ weights))[:, None])

    def within(columns: Array) -> Array:
        return columns - (means @ columns).take(largest.codes, axis=0)

    data = within(data)
    if not others:
        return data
    dummies = sparse.vstack([groups.matrix for groups in others], format="csr").T
    weighted = sparse.csr_array(dummies.T.multiply(weights))
    products = weighted @ dummies - (sums @ dummies).T @ (means @ dummies)
    inverse = linalg.pinvh(products.toarray(), rtol=1e-11)
    return data - within(dummies @ (inverse @ (weighted @ data)))


def as_statsmodels(fit: Any, kind: str) -> Any:
    """Return the statsmodels fit that has the equations of an IV2SLS or IVGMM fit."""
    model = fit.model
    roots, index = np.sqrt(model.weights.ndarray), model.dependent.pandas.index

    def columns(*parts: Any) -> pd.DataFrame:
        values = np.hstack([part.ndarray for part in parts]) * roots
        return pd.DataFrame(values, index, [n for part in parts for n in part.cols])

    endog, exog = columns(model.dependent).iloc[:, 0], columns(model.exog, model.endog)
    instruments = columns(model.exog, model.instruments)
    if not model.instruments.shape[1]:
        twin = OLS(endog, exog).fit()
    elif kind == "IV2SLS":
        twin = gmm.IV2SLS(endog, exog, instruments).fit()
    else:
        twin = _as_gmm(fit, endog, exog, instruments)
    twin = unwrap(twin)
    twin.params = fit.params.to_numpy(float, copy=True)
    twin.model.data.missing_row_idx = np.flatnonzero(model.isnull)
    twin.cov_kwds = {"groups": fit.cov_config.get("clusters")}
    return twin


def _as_gmm(fit: Any, endog: Any, exog: Any, instruments: Any) -> Any:
    config = fit.weight_config
    options: dict[str, Any] = {"centered": bool(config.get("center"))}
    if fit.weight_type == "kernel":
        kernel = sys.modules["linearmodels.iv.covariance"].KERNEL_LOOKUP[
            config["kernel"]
        ]
        weights = kernel(config["bandwidth"], len(endog) - 1)
        options |= {"maxlag": len(weights) - 1, "kernel": lambda _: weights}
    elif config.get("debiased"):
        options["ddof"] = exog.shape[1]
    model = gmm.LinearIVGMM(endog, exog, instruments)
    twin = model.fit(fit.params.to_numpy(), maxiter=0, optim_args={"disp": 0})
    twin.weights, twin.wargs = np.asarray(fit.weight_matrix), options
    twin.options_other["weights_method"] = "hac" if "maxlag" in options else "cov"
    return twin
