"""What a release offers: its names, arguments, seeded replicates and saved files.

With a release first on the path, and this checkout after it,
``python tests/released/snapshot.py COMMIT`` writes its record into
``tests/data/released``.
"""

import inspect
import json
import sys
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.sandbox.regression.gmm import LinearIVGMM

import statsmodels_tsboot as tsb
from tests.models.panels import grunfeld
from tests.results import kinds

DATA = Path(__file__).parents[1] / "data"
DOCUMENTED_PATHS = (
    "methods.blocks.BlockMethod",
    "methods.windowed.Windows",
    "results.summary.Summary",
    "results.comparison.SummaryTable",
    "results.hypotheses.TTestResults",
    "results.hypotheses.WaldTestResults",
    "results.moments.JTestResults",
    "results.region.ConfidenceRegion",
    "results.prediction.PredictionResults",
    "results.forecasts.ForecastResults",
    "results.impulses.ImpulseResponses",
)
WEIGHTING = (
    "mbb", "cbb", "nbb", "sb", "tbb", "matched", "block-block", "subsampling", "kbb",
    "fmb", "wbdd", "dwb", "block-wild", "iid", "wild",
)  # fmt: skip
GENERATING = ("residual", "sieve", "markov", "npar")
METHODS = {
    "ols": WEIGHTING + GENERATING,
    "ols with a lag": ("mbb", "dwb", *GENERATING),
    "logit": WEIGHTING,
    "negative binomial": ("cbb", "kbb", "wbdd"),
    "rlm": ("cbb", "dwb"),
    "quantreg": ("cbb", "dwb"),
    "gmm": ("cbb", "kbb", "fmb", "dwb"),
    "gel": ("cbb", "fmb"),
    "autoreg": ("cbb", "residual", "sieve"),
    "var": ("cbb", "wbdd", "residual", "sieve"),
    "arima": ("cbb", "dwb", "residual", "sieve"),
    "ardl": ("cbb", "dwb", *GENERATING),
    "panel": WEIGHTING,
    "panel logit": ("cbb", "dwb"),
    "panel with period dummies": ("cbb", "dwb"),
    "linearmodels panel": ("cbb", "kbb", "dwb"),
    "joint": WEIGHTING,
    "joint of three kinds": ("cbb", "dwb"),
    "vecm": ("cbb", "kbb", "fmb", "dwb", *GENERATING),
    "svar": ("cbb", "kbb", "fmb", "dwb", *GENERATING),
    "projections": ("cbb", "kbb", "fmb", "dwb", *GENERATING),
}
OPTIONS = (
    ("mbb", {"studentize": "hall-horowitz"}),
    ("kbb", {"kernel": "trapezoid"}),
    ("fmb", {"flat_top": True}),
    ("wbdd", {"weights": "multinomial"}),
    ("dwb", {"kernel": "ar", "use_t": True}),
    ("residual", {"innovations": "wild"}),
    ("sieve", {"bias_correction": True, "on": "data"}),
)
# The first terms of these are dummies, constants or fixed by definition.
LAST_TERMS = ("panel", "joint", "vecm", "svar", "projections")
RUN = {"reps": 39, "rng": 20}


def find(path):
    """Import what a dotted path below the package names."""
    module, _, name = f"statsmodels_tsboot.{path}".rpartition(".")
    return getattr(import_module(module), name)


def arguments(function):
    """List each argument's name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
    ]


def describe(path):
    """Return an object's arguments under "", and those of its own public members."""
    thing = find(path)
    members = {"": arguments(thing)}
    for kind in getattr(thing, "__mro__", ()):
        if kind.__module__.startswith("statsmodels_tsboot"):
            names = [name for name in vars(kind) if not name.startswith("_")]
            members |= {name: arguments(getattr(thing, name)) for name in names}
    return members


@cache
def macro():
    return pd.read_csv(DATA / "macro.csv")


def _instrumented():
    data = macro()
    instruments = sm.add_constant(data[["gdp_l1", "cons_l1", "cons_l2"]])
    return LinearIVGMM(data["cons"], sm.add_constant(data["gdp"]), instruments)


