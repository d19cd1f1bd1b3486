"""A small, slow component of the errors, which an autoregression cannot see.

It shows in a handful of low frequencies, too few to confirm it or to rule it out. So
each replicate draws one, or none, with the chance that the data give it.
"""

import numpy as np
from scipy import ndimage, signal, special

from ...common.arrays import Array
from ...estimators.equations.columns import Columns
from ...longrun.long_memory import inverse_spectrum, long_memory
from ...numerics.linalg import orthonormal, sandwich
from .autoregression import WildAutoregression, effective_columns

# The prior is even over these heights of its spectrum at zero, in units of the
# innovations', and these numbers of half-cycles in the sample at which that has halved.
_HEIGHTS, _WIDTHS = (16.0, 32.0), (1.5, 3.0, 6.0, 12.0)
# The prior odds of a slow component, for a mean. They are set so that white noise pays
# under a tenth in length. Each slow regressor takes away evidence that could refute
# one, and so lowers the odds by a factor, to keep that price.
_ODDS, _DISCOUNT, _SLOWEST = 1.8, 0.4, 8
# The odds beside random regressors, where blocks are a second safeguard.
_ODDS_BESIDE_BLOCKS = 0.4
# The prior chance that no equation has one. It lets many quiet equations vouch for one
# another, or a joint test would pay for all. Up to a third, one equation is unaffected.
_NONE_HAS = 0.25
COSINES, _SEGMENTS = 32, 256
_GOLDEN = (5**0.5 - 1) / 2


