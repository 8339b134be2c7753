"""Hill's max-test of many zero restrictions, for far more variables than rows."""

from importlib.metadata import version as _version

from manyzeros.analysis.storage.saved import run_analysis
from manyzeros.inference.comparison.lasso import debiased_lasso_test
from manyzeros.inference.comparison.wald import wald_test
from manyzeros.inference.max_test import max_test
from manyzeros.messages import InputError
from manyzeros.reading import read_table
from manyzeros.simulation.calibration import check_calibration
from manyzeros.simulation.power import local_power

__version__ = _version("manyzeros")

__all__ = [
    "InputError",
    "check_calibration",
    "debiased_lasso_test",
    "local_power",
    "max_test",
    "read_table",
    "run_analysis",
    "wald_test",
]
