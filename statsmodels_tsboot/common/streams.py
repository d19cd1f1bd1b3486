"""Random numbers that depend on the seed and the replicate, never on the batching."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from .arrays import Array


def resolve_seed(rng: Any) -> int:
    """Reduce anything that SciPy takes as ``rng`` to one integer that repeats it."""
    if rng is None:
        return int(np.random.SeedSequence().entropy)  # type: ignore[arg-type]
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    try:
        is_legacy = isinstance(rng, np.random.RandomState)
        source = rng if is_legacy else np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            "rng must be None, a non-negative integer, a SeedSequence or a NumPy "
            f"Generator; got {rng!r}."
        ) from None
    own_seed = None if is_legacy else _seed_if_unused(source)
    drawn = int.from_bytes(source.bytes(16), "little")
    return drawn if own_seed is None else own_seed


def _seed_if_unused(generator: np.random.Generator) -> int | None:
    # As in SciPy, rng=default_rng(7) and rng=7 give the same answer.
    bits = generator.bit_generator
    entropy = getattr(bits.seed_seq, "entropy", None)
    if isinstance(bits, np.random.PCG64) and isinstance(entropy, Integral):
        return (
            int(entropy) if bits.state == np.random.PCG64(int(entropy)).state else None
        )
    return None


def stream_size(nobs: int) -> int:
    """Return how many consecutive replicates share one generator."""
    return int(np.clip(2**17 // nobs, 1, 128))


class Streams:
    """The random numbers of the replicates ``start`` to ``stop``.

    Replicates fall into fixed groups, each with a generator spawned from the seed.
    A draw is always made for whole groups and then cut, so a replicate gets the
    same numbers in any batch, provided that every batch makes the same calls.
    """

    def __init__(
        self, seed: int, start: int, stop: int, nobs: int, key: tuple[int, ...] = ()
    ) -> None:
        self.seed, self.start, self.stop, self.size = seed, start, stop, stop - start
        self._nobs, self._key = nobs, key
        self._group = stream_size(nobs)
        self._generators = [
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*key, group)))
            for group in range(start // self._group, (stop - 1) // self._group + 1)
        ]

    def branch(self, number: int) -> "Streams":
        """Return streams for the same replicates, independent of these."""
        return Streams(
            self.seed, self.start, self.stop, self._nobs, (*self._key, number)
        )

    def draw(self, sampler: Callable[[np.random.Generator, int], Array]) -> Array:
        """Stack ``sampler(generator, n)``, which returns a row for each of n."""
        parts = [sampler(generator, self._group) for generator in self._generators]
        rows = parts[0] if len(parts) == 1 else np.concatenate(parts)
        skipped = self.start % self._group
        return rows[skipped : skipped + self.size]

    def integers(self, high: int, *shape: int) -> Array:
        """Draw integers below ``high``, an array of ``shape`` a replicate."""
        return self.draw(lambda rng, n: rng.integers(high, size=(n, *shape)))

    def signs(self, length: int) -> Array:
        """Draw ``length`` signs a replicate, as small integers, eight to a byte."""
        size = -(-length // 8)
        drawn = self.draw(lambda rng, n: rng.integers(256, size=(n, size), dtype="u1"))
        signs = np.unpackbits(drawn, axis=1, count=length).view(np.int8)
        signs += signs
        signs -= 1
        return signs

    def normal(self, *shape: int) -> Array:
        """Draw standard normals, an array of ``shape`` a replicate."""
        return self.draw(lambda rng, n: rng.standard_normal((n, *shape)))

    def uniform(self, *shape: int) -> Array:
        """Draw uniforms on [0, 1), an array of ``shape`` a replicate."""
        return self.draw(lambda rng, n: rng.random((n, *shape)))
