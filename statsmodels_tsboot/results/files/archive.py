"""The container of saved results: a zip of one JSON document and NumPy arrays.

docs/development/file-format.md describes it. A released tag keeps its meaning.
"""

import datetime
import io
import json
import math
import os
import re
import secrets
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ..._version import __version__
from ...common.silence import silenced

FORMAT, VERSION = "statsmodels_tsboot", 3
_DOCUMENT = "results.json"
# pandas 3 refuses the first of each pair. Every version takes the second.
_OLD_FREQUENCIES = {
    "A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns",
}  # fmt: skip


class NewerFileError(ValueError):
    """A file that uses something this release does not know."""


def write_archive(
    path: str | os.PathLike[str], content: Mapping[str, Any], version: int = 2
) -> None:
    """Write ``content`` so that ``path`` holds either all of it or what it held."""
    arrays: list[np.ndarray] = []
    document = {
        "format": FORMAT,
        "version": version,
        "written_by": __version__,
        "content": encode(content, arrays),
    }
    with _replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        text = json.dumps(document, indent=1, allow_nan=False)
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


@contextmanager
def _replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a directory; name a file in it.")
    if target.exists() and not target.is_file():
        raise OSError(
            f"{target} is a pipe, a socket or a device, which saving would replace. "
            "Name a regular file."
        )
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no directory {target.parent}; create it.")
    draft = target.with_name(f".tsboot-{secrets.token_hex(8)}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def read_archive(path: str | os.PathLike[str], build: Callable[[Any], Any]) -> Any:
    """Return ``build(content)``, or say what is wrong with the file."""
    with open(Path(path).expanduser(), "rb") as file:
        try:
            return build(_content(file))
        except NewerFileError as error:
            raise ValueError(
                f"{path} is newer than this release ({__version__}) of "
                f"statsmodels_tsboot: {error}. Upgrade the package to open it."
            ) from None
        except Exception as error:  # zipfile, zlib, json and NumPy share no class
            raise ValueError(
                f"{path} is damaged, or was not written by save(): "
                f"{type(error).__name__}: {error}. Restore it from a copy, or run the "
                "bootstrap again."
            ) from error


def _content(file: BinaryIO) -> Any:
    with zipfile.ZipFile(file) as archive:
        document = json.loads(archive.read(_DOCUMENT))
        version = document["version"]
        if document["format"] != FORMAT or version < 1:
            raise ValueError("it names another format")
        if version > VERSION:
            raise NewerFileError(
                f"it has format version {version}, and this release reads up to "
                f"version {VERSION}"
            )
        # Reading a member whole verifies its checksum.
        arrays = {
            name: np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
            for name in archive.namelist()
            if name.endswith(".npy")
        }
    return decode(document["content"], arrays)


def encode(value: Any, arrays: list[np.ndarray]) -> Any:
    """Return ``value`` as JSON data, and move its arrays to ``arrays``."""
    if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, list):
        return [encode(item, arrays) for item in value]
    if isinstance(value, Mapping) and all(_is_plain_key(key) for key in value):
        return {key: encode(item, arrays) for key, item in value.items()}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        if not any(value is known for known in arrays):
            arrays.append(value)
        number = next(j for j, known in enumerate(arrays) if known is value)
        return {"$array": f"{number}.npy"}
    tag, parts = _take_apart(value)
    return {f"${tag}": encode(parts, arrays)}


def _is_plain_key(key: Any) -> bool:
    return isinstance(key, str) and not key.startswith("$")


def _take_apart(value: Any) -> tuple[str, list[Any]]:
    if isinstance(value, tuple):
        return "tuple", list(value)
    if isinstance(value, Mapping):
        return "dict", [list(pair) for pair in value.items()]
    if isinstance(value, float):
        return "float", [repr(value)]
    if isinstance(value, datetime.datetime | np.datetime64):
        moment = pd.Timestamp(value)
        return "timestamp", [moment.isoformat(), getattr(moment.tzinfo, "key", None)]
    if isinstance(value, datetime.date):
        return "date", [value.isoformat()]
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return "timedelta", [pd.Timedelta(value).value]
    if isinstance(value, pd.Period):
        return "period", [value.ordinal, value.freqstr]
    if isinstance(value, pd.Interval):
        return "interval", [value.left, value.right, value.closed]
    if isinstance(value, pd.Index):
        return "index", [list(value), list(value.names)]
    raise TypeError(f"A {type(value).__name__} is not data, and cannot be saved.")


def _timestamp(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text)


def _period(ordinal: int, freq: str) -> pd.Period:
    freq = re.sub(
        r"(?<![\-A-Za-z])[A-Z]\b", lambda m: _OLD_FREQUENCIES.get(m[0], m[0]), freq
    )
    with silenced(FutureWarning):  # about business days, which the file cannot help
        return pd.Period(ordinal=ordinal, freq=freq)


def _index(keys: list[Any], names: list[Any]) -> pd.Index:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(keys, names=names)
    return pd.Index(keys, name=names[0], tupleize_cols=False)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "$tuple": lambda *items: items,
    "$dict": lambda *pairs: dict(pairs),
    "$float": float,
    "$timestamp": _timestamp,
    "$date": datetime.date.fromisoformat,
    "$timedelta": pd.Timedelta,
    "$period": _period,
    "$interval": pd.Interval,
    "$index": _index,
}


def decode(data: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """Undo ``encode``."""
    if isinstance(data, list):
        return [decode(item, arrays) for item in data]
    if not isinstance(data, dict):
        return data
    if all(map(_is_plain_key, data)):
        return {key: decode(item, arrays) for key, item in data.items()}
    ((tag, parts),) = data.items()
    if tag == "$array":
        return arrays[parts]
    if tag not in _BUILDERS:
        raise NewerFileError(f"it holds a value of type {tag!r}")
    return _BUILDERS[tag](*decode(parts, arrays))


def as_data(value: Any) -> Any:
    """Return ``value`` if it can be saved, and otherwise its text."""
    try:
        encode(value, [])
    except TypeError:
        return tuple(map(as_data, value)) if isinstance(value, tuple) else str(value)
    return value
