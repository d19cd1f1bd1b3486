"""Saving and loading results.

Each ``pack`` function names every key that it writes, so that a change to a class
cannot change the format. Keys may be added; none may be dropped or reinterpreted.
"""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from ..._version import __version__
from ...common.arrays import Array, finite_rows
from ...common.batch import Batch, Pivot, variances
from ...common.errors import Caution, UnsupportedError, warn
from ...common.labels import Grid, Labels
from ...common.options import switch
from ...inference.distribution import Distribution
from ...inference.intervals import STUDENTIZED
from ...inference.quantities import Identity
from ...methods.base import Method
from ...methods.intersection import SECOND_PIVOT
from ..estimates import KINDS, Estimates, parts_of
from ..fmb.weak_instruments import robust_set_notes
from ..record import Record
from ..tables.remarks import late_notes
from .archive import NewerFileError, as_data, read_archive, write_archive
from .stand_ins import SavedMethod, SavedRun, Tabulated

_RECORD_KEYS = (
    "title", "response", "nobs", "chosen", "refit", "interval", "reps", "counts",
    "notes",
)  # fmt: skip
_OLD_STEPS = {
    "blocks": "blocks of rows",
    "sieve": "new (errors|scores) from",
    "regenerated": "that the model regenerates",
    "residual blocks": "blocks of its residuals",
    "units": "jackknife over",
}


def save(results: Estimates, path: str | os.PathLike[str], whole: bool) -> None:
    """Write results to a file."""
    kind = type(results)
    if kind.__init__ is not Estimates.__init__ and kind._restore is Estimates._restore:
        raise UnsupportedError(
            f"{kind.__name__} cannot be saved: it defines no _state and _restore."
        )
    path = os.fspath(path)
    own = parts_of(results)
    notes = own.record.notes + robust_set_notes(own, 0.05)
    notes += late_notes(own.distribution, own.labels.names)
    is_huge = getattr(own.distribution.source, "is_huge", False)
    if switch(whole, "whole") and is_huge and own.run is None:
        raise UnsupportedError(
            "These results come from a file without the replicates' covariances. Call "
            "save(path, whole=True) on the results of fit.bootstrap() instead."
        )
    is_lean = is_huge and not whole
    content = {
        "kind": kind._saved_as,
        "record": _pack_record(replace(own.record, notes=notes, steps=own.steps)),
        "labels": pack_labels(own.labels),
        "distribution": pack_distribution(own.distribution, is_lean),
        "fit": results._fit_statistics(),
        "state": results._state(),
    }
    # A file takes the lowest version that reads it rightly.
    write_archive(path, content, 3 if is_lean else 2)


def load(path: str | os.PathLike[str]) -> Any:
    """Open results that ``save`` wrote, in this release or any earlier one.

    The file holds data only, so opening it runs none of its author's code.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    BootstrapResults
        Of the class that was saved. Every table, interval, linear test and
        ``transform`` works; what needs the model's data, such as a prediction,
        does not. A very wide model's file has limits: see ``save``.

    Raises
    ------
    ValueError
        If the file is damaged, or comes from a newer release that this one cannot
        read.

    See Also
    --------
    BootstrapResults.save

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> fit.bootstrap(rng=0).save("okun.tsboot")
    >>> tsb.load("okun.tsboot").reps
    999
    """
    return read_archive(path, _unpack)


def _unpack(content: dict[str, Any]) -> Estimates:
    if content["kind"] not in KINDS:
        raise NewerFileError(f"it holds results of the kind {content['kind']!r}")
    distribution = unpack_distribution(content["distribution"])
    labels, record = unpack_labels(content["labels"]), _unpack_record(content["record"])
    if distribution.replicates.shape != (record.reps, len(labels.names)):
        raise ValueError("the replicates do not match their description")
    kind = KINDS[content["kind"]]
    results = kind._restored(distribution, labels, record, content["state"])
    results._saved_statistics = content["fit"]
    return results


def pack_labels(labels: Labels) -> dict[str, Any]:
    """Return labels as data. A key of an unknown type becomes its text."""
    grid = labels.grid
    return {
        "names": labels.names,
        "pandas": labels.pandas,
        "keys": as_data(labels.keys),
        "without_error": labels.without_error,
        "grid": grid and [as_data(grid.rows), as_data(grid.columns), grid.order],
    }


def unpack_labels(data: dict[str, Any]) -> Labels:
    """Undo ``pack_labels``."""
    grid = data["grid"] and Grid(*data["grid"])
    return Labels(
        data["names"], data["pandas"], data["keys"], grid, data.get("without_error", ())
    )


def _pack_record(record: Record) -> dict[str, Any]:
    method = record.method
    is_saved = isinstance(method, SavedMethod)
    options = {field.name: getattr(method, field.name) for field in fields(method)}
    options = vars(method)["_stored"] if is_saved else options
    return {key: getattr(record, key) for key in _RECORD_KEYS} | {
        "seed": str(record.seed),  # too long for most readers of JSON numbers
        "settings": record.settings(),
        "steps": record.steps,
        "version": record.version or __version__,
        "cautions": [astuple(found) for found in record.cautions],
        "method": {
            "name": method.name,
            "title": method.title,
            "class": type(method).__name__,
            "options": {name: as_data(value) for name, value in options.items()},
        },
    }


