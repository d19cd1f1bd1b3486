"""The options ``innovations`` and ``weights``, which several methods share."""

from ...common.errors import UnsupportedError
from ...common.options import choose
from ..weights.multipliers import law_name

_ALIASES = {"independent": "iid", "normal": "gaussian"}


def check_innovations(
    innovations: str | None, weights: str | None, kinds: tuple[str, ...]
) -> dict[str, str | None]:
    """Return both options in their usual spelling, or refuse them."""
    if innovations is not None:
        aliases = {alias: kind for alias, kind in _ALIASES.items() if kind in kinds}
        innovations = choose(innovations, kinds, "innovations", aliases)
    if weights is not None:
        weights = law_name(weights)
        if innovations not in (None, "wild"):
            raise UnsupportedError(
                "weights is the law of wild multipliers, so it needs "
                f"innovations='wild'; got innovations={innovations!r}."
            )
    return {"innovations": innovations, "weights": weights}


def has_wild_innovations(method: object) -> bool:
    """Tell whether a method's settings ask for wild innovations, in either way."""
    kind = getattr(method, "innovations", "")
    return kind == "wild" or (kind is None and bool(getattr(method, "weights", None)))
