"""What users get back: results that read like statsmodels' own."""

from .bootstrap_results import MarginalEffects
from .files.storage import load
from .fmb.results import FMBResults
from .plots.estimates import plot_intervals
from .plots.paths import plot_path
from .tables.comparison import summary_table

__all__ = [
    "FMBResults",
    "MarginalEffects",
    "load",
    "plot_intervals",
    "plot_path",
    "summary_table",
]
