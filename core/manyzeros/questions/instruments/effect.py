"""This module reads an effect's test, its intervals and its first stage's strength."""

import pandas as pd
from scipy.special import ndtri

from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.questions.instruments.statistics import InstrumentResult, Pieces
from manyzeros.reporting.text.wording import number

WEAK_F = 10  # Staiger and Stock's rule of thumb


def effect_test(decision: Decision) -> InstrumentResult:
    assert isinstance(decision.result, InstrumentResult)
    return decision.result


def confidence_set(decision: Decision) -> Pieces:
    return effect_test(decision).conf_set(decision.level)


def two_stage_interval(decision: Decision) -> tuple[float, float] | None:
    if (fit := effect_test(decision).two_stage) is None:
        return None
    margin = float(ndtri(1 - decision.level / 2)) * fit.std_error
    return fit.estimate - margin, fit.estimate + margin


def robust_f(result: InstrumentResult) -> pd.Series:
    """Return each instrument's own first-stage F, from its robust or clustered standard error."""
    table = result.first_stage.tidy()
    return (table["estimate"] / table["std_error_robust"]) ** 2


def weakness(result: InstrumentResult) -> str:
    """Return the F that shows the first stage to be weak, or nothing if none does.

    The classical F can be large only because it ignores clusters, so the robust ones count too.
    """
    if (fit := result.two_stage) and fit.first_stage_f < WEAK_F:
        return f"{'joint ' * (result.n_instruments > 1)}F = {number(fit.first_stage_f)}"
    if (largest := robust_f(result).max()) < WEAK_F:
        return f"{'largest ' * (result.n_instruments > 1)}robust F = {number(largest)}"
    return ""


def effect_name(design: Design) -> str:
    return f"the effect of {quoted(design.facts.endogenous)} on {quoted(design.facts.outcome)}"


def error_name(answer: Answer) -> str:
    return f"{'clustered' if answer.analysis.roles.clustered else 'robust'} standard error"
