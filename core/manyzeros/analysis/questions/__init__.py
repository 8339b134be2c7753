"""The questions that a researcher can ask, in the order in which they are offered."""

from dataclasses import replace

from manyzeros.analysis import edits
from manyzeros.analysis.questions.any_candidate import AnyCandidate
from manyzeros.analysis.questions.balance import Balance
from manyzeros.analysis.questions.fixed_effects import FixedEffects
from manyzeros.analysis.questions.forecast import Forecast
from manyzeros.analysis.questions.form import Form
from manyzeros.analysis.questions.heterogeneity import Heterogeneity
from manyzeros.analysis.questions.instruments import Instruments
from manyzeros.analysis.questions.outcomes import Outcomes
from manyzeros.analysis.questions.pretrends import Pretrends
from manyzeros.analysis.questions.question import NO_CANDIDATE_CHOICES, Question
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import TIME
from manyzeros.data.selection import NOTHING, Selection

__all__ = ["ANY", "QUESTIONS", "Question", "ask", "question_of"]

ANY = AnyCandidate()
QUESTIONS = {
    each.name: each
    for each in (
        ANY,
        Outcomes(),
        Balance(),
        Heterogeneity(),
        Forecast(),
        Pretrends(),
        Instruments(),
        Form(),
        FixedEffects(),
    )
}


def question_of(analysis: Analysis) -> Question:
    """The one that was chosen, or else the one that the settings imply."""
    chosen = analysis.options.question
    if chosen is not None and QUESTIONS[chosen].allows(analysis):
        return QUESTIONS[chosen]
    return next((each for each in QUESTIONS.values() if each.implied_by(analysis)), ANY)


def ask(new: Question, prepared: Prepared) -> edits.Edit:
    """Turn to another question, with the columns that mean the same in both."""

    def edit(analysis: Analysis) -> Analysis:
        old = question_of(analysis)
        if old is new:
            return analysis
        kept = {each.meaning: analysis.roles.columns(each.role) for each in old.roles}
        shared = [each for each in new.roles if each.meaning in kept]
        # The time column belongs to the time series, and stays as long as that does.
        ended = [each.role for each in old.roles if each.role is not TIME]
        rule = analysis.roles.candidates
        if new.tested != old.tested:  # baseline variables are no outcomes, nor the other way round
            rule = Selection(kept.get(new.tested, ()))
        if new.baseline_only and not old.baseline_only and (rule.span or not rule.patterns):
            rule = replace(rule, patterns=NOTHING, span=None)
        elif not new.baseline_only and rule.patterns == NOTHING:
            rule = Selection(exclude=rule.exclude)
        return edits.together(
            *(edits.assign(role, ()) for role in ended),
            edits.options(adjust_main_effects=None, outcome_ahead=False),
            new.begun(prepared),
            *(new.assign(each.role, kept[each.meaning]) for each in shared),
            NO_CANDIDATE_CHOICES if new.builds_candidates else edits.roles(candidates=rule),
            *[edits.options(statistic=new.statistic)] * (new.statistic != old.statistic),
            edits.options(max_steps=0),
        )(analysis)

    return edit
