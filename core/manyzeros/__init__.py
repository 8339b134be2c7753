"""Hill's max-test of many zero restrictions, for far more variables than rows."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from manyzeros.messages import AnalysisWarning, InputError

__all__ = [
    "AnalysisWarning",
    "InputError",
    "check_calibration",
    "confirm",
    "debiased_lasso_test",
    "local_power",
    "max_test",
    "read_table",
    "run_analysis",
    "fixed_effects_test",
    "form_test",
    "forward_selection",
    "instrument_test",
    "outcomes_test",
    "pretrend_test",
    "wald_test",
]
__version__: str

# Loaded on first use, so that the shell can answer Ctrl-C during the seconds that imports take.
_HOMES = {
    "check_calibration": "simulation.calibration",
    "confirm": "questions.any.confirm",
    "debiased_lasso_test": "inference.comparison.lasso",
    "local_power": "simulation.local_power",
    "max_test": "questions.any.max_test",
    "fixed_effects_test": "questions.fixed_effects.function",
    "form_test": "questions.form.function",
    "forward_selection": "questions.any.forward_selection",
    "instrument_test": "questions.instruments.function",
    "outcomes_test": "questions.outcomes.function",
    "pretrend_test": "questions.pretrends.function",
    "read_table": "reading",
    "run_analysis": "analysis.storage.rerunning",
    "wald_test": "inference.comparison.wald",
}

if TYPE_CHECKING:
    from manyzeros.analysis.storage.rerunning import run_analysis
    from manyzeros.inference.comparison.lasso import debiased_lasso_test
    from manyzeros.inference.comparison.wald import wald_test
    from manyzeros.questions.any.confirm import confirm
    from manyzeros.questions.any.forward_selection import forward_selection
    from manyzeros.questions.any.max_test import max_test
    from manyzeros.questions.fixed_effects.function import fixed_effects_test
    from manyzeros.questions.form.function import form_test
    from manyzeros.questions.instruments.function import instrument_test
    from manyzeros.questions.outcomes.function import outcomes_test
    from manyzeros.questions.pretrends.function import pretrend_test
    from manyzeros.reading import read_table
    from manyzeros.simulation.calibration import check_calibration
    from manyzeros.simulation.local_power import local_power
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("manyzeros")
        if name not in _HOMES:
            raise AttributeError(f"module 'manyzeros' has no attribute {name!r}")
        return getattr(_import_module(f"manyzeros.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