def _firms():
    data = grunfeld()
    usual = data.groupby("firm")["invest"].transform("mean")
    data["high"] = (data["invest"] > usual) * 1
    return data.assign(size=np.log(data["value"])).set_index(
        ["firm", "year"], drop=False
    )


def _effects():
    from linearmodels import PanelOLS

    formula = "invest ~ value + capital + EntityEffects"
    return PanelOLS.from_formula(formula, _firms()).fit()


def _levels():
    return macro()[["cons", "dpi"]].cumsum()


def _structural():
    pattern = np.array([["E", 0], ["E", "E"]])
    model = sm.tsa.SVAR(macro()[["cons", "gdp"]], "B", B=pattern)
    return model.fit(B_guess=[3, 2, 3], trend="n")


FITS = {
    "ols": lambda: smf.ols("cons ~ gdp", macro()).fit(),
    "ols with a lag": lambda: smf.ols("cons ~ cons_l1 + gdp", macro()).fit(),
    "logit": lambda: smf.logit("unemp_up ~ gdp", macro()).fit(disp=0),
    "negative binomial": lambda: smf.negativebinomial("unemp_ticks ~ gdp", macro()).fit(
        method="newton", disp=0
    ),
    "rlm": lambda: smf.rlm("cons ~ gdp", macro()).fit(),
    "quantreg": lambda: smf.quantreg("cons ~ gdp", macro()).fit(),
    "gmm": lambda: _instrumented().fit(maxiter=2, optim_args={"disp": 0}),
    "gel": lambda: tsb.GEL.from_gmm(_instrumented()).fit(),
    "autoreg": lambda: sm.tsa.AutoReg(macro()["gdp"], 2).fit(),
    "var": lambda: sm.tsa.VAR(macro()[["gdp", "cons"]]).fit(1),
    "arima": lambda: sm.tsa.ARIMA(macro()["infl"], order=(1, 0, 1)).fit(),
}
ALL_FITS = FITS | {
    "ardl": lambda: sm.tsa.ARDL(macro()["cons"], 1, macro()[["gdp"]], 1).fit(),
    "uecm": lambda: sm.tsa.UECM(_levels()["cons"], 1, _levels()[["dpi"]], 1).fit(),
    "panel": lambda: smf.ols("invest ~ value + capital", _firms()).fit(),
    "panel logit": lambda: smf.logit("high ~ size", _firms()).fit(disp=0),
    "panel with period dummies": lambda: smf.ols(
        "invest ~ C(year) + value + capital", _firms()
    ).fit(),
    "linearmodels panel": _effects,
    "joint": lambda: {
        "all": FITS["ols"](),
        "late": smf.ols("inv ~ gdp", macro().iloc[60:]).fit(),
    },
    "joint of three kinds": lambda: {n: FITS[n]() for n in ("logit", "gmm", "autoreg")},
    "vecm": lambda: sm.tsa.VECM(_levels(), k_ar_diff=1, deterministic="co").fit(),
    "svar": _structural,
    "projections": lambda: sm.tsa.LocalProjections(
        macro()[["gdp", "cons"]], horizons=2
    ).fit(),
}


def _of_fit(name, method, **options):
    run = tsb.joint if name.startswith("joint") else tsb.bootstrap
    return lambda: run(ALL_FITS[name](), method, **RUN, **options)


def _of_series(function, *args, **options):
    return lambda: function(macro()["gdp"], *args, **RUN, **options)


def _ratio(x):
    return x.mean() / x.std()


