"""Rewrites the model-by-method table in models.md from what the code supports."""

import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import statsmodels.api as sm
from scipy import signal, special
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.miscmodels.tmodel import TLinearModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.methods import METHODS
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.equations.base import Equations

PAGE = Path(__file__).parent / "reference" / "models.md"


def example_fits():
    """Return a small fit of each model."""
    rng = np.random.default_rng(0)
    series = signal.lfilter([1], [1, -0.4], rng.standard_normal((150, 3)), axis=0)
    x, z = sm.add_constant(series[:, 1] + series[:, 2]), sm.add_constant(series[:, 1:])
    y = series[:, 0] + 0.3 * x[:, 1]
    counts, levels = rng.poisson(np.exp(1 + y / 2)), np.digitize(y, [-0.5, 0.5])
    quiet, two_step = {"disp": 0}, {"maxiter": 2, "optim_args": {"disp": 0}}
    return {
        "OLS, WLS, GLS, GLSAR": sm.OLS(y, x).fit(),
        "RLM": sm.RLM(y, x).fit(),
        "QuantReg": sm.QuantReg(y, x).fit(),
        "GLM": sm.GLM(counts, x, sm.families.Poisson()).fit(),
        "Logit, Probit, Poisson": sm.Logit(y > 0, x).fit(**quiet),
        "NegativeBinomial": sm.NegativeBinomial(counts, x).fit(**quiet),
        "MNLogit": sm.MNLogit(levels, x).fit(**quiet),
        "OrderedModel": OrderedModel(levels, x[:, 1:]).fit(method="bfgs", **quiet),
        "BetaModel": BetaModel(special.expit(y), x).fit(**quiet),
        "Any other likelihood": TLinearModel(y, x, fix_df=5).fit(
            method="bfgs", **quiet
        ),
        "IV2SLS": gmm.IV2SLS(y, x, z).fit(),
        "LinearIVGMM": gmm.LinearIVGMM(y, x, z).fit(**two_step),
        "Nonlinear GMM": gmm.NonlinearIVGMM(
            counts, x, z, lambda params, exog: np.exp(exog @ params)
        ).fit([1, 0.1], **two_step),
        "GEL": tsb.GEL.from_gmm(gmm.LinearIVGMM(y, x, z)).fit(),
        "AutoReg, ARDL": sm.tsa.AutoReg(y, 1).fit(),
        "UECM": sm.tsa.UECM(y, 1, x[:, 1:], 1).fit(),
        "VAR": sm.tsa.VAR(series).fit(1),
        "SVAR": sm.tsa.SVAR(series, "A", A=np.where(np.tri(3), "E", "0")).fit(),
        "VECM": sm.tsa.VECM(series).fit(),
        "LocalProjections": sm.tsa.LocalProjections(series).fit(),
        "ARIMA, SARIMAX": sm.tsa.ARIMA(y, order=(1, 0, 0)).fit(),
        "Other state space": sm.tsa.UnobservedComponents(
            np.cumsum(y) + 3 * series[:, 1], "llevel"
        ).fit(**quiet),
        "Markov switching": sm.tsa.MarkovRegression(
            y + 4 * (np.arange(150) // 15 % 2), 2
        ).fit(**quiet),
    }


def default_refit(model):
    """Name the refits that a model gets with a steady Hessian and an erratic one."""
    refits = []
    for variation in (0.0, np.inf):
        with mock.patch.object(Equations, "hessian_variation", return_value=variation):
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
