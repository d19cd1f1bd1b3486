"""A small, slow component of the errors, which an autoregression cannot see.

It shows in a handful of low frequencies, too few to confirm it or to rule it out. So
each replicate draws one, or none, with the chance that the data give it.
"""

import numpy as np
from scipy import ndimage, signal

from ...common.arrays import Array
from ...common.streams import Streams
from ...numerics.linalg import sandwich
from .autoregression import WildAutoregression
from .design import orthonormal

# The prior is even over these heights of its spectrum at zero, in units of the
# innovations', and these numbers of half-cycles in the sample at which that has halved.
_HEIGHTS, _WIDTHS = (16.0, 32.0), (1.5, 3.0, 6.0, 12.0)
# The prior odds of a slow component, for a mean. They are set so that white noise pays
# under a tenth in length. Each slow regressor takes away evidence that could refute
# one, and so lowers the odds by a factor, to keep that price.
_ODDS, _DISCOUNT, _SLOWEST = 1.8, 0.4, 8
# The odds beside random regressors, where blocks are a second safeguard.
_ODDS_BESIDE_BLOCKS = 0.4
_COSINES, _SEGMENTS = 32, 256
_GOLDEN = (5**0.5 - 1) / 2


class SlowComponent:
    """The posterior of a low-frequency addition to the errors' innovations.

    The likelihood is that of the lowest cosine transforms, with the regressors
    projected out, so it does not depend on the estimates.

    Attributes
    ----------
    chance : float
        The posterior probability that there is one.
    """

    def __init__(
        self, process: WildAutoregression, regressors: Array, is_fixed: bool
    ) -> None:
        innovations, coefs = process.innovations[:, 0], process.coefs[:, 0]
        nobs, order = len(innovations), len(coefs)
        segments, count = min(nobs, _SEGMENTS), min(_COSINES, nobs // 3)
        places = np.arange(nobs) * segments // nobs
        # Cosines continue into the burn-in as their mirror image.
        self._places = np.pad(places, (process.burn_in, 0), mode="symmetric")
        lengths = np.bincount(places)
        starts = np.cumsum(lengths) - lengths
        phases = np.outer(starts + lengths / 2, np.arange(count)) * np.pi / nobs
        self._cosines = np.cos(phases) * np.sqrt(2 / nobs)
        self._cosines[:, 0] /= np.sqrt(2)
        heights, widths = (x.reshape(-1, 1) for x in np.meshgrid(_HEIGHTS, _WIDTHS))
        # Errors that are nearly a random walk already have no room for more memory.
        heights = np.minimum(heights, max((nobs / 4 / process.memory) ** 2 - 1, 0.0))
        spectra = heights / (1 + (np.arange(count) / widths) ** 2)
        spectra = np.vstack([np.zeros(count), spectra])

        is_used = (np.arange(nobs) >= order)[:, None]
        filtered = signal.lfilter(np.append(1.0, -coefs), 1.0, regressors, axis=0)
        nuisance = orthonormal(np.hstack([filtered, np.ones((nobs, 1))]) * is_used)
        errors = innovations * is_used[:, 0]
        errors = errors - nuisance @ (nuisance.T @ errors)
        sums = np.add.reduceat(np.column_stack([errors, is_used, nuisance]), starts)
        own, absorbed = sums[:, 0] @ self._cosines, sums[:, 2:].T @ self._cosines
        overlap = (self._cosines.T * sums[:, 1]) @ self._cosines - absorbed.T @ absorbed
        df = max(nobs - order - nuisance.shape[1], 1)
        # Where volatility changes, noise alone makes the transforms correlated.
        volatility = np.add.reduceat(errors**2, starts) / lengths
        volatility = ndimage.uniform_filter1d(volatility, max(segments // 5, 1))
        excess = np.maximum(volatility / (volatility.mean() + 1e-300), 0.1) - 1
        shapes = self._cosines - sums[:, 2:] @ absorbed / lengths[:, None]
        noise = overlap + (shapes.T * (excess * sums[:, 1])) @ shapes
        logs = _log_likelihoods(own, overlap, noise, spectra, errors @ errors, df)

        weights = np.exp(logs - logs.max())
        slow_regressors = max(np.sum(absorbed[:, :_SLOWEST] ** 2) - 1, 0.0)
        odds = _ODDS if is_fixed else _ODDS_BESIDE_BLOCKS
        weights[1:] *= odds * _DISCOUNT**slow_regressors / (len(spectra) - 1)
        self._ladder = np.cumsum(weights / weights.sum())
        self._sizes = np.sqrt(spectra * (errors @ errors) / df)
        self.chance = float(1 - self._ladder[0])

    def add_to(self, shocks: Array, streams: Streams) -> None:
        """Add a draw to each replicate's innovations, burn-in and all."""
        # An even sweep of the posterior keeps the seed from deciding the mixture.
        levels = (np.arange(streams.start, streams.stop) + 0.5) * _GOLDEN % 1
        kinds = np.searchsorted(self._ladder[:-1], levels)
        rows = np.flatnonzero(kinds)
        weights = streams.normal(self._sizes.shape[1])[rows] * self._sizes[kinds[rows]]
        shocks[rows] += (weights @ self._cosines.T).take(self._places, axis=1)


def _log_likelihoods(
    transforms: Array,
    overlap: Array,
    noise: Array,
    spectra: Array,
    total: float,
    df: int,
) -> Array:
    """Return each spectrum's Gaussian likelihood, with the scale concentrated out.

    ``overlap`` maps the cosines' weights to the transforms, ``noise`` is their
    covariance without a slow component, and ``total`` the whole sum of squares.
    """
    values, axes = np.linalg.eigh(overlap)
    sizes, axes = np.sqrt(values[values > 1e-3]), axes[:, values > 1e-3]
    white, loadings = transforms @ axes / sizes, (axes * sizes).T
    covs = (
        sandwich((axes / sizes).T, noise) + (loadings * spectra[:, None]) @ loadings.T
    )
    forms = np.linalg.solve(covs, white[None, :, None])[..., 0] @ white
    squares = max(total - white @ white, 0.0) + forms
    return -(np.linalg.slogdet(covs)[1] + df * np.log(squares + 1e-300)) / 2
