"""Bootstrap inference on plain series."""

from .autocorrelation import acf
from .conditional.estimates import AutoregressionResults, autoregression
from .curves import CurveResults
from .empirical.goodness_of_fit import cramer_von_mises, ks_2samp, ks_test
from .empirical.quantiles import ecdf, quantile
from .empirical.results import DistributionTestResults
from .empirical.v_statistics import v_statistic
from .spectral.estimates import spectral_ratio, spectrum
from .spectral.methods import AAPB, Periodogram
from .statistic.general import bootstrap_statistic

__all__ = [
    "AAPB",
    "AutoregressionResults",
    "CurveResults",
    "DistributionTestResults",
    "Periodogram",
    "acf",
    "autoregression",
    "bootstrap_statistic",
    "cramer_von_mises",
    "ecdf",
    "ks_2samp",
    "ks_test",
    "quantile",
    "spectral_ratio",
    "spectrum",
    "v_statistic",
]
