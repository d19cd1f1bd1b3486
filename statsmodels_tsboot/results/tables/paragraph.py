"""A run's methods, in a paragraph for a paper."""

from ..._version import __version__
from ..parts import Parts
from .wording import bootstrap_wording, join_words, reason_of

_SOURCES = {
    "mbb": "Künsch, 1989",
    "cbb": "Politis and Romano, 1992",
    "nbb": "Carlstein, 1986",
    "sb": "Politis and Romano, 1994",
    "tbb": "Paparoditis and Politis, 2001",
    "kbb": "Parente and Smith, 2019",
    "matched": "Carlstein, Do, Hall, Hesterberg and Künsch, 1998",
    "block-block": "Andrews, 2002",
    "subsampling": "Politis and Romano, 1994",
    "fmb": "La Vecchia, Moor and Scaillet",
    "wbdd": "Hounyo, 2023",
    "dwb": "Shao, 2010",
    "block-wild": "Shao, 2011",
    "residual": "Härdle, Horowitz and Kreiss, 2003",
    "sieve": "Bühlmann, 1997",
    "markov": "Horowitz, 2003",
    "npar": "Franke, Kreiss and Mammen, 2002",
    "iid": "Efron, 1979",
    "wild": "Wu, 1986",
    "periodogram": "Franke and Härdle, 1992",
    "aapb": "Kreiss and Paparoditis, 2000",
}
# The default's procedures, each of which gives an interval.
_PROCEDURES = {
    "blocks": "a circular block bootstrap (Politis and Romano, 1992) of the "
    "{rows}{length}",
    "sieve": "an autoregressive sieve bootstrap (Bühlmann, 1997) of the "
    "{errors}{order}, whose innovations get random signs (Wu, 1986)",
    "regenerated": "a recursive wild bootstrap (Gonçalves and Kilian, 2004), in which "
    "the model regenerates the series",
    "residual blocks": "a bootstrap in which the model regenerates the series from "
    "circular blocks of its residuals{length} (Brüggemann, Jentsch and Trenkler, 2016)",
    "signed shocks": "a wild bootstrap of a bias-corrected vector autoregression "
    "(Montiel Olea and Plagborg-Møller, 2021)",
    "units": "a jackknife over the panel's units (Hansen, 2025)",
}
# What the sieve's replicates allow for besides.
_ALLOWANCES = {
    "feedback": "regressors that respond to the errors, which are regenerated with "
    "them",
    "borrowed": "rows of high leverage, which draw part of their errors from other "
    "rows",
    "drift": "a slow component of the errors, drawn with its posterior probability",
    "memory": "long memory, drawn from the posterior of a fractional model",
}
_REFITS = {
    "full": "The estimate is computed again in each replicate.",
    "one-step": "Each replicate takes one Newton step from the estimate.",
    "linear": "Each replicate is a linear approximation to the estimate.",
}


def methods_paragraph(boot: Parts) -> str:
    """Say what ran, with its settings, its sources and its warnings."""
    record, is_scaled = boot.record, boot.distribution.error_rule is not None
    wording, steps = bootstrap_wording(boot), boot.steps
    failed = f", of which {boot.n_failed} failed and were left out" * (
        boot.n_failed > 0
    )
    software = f"statsmodels_tsboot {record.version or __version__}"
    sentences = [
        f"P-values and confidence intervals are {wording.rule} ones, from "
        f"{record.reps} replicates{failed} ({software}, seed {record.seed})."
    ]
    if record.method.name == "auto":
        sentences += _default(boot, steps)
    else:
        source, settings = _SOURCES.get(record.method.name), record.settings()
        options = [f"{name.replace('_', ' ')} {text}" for name, text in settings]
        options = [text.replace("automatic", "set automatically") for text in options]
        name, _, caveat = wording.phrase.partition(" (")
        sentences.append(
            f"The method is the {name}"
            + f" ({source})" * bool(source)
            + f", which {caveat[:-1]}" * bool(caveat)
            + (f", with {join_words(options)}." if options else ".")
        )
    if "approximated" in steps:
        sentences.append("Some replicates approximate the estimate by a Newton step.")
    elif record.method.name != "auto" or not ("units" in steps or "before" in software):
        sentences.append(
            _REFITS.get(
                str(record.refit),
                f"Each replicate takes {record.refit} Newton step(s).",
            )
        )
    if is_scaled:
        sentences.append(
            f"Standard errors are the length of the 95% {boot.distribution.error_rule} "
            "interval divided by 3.92 (Imbens and Kolesár, 2016)."
        )
    else:
        sentences.append(
            "Standard errors are the standard deviations of the replicates."
        )
    sentences += [
        f"The run gave this warning: {reason_of(own)}" for own in record.cautions
    ]
    return " ".join(sentences)


def _default(boot: Parts, steps: tuple[str, ...]) -> list[str]:
    length, order = (
        getattr(boot.record.method, name, None) for name in ("block_length", "order")
    )
    words = {
        "rows": "periods" if "periods" in steps else "rows",
        "length": f" in blocks of {length}" if length else "",
        "errors": "scores" if "scores" in steps else "residuals",
        "order": "" if order is None else f" of order {order}",
    }
    used = [text.format(**words) for step, text in _PROCEDURES.items() if step in steps]
    if not used:  # a file from before these were recorded
        return ["The method is the package's default bootstrap for time series."]
    sentences = [f"They come from {used[0]}."]
    if len(used) > 1:
        listed = "; ".join(used[:-1]) + f"; and {used[-1]}"
        sentences = [
            f"Each interval is the widest among those from {listed}.",
            "So a test rejects only if all of these do.",
        ]
    allowances = [text for step, text in _ALLOWANCES.items() if step in steps]
    if allowances:
        sentences.append(f"The sieve also allows for {'; and for '.join(allowances)}.")
    for step, text in _PROCEDURES.items():
        if f"replicates by {step}" in steps:
            sentences.append(
                f"Responses and forecasts come from {text.format(**words)}."
            )
    return [
        *sentences,
        'The rule is defined in the note "The default, auto" of that package.',
    ]
