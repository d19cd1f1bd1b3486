"""Adapters of models that are defined by moment conditions."""

from typing import Any

from statsmodels.sandbox.regression.gmm import GMM, IV2SLS

from ...gel import GEL
from .gel import GELAdapter
from .gmm import GMMAdapter, IV2SLSAdapter

ADAPTERS: dict[type, Any] = {IV2SLS: IV2SLSAdapter, GMM: GMMAdapter, GEL: GELAdapter}
