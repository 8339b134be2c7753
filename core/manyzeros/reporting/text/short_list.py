"""A short list, in words and tables."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.inference.base_model import error_column
from manyzeros.inference.collapse import COLLAPSED
from manyzeros.inference.selection import SelectionResult
from manyzeros.messages import Note, counted, listed
from manyzeros.reporting.text.wording import level_text, p_statement

TITLE = "Which of them matter on their own?"
PATH_HEADINGS = {
    "step": "Step",
    "candidate": "Chosen",
    "pvalue": "p before it",
    "n_flagged": "Flagged before it",
    "stand_ins": "Stand-ins",
    "kept": "Kept",
}
_OWN_NOTES = ("selection_stopped", "step_limit", "dropped_choices")


def _of(answer: Answer) -> SelectionResult:
    assert answer.selection is not None
    return answer.selection


def stated(answer: Answer, pvalue: float) -> str:
    return p_statement(pvalue, pvalue < answer.shown.floor_limit)


def summary(answer: Answer) -> str:
    """The list, and the test of sparsity."""
    found, level = _of(answer), answer.verdict.deciding.level
    chosen, last = tuple(found.selected), stated(answer, found.pvalue) if _has_p(found) else ""
    if not chosen:
        why = "its leader cannot be a control" if found.pvalue <= level else "it does not reject"
        return f"The small-sample max-test chooses no candidate, since {why} ({last})."
    opening = f"The search keeps {counted(len(chosen), 'candidate')}: {listed(chosen, 12)}."
    these = "these" if chosen[1:] else "it"
    if not last:
        return f"{opening} No other is left to test."
    if found.pvalue <= level:
        return (
            f"{opening} Something still matters beyond {these} ({last}), so the list is incomplete."
        )
    return f"{opening} There is no clear evidence that any other matters beyond {these} ({last})."


def _has_p(found: SelectionResult) -> bool:
    return not np.isnan(found.pvalue)


def notes(answer: Answer) -> list[Note]:
    return [note for note in _of(answer).remarks if note.code in _OWN_NOTES]


def path_table(answer: Answer, most: int | None = 4) -> pd.DataFrame:
    table = _of(answer).tidy()
    table["stand_ins"] = [listed(names, most) or "none" for names in table["stand_ins"]]
    table["kept"] = np.where(table["kept"], "yes", "no")
    table.attrs["floors"] = {"pvalue": [answer.shown.floor]}
    return table[list(PATH_HEADINGS)[1:]]


def path_caption(answer: Answer) -> str:
    return (
        f"While the small-sample max-test rejects at {level_text(answer.verdict.deciding.level)}, "
        "its leader joins the controls, for at most "
        f"{counted(answer.analysis.options.max_steps, 'step')}. "
        "A stand-in was nearly as strong until then, and may be the one that truly matters."
    )


def figure_caption(answer: Answer) -> str:
    return (
        "How many candidates the small-sample max-test still flags (FWER), and its p, as each "
        "leader joins the controls."
    )


def has_final_model(answer: Answer) -> bool:
    found = answer.selection
    return found is not None and bool(found.selected) and not answer.design.features.classes


def final_table(answer: Answer) -> pd.DataFrame:
    """With no p-values or intervals, which the search has made too hopeful."""
    ratio = ["ratio"] * bool(answer.analysis.family.ratio and not answer.design.features.curved)
    return _of(answer).final_model()[["estimate", error_column(answer.design.features), *ratio]]


def final_caption(answer: Answer) -> str:
    fit, roles = _of(answer).final_model().attrs, answer.analysis.roles
    size = f"n = {fit['n_obs']:,}" + (
        f", R² = {fit['r_squared']:.3f}" if "r_squared" in fit else ""
    )
    text = (
        f"The chosen candidates{' and the controls' * bool(roles.controls)} in one model: {size}."
    )
    if roles.fixed_effects:
        text += f" It also allows for {listed(roles.fixed_effects, 6)}."
    if fit["n_obs"] < answer.shown.n_obs:
        text += " Rows that lack a chosen candidate are left out."
    if final_table(answer)[error_column(answer.design.features)].hasnans:
        text += f" Where an error is blank, {COLLAPSED}."
    if answer.design.features.curved:
        text += " Each chosen one is a line and its bends, which mean nothing apart."
    return (
        f"{text} They were picked for looking strong, so their coefficients are too large on "
        "average, and the errors do not allow for that. Confirm them on new data."
    )


def methods(answer: Answer) -> list[str]:
    if (found := answer.selection) is None:
        return []
    text = (
        "We then used forward selection: while the small-sample max-test rejected at "
        f"{level_text(answer.verdict.deciding.level)}, its leading candidate joined the controls, "
        f"for at most {counted(answer.analysis.options.max_steps, 'step')}, and any choice that no "
        "longer passed beside the others was dropped. This selected "
        f"{listed(found.selected, None) or 'no candidate'}"
    )
    text += ", and reached the limit on steps." if found.ending == "step_limit" else "."
    if not found.selected:
        return [text]
    if _has_p(found):
        text += (
            f" The test of the remaining candidates beside the selected gave "
            f"{stated(answer, found.pvalue)}."
        )
    return [text, "The later p-values and the final coefficients do not allow for the selection."]
