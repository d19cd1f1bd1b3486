"""Future paths of a linear state-space model, from the end of its observed sample."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.silence import silenced
from .future import future_values

_MATRICES = (
    "design", "obs_intercept", "obs_cov", "transition", "state_intercept", "selection",
    "state_cov",
)  # fmt: skip
_BATCH_ENTRIES = 2**20


def lengthened(model: Any, params: Array, steps: int, exog: Any) -> Any:
    """Return the model with ``steps`` missing rows more, if its matrices need them."""
    past = getattr(model, "_input_exog", model.data.orig_exog)
    future = future_values(exog, past, steps)
    model.update(params)
    if model.ssm.time_invariant and past is None:
        return model
    endog = np.asarray(model.endog, float).reshape(-1, model.k_endog)
    options: dict[str, Any] = {}
    if hasattr(model, "trend_offset"):  # which a clone forgets
        options["trend_offset"] = model.trend_offset
    is_differenced = getattr(model, "simple_differencing", False)
    if past is not None:
        past = model.exog if is_differenced else past
        options["exog"] = np.vstack(
            [np.asarray(past, float).reshape(len(endog), -1), future]
        )
    if is_differenced:  # and so are the data, as is what statsmodels forecasts
        options["simple_differencing"] = False
        options["order"] = model.order[0], 0, model.order[2]
        options["seasonal_order"] = (
            model.seasonal_order[0],
            0,
            *model.seasonal_order[2:],
        )
    try:
        with silenced():
            longer = model.clone(
                np.pad(endog, ((0, steps), (0, 0)), constant_values=np.nan), **options
            )
            if not _agree(model, longer, params):  # as after initialize_known()
                longer.ssm.initialization = model.ssm.initialization
                longer._manual_initialization = True
            if _agree(model, longer, params):
                return longer
    except NotImplementedError:
        pass
    raise UnsupportedError(
        f"The matrices of this {type(model).__name__} change over time, so forecasts "
        "need their future, and its clone() does not give the same model on more rows. "
        "Define clone(), and set every option in the constructor."
    )


def _agree(model: Any, longer: Any, params: Array) -> bool:
    """Tell whether two models predict the observed rows alike."""
    ours, theirs = (
        own.filter(params, return_ssm=True).llf_obs for own in (model, longer)
    )
    return bool(np.allclose(ours, theirs[: len(ours)], rtol=0, atol=1e-3))


def state_paths(model: Any, nobs: int, points: Array, shocks: Array) -> Array:
    """Filter the first ``nobs`` rows at each point, and go on with its innovations.

    ``shocks`` are standardized: points by copies by steps by series, as the paths are.
    """
    steps = shocks.shape[2]
    group = (
        _BATCH_ENTRIES
        // (model.k_states**2 * (1 if model.ssm.time_invariant else steps))
        + 1
    )
    paths = []
    for first in range(0, len(points), group):
        ends = [_end(model, nobs, point) for point in points[first : first + group]]
        paths.append(
            _advance(
                *map(np.array, zip(*ends, strict=True)), shocks[first : first + group]
            )
        )
    return np.concatenate(paths)


def _end(model: Any, nobs: int, point: Array) -> list[Array]:
    """Return the next state's mean and covariance, and the matrices from then on."""
    found = model.filter(point, return_ssm=True)
    matrices = (getattr(found, name) for name in _MATRICES)
    future = [own[..., nobs:] if own.shape[-1] > 1 else own for own in matrices]
    ends = found.predicted_state[:, nobs], found.predicted_state_cov[..., nobs]
    return [np.array(own.real) for own in (*ends, *future)]


def _advance(state: Array, cov: Array, *arrays: Array) -> Array:
    """Run the Kalman filter on observations that are its predictions plus shocks."""
    *matrices, shocks = arrays
    states, paths = (
        np.repeat(state[..., None], shocks.shape[1], 2),
        np.empty(shocks.shape),
    )
    for step, shock in enumerate(shocks.transpose(2, 0, 3, 1)):
        z, d, h, t, c, r, q = (
            own[..., min(step, own.shape[-1] - 1)] for own in matrices
        )
        crossed = cov @ z.swapaxes(1, 2)
        root = np.linalg.cholesky(z @ crossed + h)
        paths[:, :, step] = (d[..., None] + z @ states + root @ shock).swapaxes(1, 2)
        gain = np.linalg.solve(root, crossed.swapaxes(1, 2)).swapaxes(1, 2)
        states = c[..., None] + t @ (states + gain @ shock)
        cov = t @ (cov - gain @ gain.swapaxes(1, 2)) @ t.swapaxes(
            1, 2
        ) + r @ q @ r.swapaxes(1, 2)
    return paths
