"""Which candidates matter on their own? Forward selection, as a sequel to a result."""

from manyzeros.analysis.designs import Designs
from manyzeros.analysis.running import Answer
from manyzeros.inference.selection import SelectionResult, select
from manyzeros.messages import InputError
from manyzeros.progress import Progress

USUAL_STEPS = 20


def obstacle(answer: Answer) -> str | None:
    if not answer.question.selects:
        return f"There is no short list for the question “{answer.question.title}”"
    if answer.analysis.options.null:
        return "A short list needs a null value of zero."
    return None


def is_worth_offering(answer: Answer) -> bool:
    return obstacle(answer) is None and len(answer.verdict.deciding.flagged) > 1


def run_selection(answer: Answer, progress: Progress = None) -> SelectionResult:
    """At this outcome's share of the level."""
    if reason := obstacle(answer):
        raise InputError(reason)
    options, study = answer.analysis.options, Designs(answer.analysis, answer.prepared).study
    settings = options.max_steps, options.n_resamples, options.seed
    return select(study, answer.design, answer.verdict.deciding.level, *settings, progress)


def with_short_list(answer: Answer) -> Answer:
    """If the analysis asks for one."""
    if not answer.analysis.options.max_steps:
        return answer
    return answer.with_selection(run_selection(answer))
