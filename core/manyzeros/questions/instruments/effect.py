"""The effect that an answer estimates: its test, its intervals and their names."""

from scipy.special import ndtri

from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.questions.instruments.statistics import InstrumentResult, Pieces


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


def effect_name(design: Design) -> str:
    return f"the effect of {quoted(design.facts.endogenous)} on {quoted(design.facts.outcome)}"


def error_name(answer: Answer) -> str:
    return f"{'clustered' if answer.analysis.roles.clustered else 'robust'} standard error"