def _unpack_record(data: dict[str, Any]) -> Record:
    return Record(
        **{key: data[key] for key in _RECORD_KEYS},
        seed=int(data["seed"]),
        method=_unpack_method(data["method"]),
        saved_settings=tuple(data["settings"]),
        cautions=tuple(Caution(*found) for found in data.get("cautions", ())),
        steps=data["steps"]
        if "steps" in data
        else _steps_in(data["notes"], data["interval"]),
        version=data.get("version", "before 0.3.0"),
    )


def _steps_in(notes: tuple[str, ...], interval: str) -> tuple[str, ...]:
    """Read the default's parts off the notes of a file that does not list them."""
    own = [
        n
        for n in notes
        if re.search("replicates are|widest that|jackknife over|regenerates", n)
    ]
    if interval not in STUDENTIZED:  # which takes the replicates alone
        own = [note.partition(" A second")[0] for note in own if "widest" not in note]
    return tuple(
        step for step, words in _OLD_STEPS.items() if re.search(words, " ".join(own))
    )


def _unpack_method(data: dict[str, Any]) -> Method:
    """Rebuild the dataclass, unless its options have since changed."""
    for kind in _descendants(Method):
        if (kind.__name__, getattr(kind, "name", "")) == (data["class"], data["name"]):
            known = {field.name for field in fields(kind)}
            # An option that was not in use may disappear without loss.
            options = {
                name: value
                for name, value in data["options"].items()
                if name in known or value is not None
            }
            try:
                return kind(**options)
            except (TypeError, ValueError):
                break
    return SavedMethod.of(data["name"], data["title"], data["options"])


def _descendants(kind: type[Any]) -> Iterator[type[Any]]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)


def pack_distribution(distribution: Distribution, is_lean: bool) -> dict[str, Any]:
    """Return all that any interval rule needs, computing what was left for later.

    If it ``is_lean``, the pivots serve each quantity, and maybe no combination.
    """
    source = distribution.source
    pivots = _if_possible(
        lambda: _lean_pivots(distribution) if is_lean else source.pivots,
        "studentized intervals",
    )
    jackknife = _if_possible(lambda: source.jackknife, "BCa intervals")
    data = {
        "params": distribution.params,
        "replicates": source.batch.params,
        "flags": source.batch.flags,
        "extras": {
            k: v for k, v in source.batch.extras.items() if k not in SECOND_PIVOT
        },
        "centre": source.centre,
        "pivots": pivots if isinstance(pivots, str) else list(map(_pack_pivot, pivots)),
        "jackknife": jackknife,
        "function": None,
        "error_rule": distribution.error_rule,
        "limits": distribution.limits,
    }
    if not isinstance(distribution.quantity, Identity):
        with_jacobian, level = _points(data)
        values = distribution.quantity.values(np.vstack([with_jacobian, level]))
        jacobians = distribution.quantity.jacobians(with_jacobian)
        data["function"] = {"values": values, "jacobians": jacobians}
    return data


def _lean_pivots(distribution: Distribution) -> tuple[Pivot, ...]:
    if not distribution.quantity.is_marginal:
        return distribution.pivots
    return tuple(
        replace(own, replicate_covs=variances(own.replicate_covs))
        for own in distribution.pivots
    )


def _if_possible(compute: Callable[[], Any], what: str) -> Any:
    """Return a part of a run, or the reason why it has none."""
    try:
        return compute()
    except UnsupportedError as error:
        return str(error)
    except (ValueError, RuntimeError) as error:
        warn(f"The file will not give {what}. {error}")
        return f"These results were saved without {what}. {error}"


def _pack_pivot(pivot: Pivot) -> dict[str, Any]:
    return {
        "cov": pivot.cov,
        "replicates": pivot.replicates,
        "centre": pivot.centre,
        "replicate_covs": pivot.replicate_covs,
        "nominal": pivot.nominal,
        "n_blocks": pivot.n_blocks,
        "along": pivot.along,
    }


def _unpack_pivot(data: dict[str, Any]) -> Pivot:
    parts = (data[key] for key in ("cov", "replicates", "centre", "replicate_covs"))
    cov, replicates, centre, covs = parts
    nominal, n_blocks = data.get("nominal"), data.get("n_blocks", np.inf)
    return Pivot(cov, replicates, centre, covs, nominal, n_blocks, data.get("along"))


def _points(data: dict[str, Any]) -> tuple[Array, Array]:
    """List where a function is needed with its Jacobian, and where without."""
    pivots = [] if isinstance(data["pivots"], str) else data["pivots"]
    with_jacobian = [data["params"], *(pivot["replicates"] for pivot in pivots)]
    level = [data["centre"], data["replicates"], *(pivot["centre"] for pivot in pivots)]
    if not isinstance(data["jackknife"], str):
        level.append(data["jackknife"])
    first, second = np.vstack(with_jacobian), np.vstack(level)
    return first[finite_rows(first)], second[finite_rows(second)]


def unpack_distribution(data: dict[str, Any]) -> Distribution:
    """Undo ``pack_distribution``."""
    pivots, function = data["pivots"], data["function"]
    if not isinstance(pivots, str):
        pivots = tuple(map(_unpack_pivot, pivots))
    batch = Batch(data["replicates"], None, data["flags"], data["extras"])
    run = SavedRun(
        batch, data["centre"], pivots, data["jackknife"], data.get("error_rule")
    )
    quantity = function and Tabulated(
        np.vstack(_points(data)), function["values"], function["jacobians"]
    )
    distribution = Distribution(data["params"], run, quantity)
    distribution.limits = data.get("limits", distribution.limits)
    return distribution
