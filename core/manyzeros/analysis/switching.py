"""Turn to another question. Each keeps its own settings, which come back with it."""

from dataclasses import replace

from manyzeros.analysis import post_hoc
from manyzeros.analysis.consequences import following_the_data, reconcile_settings
from manyzeros.analysis.question import NO_CANDIDATE_CHOICES, Question, question_of
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, Options, SetAside
from manyzeros.specification.role_table import CONTROLS, TIME
from manyzeros.specification.roles import Roles

# These shape one question's model, and would be wrong in another's.
_NEVER_CARRIED = edits.options(
    intercept=True, null=0.0, max_steps=0, adjust_main_effects=None, outcome_ahead=False
)


def ask(new: Question, prepared: Prepared, afresh: bool = False) -> edits.Edit:
    """A question that is new, or asked `afresh`, starts with what means the same in the last."""

    def edit(analysis: Analysis) -> Analysis:
        if (old := question_of(analysis)) is new:
            return analysis
        shelf = {each.question: each for each in analysis.set_aside if each.question != old.name}
        origin = _restored(analysis, [*shelf.values()][-1]) if shelf else None
        # A mere look at a question is forgotten, so that it hands on what it was given.
        if origin is None or not _is_unchanged(analysis, origin, prepared):
            origin = analysis
            if _restored(analysis, SetAside(old.name, Roles(), Options())) != analysis:
                shelf[old.name] = SetAside(old.name, analysis.roles, analysis.options)
        held = shelf.pop(new.name, None)
        after = _begun(new, origin, prepared) if afresh or not held else _restored(analysis, held)
        if old.revises_model and after.roles.outcomes == analysis.roles.outcomes:
            after = _with_additions(after, analysis, new)
        return replace(after, set_aside=tuple(shelf.values()))

    return edit


def _restored(analysis: Analysis, held: SetAside) -> Analysis:
    """The level, the draws and what the columns' values mean are common to all questions."""
    roles, options = analysis.roles, analysis.options
    return replace(
        analysis,
        roles=replace(held.roles, references=roles.references, censored=roles.censored),
        options=replace(
            held.options, alpha=options.alpha, n_resamples=options.n_resamples, seed=options.seed
        ),
    )


def _with_additions(analysis: Analysis, revised: Analysis, question: Question) -> Analysis:
    for choice in post_hoc.in_force(revised):
        if choice.check == "controls":
            analysis = edits.add(CONTROLS, choice.columns)(analysis)
        elif choice.check == "bends" and "bend_controls" not in question.refuses:
            analysis = edits.options(bend_controls=True)(analysis)
    return analysis


def _is_unchanged(analysis: Analysis, origin: Analysis, prepared: Prepared) -> bool:
    given, _ = reconcile_settings(origin, _begun(question_of(analysis), origin, prepared))
    return reconcile_settings(given, following_the_data(given, prepared))[0] == analysis


def _begun(new: Question, analysis: Analysis, prepared: Prepared) -> Analysis:
    old = question_of(analysis)
    columns = {each.meaning: analysis.roles.columns(each.role) for each in old.roles}
    # The time column belongs to the time series, and stays as long as that does.
    ended = [each.role for each in old.roles if each.role is not TIME]
    shared = [each for each in new.roles if each.meaning in columns]
    return edits.together(
        *(edits.assign(role, ()) for role in ended),
        _NEVER_CARRIED,
        *[edits.options(statistic=new.statistic)] * (new.statistic != old.statistic),
        _candidates(old, new, analysis.roles.candidates, columns.get(new.tested, ())),
        new.begun(prepared),
        *(new.assign(each.role, columns[each.meaning]) for each in shared),
    )(analysis)


def _candidates(
    old: Question, new: Question, rule: Selection, named: tuple[str, ...]
) -> edits.Edit:
    """Only the user can say that a column is a baseline variable, or an instrument."""
    if new.builds_candidates:
        return edits.together(NO_CANDIDATE_CHOICES, edits.options(groups=()))
    alike = (old.baseline_only, old.nouns.candidate) == (new.baseline_only, new.nouns.candidate)
    if alike or (old.tested == new.tested and not new.baseline_only):
        unnamed = rule.patterns == NOTHING and not new.baseline_only
        return edits.roles(candidates=Selection(exclude=rule.exclude) if unnamed else rule)
    return edits.together(
        edits.roles(candidates=Selection(NOTHING if new.baseline_only else named)),
        edits.roles(include=(), dropped_for_gaps=()),
        edits.rules(levels=()),
        edits.options(groups=()),
    )
