"""Time-series bootstrap inference for statsmodels.

Importing the package gives fitted results the method ``bootstrap()``. The names in
``__all__`` are the public interface; the subpackages are internal.
"""

import sys as _sys

from . import mixin as _mixin
from ._moved import keep_old_paths as _keep_old_paths
from ._version import __version__
from .api import bootstrap, cov_hac, joint
from .common.errors import BootstrapWarning, UnsupportedError
from .gel import GEL, GELResults
from .longrun.block_length import optimal_block_length
from .methods.auto.method import Auto
from .methods.base import Method
from .methods.blocks.block_block import BlockBlock
from .methods.blocks.kernel import KBB
from .methods.blocks.matched import Matched
from .methods.blocks.placed import Blocks
from .methods.blocks.standard import CBB, IID, MBB, NBB, SB, BlockMethod
from .methods.blocks.subsampling import Subsampling
from .methods.blocks.tapered import TBB
from .methods.fmb.method import FMB
from .methods.model_based.markov import NPAR, Markov
from .methods.model_based.residual import Residual
from .methods.model_based.sieve import Sieve
from .methods.weights.window_sums import Windows
from .methods.wild.dwb import DWB
from .methods.wild.independent import BlockWild, Wild
from .methods.wild.wbdd import WBDD
from .mixin import BootstrapMixin
from .models.custom import EstimatingEquations, register_adapter
from .results import (
    FMBResults,
    MarginalEffects,
    load,
    plot_intervals,
    plot_path,
    summary_table,
)
from .results.bootstrap_results import BootstrapResults
from .results.dynamic.forecasts import ForecastResults
from .results.dynamic.history import HistoricalDecomposition
from .results.dynamic.impulse_responses import ImpulseResponses, VarianceDecomposition
from .results.dynamic.path_functions import PathFunctionResults
from .results.dynamic.projections import ProjectionResults
from .results.fmb.region import ConfidenceRegion
from .results.hypotheses import JTestResults, TTestResults, WaldTestResults
from .results.null_tests.break_dates import BreakDates
from .results.null_tests.breaks import BreakTestResults
from .results.null_tests.exclusions import CausalityTestResults
from .results.null_tests.rank import RankTestResults
from .results.null_tests.results import NullTestResults
from .results.prediction.means import PredictionResults
from .results.tables.comparison import SummaryTable
from .results.tables.summary import Summary
from .results.terms import TermTestResults
from .series import (
    AAPB,
    AutoregressionResults,
    CurveResults,
    DistributionTestResults,
    Periodogram,
    acf,
    autoregression,
    bootstrap_statistic,
    cramer_von_mises,
    ecdf,
    ks_2samp,
    ks_test,
    quantile,
    spectral_ratio,
    spectrum,
    v_statistic,
)
from .series.unit_root import UnitRootTestResults, adfuller, coint

__all__ = [
    "AAPB",
    "CBB",
    "DWB",
    "FMB",
    "GEL",
    "IID",
    "KBB",
    "MBB",
    "NBB",
    "NPAR",
    "SB",
    "TBB",
    "WBDD",
    "Auto",
    "AutoregressionResults",
    "BlockBlock",
    "BlockMethod",
    "BlockWild",
    "Blocks",
    "BootstrapMixin",
    "BootstrapResults",
    "BootstrapWarning",
    "BreakDates",
    "BreakTestResults",
    "CausalityTestResults",
    "ConfidenceRegion",
    "CurveResults",
    "DistributionTestResults",
    "EstimatingEquations",
    "FMBResults",
    "ForecastResults",
    "GELResults",
    "HistoricalDecomposition",
    "ImpulseResponses",
    "JTestResults",
    "MarginalEffects",
    "Markov",
    "Matched",
    "Method",
    "NullTestResults",
    "PathFunctionResults",
    "Periodogram",
    "PredictionResults",
    "ProjectionResults",
    "RankTestResults",
    "Residual",
    "Sieve",
    "Subsampling",
    "Summary",
    "SummaryTable",
    "TTestResults",
    "TermTestResults",
    "UnitRootTestResults",
    "UnsupportedError",
    "VarianceDecomposition",
    "WaldTestResults",
    "Wild",
    "Windows",
    "__version__",
    "acf",
    "adfuller",
    "autoregression",
    "bootstrap",
    "bootstrap_statistic",
    "coint",
    "cov_hac",
    "cramer_von_mises",
    "ecdf",
    "joint",
    "ks_2samp",
    "ks_test",
    "load",
    "optimal_block_length",
    "plot_intervals",
    "plot_path",
    "quantile",
    "register_adapter",
    "spectral_ratio",
    "spectrum",
    "summary_table",
    "v_statistic",
]

_mixin.attach()
_keep_old_paths(_sys.modules[__name__])
