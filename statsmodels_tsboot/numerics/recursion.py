"""Running an autoregression on a stack of shocks: replicates by rows by series."""

from functools import lru_cache

import numpy as np
from scipy import linalg, signal

from ..common.arrays import Array

_CHUNK_ENTRIES, _CACHED_ENTRIES = 64, 2**16
# One series advances by this many rows with each product, if there are enough to do.
_SPAN, _FEWEST_ROWS, _MOST_DOUBLINGS = 32, 512, 6


def recurse(coefs: Array, states: Array, shocks: Array) -> Array:
    """Run the recursion on a stack of shocks, from ``states`` in ``lagged``'s form."""
    if len(coefs) == 0:
        return shocks
    if coefs.shape[1] > 1:
        return _recurse_in_chunks(coefs, states, shocks)
    if shocks.shape[1] >= _FEWEST_ROWS and len(coefs) <= 4 and not states.any():
        maps = _stretch_maps(tuple(coefs[:, 0]))
        if maps is not None:
            return _filter_by_products(maps, shocks[..., 0])[..., None]
    slopes = coefs[:, 0]
    filtered = signal.lfilter(
        [1.0],
        np.append(1.0, -slopes),
        shocks[..., 0],
        zi=states @ linalg.hankel(slopes),
    )
    return filtered[0][..., None]


@lru_cache(maxsize=8)
def _stretch_maps(slopes: tuple[float, ...]) -> tuple[Array, ...] | None:
    """Return the matrices of ``_filter_by_products``, or None if shocks last long.

    They take a stretch's shocks to its rows and to its last state, a state to its share
    of the next shocks, and a state to that of 1, 2, 4, ... stretches later.
    """
    order, impulse = len(slopes), np.eye(1, _SPAN)[0]
    responses = signal.lfilter([1.0], np.append(1.0, np.negative(slopes)), impulse)
    of_shocks, carried = linalg.toeplitz(impulse, responses), linalg.hankel(slopes)
    to_state = np.ascontiguousarray(of_shocks[:, : -order - 1 : -1])
    powers = [carried @ to_state[:order]]
    while not (largest := np.abs(powers[-1]).max()) < 1e-18:
        if len(powers) > _MOST_DOUBLINGS or not largest < 100:
            return None
        powers.append(powers[-1] @ powers[-1])
    return of_shocks, to_state, carried, *powers[:-1]


def _filter_by_products(maps: tuple[Array, ...], shocks: Array) -> Array:
    """Run one series' recursion from zero on all stretches of ``_SPAN`` rows at once.

    A stretch depends on its shocks and on the rows that end the one before. Those come
    from a scan, which is short since shocks die out.
    """
    of_shocks, to_state, carried, *powers = maps
    order, (size, length) = len(carried), shocks.shape
    group = min(_CACHED_ENTRIES // length + 1, size)
    paths = np.empty((size, length + -length % _SPAN))
    buffer = np.zeros((group, paths.shape[1]))
    for first in range(0, size, group):
        part = shocks[first : first + group]
        buffer[: len(part), :length], buffer[:, length:] = part, 0.0
        stretches = buffer[: len(part)].reshape(-1, _SPAN)
        states = (stretches @ to_state).reshape(len(part), -1, order)
        for j, power in enumerate(powers):
            moved = np.dot(states.reshape(-1, order), power).reshape(states.shape)
            states[:, 2**j :] += moved[:, : -(2**j)]
        entering = np.dot(states.reshape(-1, order), carried).reshape(states.shape)
        stretches.reshape(len(part), -1, _SPAN)[:, 1:, :order] += entering[:, :-1]
        np.matmul(stretches, of_shocks, paths[first : first + group].reshape(-1, _SPAN))
    return paths[:, :length]


def propagate(matrices: Array, shocks: Array) -> Array:
    """Run ``y_t = sum_l y_{t-l} matrices[l - 1] + shocks_t`` from a past of zeros.

    ``shocks`` is replicates by rows by series. ``matrices`` may have a leading axis
    too, with an autoregression a replicate.
    """
    order, width = matrices.shape[-3:-1]
    size, length = shocks.shape[:2]
    if matrices.ndim == 3:
        past = np.zeros((size, order * width))
        return recurse(matrices.reshape(order * width, width), past, shocks)
    stacked = matrices[:, ::-1].reshape(len(matrices), order * width, width)
    values = np.concatenate([np.zeros((size, order, width)), shocks], axis=1)
    for t in range(length):
        past = values[:, t : t + order].reshape(size, order * width)
        values[:, t + order] += (past[:, None] @ stacked)[:, 0]
    return values[:, order:]


def impulse_responses(matrices: Array, impacts: Array, periods: int) -> Array:
    """Return ``Psi_h B``, as replicates by 0 to ``periods`` by series by shocks.

    ``matrices`` has an autoregression a replicate, and ``impacts`` a B, or one for all.
    """
    (size, order, width, _), shocks = matrices.shape, impacts.shape[2]
    values = np.zeros((size, periods + 1, width, shocks))
    values[:, 0], rows = impacts, values.reshape(size, -1, shocks)
    group = _CACHED_ENTRIES // values[0].size + 1
    for first in range(0, size if order else 0, group):
        part, own = rows[first : first + group], matrices[first : first + group, ::-1]
        lags = own.reshape(len(own), -1, width).swapaxes(1, 2).copy()
        for at in range(width, rows.shape[1], width):
            used = min(at, order * width)
            np.matmul(
                lags[..., -used:], part[:, at - used : at], part[:, at : at + width]
            )
    return values


def _recurse_in_chunks(coefs: Array, states: Array, shocks: Array) -> Array:
    """Advance many rows with each product, through the responses to unit impulses."""
    (size, width), count = coefs.shape, len(shocks)
    span = max(size, _CHUNK_ENTRIES // width * width)
    # Columns run back in time, so that a chunk starts with the state that it leaves.
    impulses = np.eye(span + size)
    for at in range(span - width, -1, -width):
        impulses[:, at : at + width] += impulses[:, at + width :][:, :size] @ coefs
    forwards = np.arange(span).reshape(-1, width)[::-1].ravel()
    of_shocks, of_state = impulses[forwards][:, forwards], impulses[span:, forwards]
    flat = shocks.reshape(count, -1)
    paths = np.empty(flat.shape)
    for start in range(0, flat.shape[1], span):
        chunk = flat[:, start : start + span]
        used = chunk.shape[1]
        chunk = chunk @ of_shocks[:used] + states @ of_state
        paths[:, start : start + used] = chunk[:, :used]
        states = chunk[:, forwards[:size]]
    return paths.reshape(shocks.shape)
