"""How each result's errors were made, in a reader's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...common.errors import Caution
from ..parts import Parts

_RULES = {
    "symmetric-t": "symmetric bootstrap-t",
    "t": "equal-tailed bootstrap-t",
    "symmetric": "symmetric percentile",
    "basic": "basic bootstrap",
    "normal": "normal-approximation",
    "bca": "bias-corrected and accelerated",
}
_OPTIONS = {"order": "autoregressive order", "hessian": "Hessian"}
_VALUES = {"qs": "quadratic spectral"}
_DEFAULT_STEPS = {
    "blocks": "block",
    "sieve": "sieve",
    "regenerated": "residual",
    "residual blocks": "residual",
    "signed shocks": "wild",
    "units": "unit jackknife",
}
_COVARIANCES = {
    "nonrobust": "Conventional",
    "default": "Conventional",
    "unadjusted": "Conventional",
    "hac": "Newey-West",
    "hac-panel": "Panel Newey-West",
    "hac-groupsum": "Driscoll-Kraay",
    "cluster": "Clustered",
    "opg": "Outer-product",
    "oim": "Observed-information",
    "approx": "Observed-information",
    **{f"hc{j}": f"Robust (HC{j})" for j in range(4)},
}


@dataclass(frozen=True)
class Wording:
    """A method's name for a heading and for a sentence, and its settings by name."""

    label: str
    phrase: str
    settings: dict[str, str] = field(default_factory=dict)
    rule: str = ""


def bootstrap_wording(boot: Parts) -> Wording:
    """Describe a run."""
    record, n_failed, title = boot.record, boot.n_failed, boot.record.method.title
    if record.method.name == "auto":
        parts = [word for step, word in _DEFAULT_STEPS.items() if step in boot.steps]
        title = f"{join_words(parts or ['time-series'])} bootstrap".capitalize()
    settings = {}
    for name, text in record.settings():
        value = text.removesuffix(" (automatic)")
        settings[_OPTIONS.get(name, name.replace("_", " "))] = _VALUES.get(value, value)
    settings["replicates"] = f"{record.reps}" + f" ({n_failed} failed)" * (n_failed > 0)
    if boot.distribution.error_rule is not None:
        settings["standard errors"] = "scaled to the 95% interval"
    label, rule = title.partition(" (")[0], _RULES.get(record.interval, record.interval)
    is_name = title.startswith("Markov") or title[:2].isupper()
    phrase = title if is_name else title[:1].lower() + title[1:]
    return Wording(label, phrase, settings, rule)


def fit_wording(fit: Any, kind: str) -> Wording:
    """Describe the covariance of a fit that was not bootstrapped."""
    label = _COVARIANCES.get(kind.lower(), kind[:1].upper() + kind[1:])
    options = getattr(fit, "cov_kwds", None) or {}
    kernel = getattr(options.get("weights_func"), "__name__", "weights_bartlett")
    if kernel != "weights_bartlett":
        label = label.replace("Newey-West", "HAC")
    is_name = any(name in label for name in ("Newey", "Driscoll", "HAC"))
    phrase = label if is_name else label[:1].lower() + label[1:]
    lags = options.get("maxlags")
    settings = {} if lags is None else {"lag length": str(lags)}
    return Wording(label, f"{phrase} standard errors", settings)


def join_words(items: Sequence[str]) -> str:
    """Join with commas, and "and" before the last."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def reason_of(found: Caution) -> str:
    """Return a warning's first sentence, which says what was measured."""
    return re.split(r"(?<=\.) (?=[A-Z])", found.text)[0]


def about_columns(numbers: Sequence[int], total: int, sentence: str) -> str:
    """Start a sentence with the columns that it is about, unless that is all."""
    if len(numbers) == total:
        return sentence[:1].upper() + sentence[1:]
    marks = join_words([f"({j})" for j in numbers])
    return f"Column{'s' * (len(numbers) > 1)} {marks}: {sentence}"


def _values(values: dict[int, str], total: int) -> str:
    """Give a setting once if the columns share it, and else by column."""
    owners: dict[str, list[str]] = {}
    for j, value in values.items():
        owners.setdefault(value, []).append(f"({j})")
    if len(owners) == 1 and len(values) == total:
        return next(iter(owners))
    return ", ".join(
        f"{value} in {join_words(marks)}" for value, marks in owners.items()
    )


def _setting(name: str, text: str) -> str:
    if name == "replicates" and text.isdigit():
        return f"{text} {name}"
    if text in ("True", "False"):
        return f"{'with' if text == 'True' else 'no'} {name}"
    reads_on = text[:1].isdigit() or name == "standard errors"
    return f"{name} {text}" if reads_on else f"{name} = {text}"


def method_notes(wordings: Sequence[Wording]) -> list[str]:
    """Write one note for each method, whatever settings its columns differ in."""
    groups: dict[str, dict[int, Wording]] = {}
    for j, wording in enumerate(wordings, start=1):
        groups.setdefault(wording.phrase, {})[j] = wording
    notes = []
    for phrase, group in groups.items():
        settings: dict[str, dict[int, str]] = {}
        for j, wording in group.items():
            for name, value in wording.settings.items():
                settings.setdefault(name, {})[j] = value
        parts = [phrase]
        parts += [
            _setting(name, _values(v, len(group))) for name, v in settings.items()
        ]
        if rules := {j: wording.rule for j, wording in group.items() if wording.rule}:
            text = _values(rules, len(group))
            what = "p-values and intervals"
            parts.append(
                f"{text} {what}" if text in rules.values() else f"{what} {text}"
            )
        notes.append(about_columns(list(group), len(wordings), "; ".join(parts) + "."))
    return notes