CALLS = {
    **{f"{n}, {m}": _of_fit(n, m) for n, methods in METHODS.items() for m in methods},
    **{f"ols, {m}, {options}": _of_fit("ols", m, **options) for m, options in OPTIONS},
    **{
        f"{func.__name__}, {m}": _of_series(tsb.bootstrap_statistic, func, m)
        for func, methods in [
            (np.mean, ("mbb", "sb", "wbdd", "sieve")),
            (np.median, ("mbb", "sb", "subsampling", "sieve", "markov", "npar")),
            (_ratio, ("cbb", "kbb", "dwb")),
        ]
        for m in methods
    },
    "quantile, dwb": _of_series(tsb.quantile, 0.25, method="dwb"),
    "acf, cbb": _of_series(tsb.acf, 2, method="cbb"),
    "v_statistic, dwb": _of_series(tsb.v_statistic, "gini", method="dwb"),
    "spectrum, periodogram": _of_series(tsb.spectrum, method="periodogram"),
    "spectrum, aapb": _of_series(tsb.spectrum, method="aapb"),
    "autoregression, npar": _of_series(tsb.autoregression, method="npar"),
}


def _bands(name, **options):
    return lambda: CALLS[f"{name}, residual"]().irf(2, **options).conf_int(0.1)


def _null_test(test):
    return [*test, test.critical_value(0.1)]


# Other seeded numbers of named methods and of tests under a null.
DERIVED = {
    "var, responses": _bands("var", orth=True),
    "vecm, responses": _bands("vecm", orth=False),
    "svar, responses": _bands("svar"),
    "projections, responses": _bands("projections", cumulative=True),
    "ardl, multipliers": _bands("ardl", regressor="gdp"),
    "var, forecasts": lambda: CALLS["var, residual"]().get_forecast(2).conf_int(0.1),
    "var, causality": lambda: _null_test(
        CALLS["var, residual"]().test_causality("cons", "gdp")
    ),
    "uecm, bounds": lambda: _null_test(_of_fit("uecm", "residual")().bounds_test()),
    "adfuller": lambda: _null_test(_of_series(tsb.adfuller)()),
}


def numbers(name):
    """Return a call's errors, bounds and first replicates, for four of its terms."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        boot = CALLS[name]()
        table = boot.summary_frame(0.1)[["std_err", "ci_lower", "ci_upper"]]
    rows = np.vstack([table.to_numpy().T, np.asarray(boot.replicates)[:4]])
    return rows[:, -4:] if name.startswith(LAST_TERMS) else rows[:, :4]


def derived(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.ravel(DERIVED[name]())


def saved(kind, path):
    """Save one kind of results, and return what it gave before that."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        boot = kinds.KINDS[kind]()
        boot.save(path)
        return {
            "class": boot._saved_as,
            "method": boot.method.name,
            "settings": boot._record.settings(),
            "seed": boot.seed,
            "index": list(map(repr, boot.summary_frame().index)),
            "numbers": kinds.numbers(boot),
        }


def gel_numbers(fit):
    return np.vstack([fit.params, fit.bse, fit.conf_int().T])


def _lines(record):
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"


def _record(folder, file, calls, compute):
    """Write the numbers of the calls that no earlier release holds."""
    earlier = [json.loads(path.read_text()) for path in folder.parent.glob(f"*/{file}")]
    new = [name for name in calls if not any(name in known for known in earlier)]
    (folder / file).write_text(_lines({name: compute(name).tolist() for name in new}))


if __name__ == "__main__":
    folder = DATA / "released" / sys.argv[1]
    (folder / "saved").mkdir(parents=True)
    paths = [*tsb.__all__, *DOCUMENTED_PATHS]
    (folder / "names.json").write_text(_lines({p: describe(p) for p in paths}))
    public = {name: getattr(tsb, name) for name in tsb.__all__ if name != "__version__"}
    (folder / "modules.json").write_text(
        _lines({k: v.__module__ for k, v in public.items()})
    )
    _record(folder, "replicates.json", CALLS, numbers)
    _record(folder, "derived.json", DERIVED, derived)
    for kind in kinds.KINDS:
        path = folder / "saved" / f"{kind}.tsboot"
        path.with_suffix(".json").write_text(_lines(saved(kind, path)))
    gel = FITS["gel"]()
    gel.save(str(folder / "gel.pickle"))
    (folder / "gel.json").write_text(json.dumps(gel_numbers(gel).tolist()) + "\n")
