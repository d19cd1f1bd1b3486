"""Rewrites the model-by-method table in models.md from what the code supports."""

import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import statsmodels.api as sm
from arch import arch_model
from scipy import signal, special
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.miscmodels.tmodel import TLinearModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.sandbox.regression import gmm
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.equations import base
from statsmodels_tsboot.methods import METHODS
from statsmodels_tsboot.models import adapt

PAGE = Path(__file__).parent / "reference" / "models.md"


def example_fits():
    """Return a small fit of each model."""
    return {name: fit() for name, fit in fitters(150).items()}


def fitters(nobs):
    """Return a function for each model, which fits it to ``nobs`` rows."""
    rng = np.random.default_rng(0)
    series = signal.lfilter([1], [1, -0.4], rng.standard_normal((nobs, 3)), axis=0)
    x, z = sm.add_constant(series[:, 1] + series[:, 2]), sm.add_constant(series[:, 1:])
    y = series[:, 0] + 0.3 * x[:, 1]
    counts, levels = rng.poisson(np.exp(1 + y / 2)), np.digitize(y, [-0.5, 0.5])
    quiet, two_step = {"disp": 0}, {"maxiter": 2, "optim_args": {"disp": 0}}
    return {
        "OLS, WLS, GLS, GLSAR": lambda: sm.OLS(y, x).fit(),
        "RLM": lambda: sm.RLM(y, x).fit(),
        "QuantReg": lambda: sm.QuantReg(y, x).fit(),
        "GLM": lambda: sm.GLM(counts, x, sm.families.Poisson()).fit(),
        "Logit, Probit, Poisson": lambda: sm.Logit(y > 0, x).fit(**quiet),
        "NegativeBinomial": lambda: sm.NegativeBinomial(counts, x).fit(**quiet),
        "MNLogit": lambda: sm.MNLogit(levels, x).fit(**quiet),
        "OrderedModel": lambda: OrderedModel(levels, x[:, 1:]).fit(
            method="bfgs", **quiet
        ),
        "BetaModel": lambda: BetaModel(special.expit(y), x).fit(**quiet),
        "Any other likelihood": lambda: TLinearModel(y, x, fix_df=5).fit(
            method="bfgs", **quiet
        ),
        "IV2SLS": lambda: gmm.IV2SLS(y, x, z).fit(),
        "LinearIVGMM": lambda: gmm.LinearIVGMM(y, x, z).fit(**two_step),
        "Nonlinear GMM": lambda: gmm.NonlinearIVGMM(
            counts, x, z, lambda params, exog: np.exp(exog @ params)
        ).fit([1, 0.1], **two_step),
        "GEL": lambda: tsb.GEL.from_gmm(gmm.LinearIVGMM(y, x, z)).fit(),
        "AutoReg, ARDL": lambda: sm.tsa.AutoReg(y, 1).fit(),
        "UECM": lambda: sm.tsa.UECM(y, 1, x[:, 1:], 1).fit(),
        "VAR": lambda: sm.tsa.VAR(series).fit(1),
        "SVAR": lambda: sm.tsa.SVAR(series, "A", A=np.where(np.tri(3), "E", "0")).fit(),
        "VECM": lambda: sm.tsa.VECM(series).fit(),
        "LocalProjections": lambda: sm.tsa.LocalProjections(series).fit(),
        "ARIMA, SARIMAX": lambda: sm.tsa.ARIMA(y, order=(1, 0, 0)).fit(),
        "Other state space": lambda: sm.tsa.UnobservedComponents(
            np.cumsum(y) + 3 * series[:, 1], "llevel"
        ).fit(**quiet),
        "ETSModel": lambda: ETSModel(np.cumsum(y) + 3 * series[:, 1]).fit(**quiet),
        "Markov switching": lambda: sm.tsa.MarkovRegression(
            y + 4 * (np.arange(nobs) // 15 % 2), 2
        ).fit(**quiet),
        "GARCH and other models of arch": lambda: arch_model(
            y * (1 + 2 * (np.arange(nobs) // 15 % 2))
        ).fit(disp="off"),
    }


def default_refit(model):
    """Name the refits that a model gets with a steady Hessian and an erratic one."""
    refits = []
    for variation in (0.0, np.inf):
        with mock.patch.object(base, "hessian_variation", return_value=variation):
            refits.append(tsb.CBB().plan(model, None).refit)
    return " or ".join(dict.fromkeys(refits))


def table():
    """Return the table, with one column for methods that run on the same models."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        models = {name: adapt(fit) for name, fit in example_fits().items()}
    columns = {}
    for name, method in METHODS.items():
        pattern = tuple(method.supports(model) for model in models.values())
        columns.setdefault(pattern, []).append(f"`{name}`")
    rows = [["Model", *map(", ".join, columns.values()), "Default refit of blocks"]]
    rows.append(["---"] * len(rows[0]))
    for place, (name, model) in enumerate(models.items()):
        marks = ["yes" if pattern[place] else "no" for pattern in columns]
        rows.append([name, *marks, default_refit(model)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    section = re.compile(r"(?<=<!-- support -->\n).*?(?=<!-- /support -->)", re.S)
    PAGE.write_text(section.sub(lambda _: table(), PAGE.read_text("utf-8")), "utf-8")