class SlowComponent:
    """The posterior of a low-frequency addition to the errors' innovations.

    Where the residuals show long memory, the addition is what that has beyond the
    autoregression. Otherwise it is one of a few fixed spectra, or nothing.
    """

    def __init__(
        self,
        process: WildAutoregression,
        data: Columns,
        length: int,
        is_calendar: bool,
        equations: int,
    ) -> None:
        nobs = len(data.residuals)
        segments, count = min(nobs, _SEGMENTS), min(COSINES, nobs // 3)
        places = np.arange(nobs) * segments // nobs
        # Cosines continue into the burn-in as their mirror image.
        self._places = np.pad(places, (process.burn_in, 0), mode="symmetric")
        self._lengths = np.bincount(places)
        self._starts = np.cumsum(self._lengths) - self._lengths
        frequencies = np.arange(count) * np.pi / nobs
        phases = np.outer(self._starts + self._lengths / 2, frequencies)
        self._cosines = np.cos(phases) * np.sqrt(2 / nobs)
        self._cosines[:, 0] /= np.sqrt(2)
        is_one = data.residuals.shape[1] == 1
        memory = long_memory(data.residuals[:, 0], equations) if is_one else None
        self.kind = "drift" if memory is None else "memory"
        self._log_factor: float | None = None  # the Bayes factor, against none
        if memory is None:
            odds = _ODDS if is_calendar else _ODDS_BESIDE_BLOCKS
            spectra, chances = self._drifts(process, data.regressors[:, 0], odds)
        else:
            filtered = inverse_spectrum(process.coefs[:, 0], frequencies)
            spectra = memory.variances(count) * filtered / process.innovations.var()
            # The autoregression already holds the other waves' power on average. What
            # they add inflates the studentizer, so the mean's must rise in step.
            added = np.maximum(spectra[:, 1:] - 1, 0.0).sum(axis=1)
            spectra[:, 0] *= 1 + added * length / nobs
            spectra, chances = np.maximum(spectra - 1, 0.0), memory.chances
        self._sizes, self._ladder = np.sqrt(spectra), np.cumsum(chances)

    @property
    def chance(self) -> float:
        """The posterior probability that there is one."""
        return float(1 - self._ladder[0])

    @staticmethod
    def pool(components: list["SlowComponent"]) -> None:
        """Scale each one's chances by the posterior chance that any may exist."""
        factors = {c: c._log_factor for c in components if c._log_factor is not None}
        some = special.expit(sum(factors.values()) - special.logit(_NONE_HAS))
        for component in factors:
            component._ladder = 1 - some * (1 - component._ladder)

    def _drifts(
        self, process: WildAutoregression, regressors: Array, odds: float
    ) -> tuple[Array, Array]:
        """Return the fixed spectra, after one of zeros, and their posterior chances.

        The likelihood is the Gaussian one of the lowest cosine transforms, with the
        regressors projected out, so it does not depend on the estimates.
        """
        cosines, starts, lengths = self._cosines, self._starts, self._lengths
        nobs, count = len(regressors), cosines.shape[1]
        heights, widths = (x.reshape(-1, 1) for x in np.meshgrid(_HEIGHTS, _WIDTHS))
        spectra = heights / (1 + (np.arange(count) / widths) ** 2)
        spectra = np.vstack([np.zeros(count), spectra])

        is_used = (np.arange(nobs) >= process.order)[:, None]
        filtered = signal.lfilter(process.polynomial, 1.0, regressors, axis=0)
        nuisance = orthonormal(np.hstack([filtered, np.ones((nobs, 1))]) * is_used)
        errors = process.innovations * is_used
        errors = errors - nuisance @ (nuisance.T @ errors)
        used, sums = (np.add.reduceat(x, starts) for x in (is_used * 1.0, nuisance))
        absorbed, squares = sums.T @ cosines, np.sum(errors**2, axis=1)
        overlap = cosines.T @ (cosines * used) - absorbed.T @ absorbed
        # Where volatility changes, noise alone makes the transforms correlated.
        volatility = np.add.reduceat(squares, starts) / lengths
        volatility = ndimage.uniform_filter1d(volatility, max(len(starts) // 5, 1))
        excess = np.maximum(volatility / (volatility.mean() + 1e-300), 0.1) - 1
        shapes = cosines - sums @ absorbed / lengths[:, None]
        noise = overlap + shapes.T @ (shapes * used * excess[:, None])

        values, axes = np.linalg.eigh(overlap)
        sizes, axes = np.sqrt(values[values > 1e-3]), axes[:, values > 1e-3]
        whitener, loadings = (axes / sizes).T, (axes * sizes).T
        white = whitener @ cosines.T @ np.add.reduceat(errors, starts)
        covs = sandwich(whitener, noise) + (loadings * spectra[:, None]) @ loadings.T
        forms = np.sum(np.linalg.solve(covs, white[None]) * white, axis=(1, 2))
        forms += max(squares.sum() - np.sum(white**2), 0.0) + 1e-300
        df = max(nobs - process.order - nuisance.shape[1], 1)
        deviances = np.linalg.slogdet(covs)[1] + df * np.log(forms)
        columns = effective_columns(process.innovations)
        odds *= _DISCOUNT ** max(np.sum(absorbed[:, :_SLOWEST] ** 2) - 1, 0.0)
        prior, kinds = odds / (1 + odds) / (1 - _NONE_HAS), len(spectra) - 1
        logs = np.log([1 - prior, *[prior / kinds] * kinds])
        logs += columns * (deviances[0] - deviances) / 2
        self._log_factor = special.logsumexp(logs)
        return spectra, special.softmax(logs)

    def add_to(self, shocks: Array, weights: Array, numbers: Array) -> None:
        """Add a draw to each replicate's innovations, burn-in and all.

        ``weights`` are replicates by cosines by columns, and covary as innovations do.
        """
        # An even sweep of the posterior keeps the seed from deciding the mixture.
        kinds = np.searchsorted(self._ladder[:-1], (numbers + 0.5) * _GOLDEN % 1)
        rows, count = np.flatnonzero(kinds), self._sizes.shape[1]
        weights = weights[rows, :count] * self._sizes[kinds[rows], :, None]
        waves = np.tensordot(weights, self._cosines, (1, 1)).swapaxes(1, 2)
        shocks[rows] += waves.take(self._places, axis=1)
