"""Undo and redo, and the analyses that other data has replaced."""

from itertools import count
from typing import NamedTuple

from manyzeros.analysis.project.side_by_side import Project
from manyzeros.analysis.question import question_of
from manyzeros.specification.role_table import DESIGN_ROLES

_DEPTH = 200
_SETTING_NAMES = {
    **{role.name: role.phrase for role in DESIGN_ROLES if not role.many},
    "include": "the candidates",
    "dropped_for_gaps": "the choice about missing values",
    "rules": "the rules for incomplete or rare candidates",
    "references": "the reference level",
    "independent_rows": "the kind of rows",
    "censored": "which value is the event",
    "never": "which value means never",
    "family": "the model",
    "time_series": "the kind of rows",
    "adjust_main_effects": "the adjustment for prognostic covariates",
    "bend_controls": "the controls' shape",
    "shape": "the candidates' shape",
    "max_steps": "the short list",
    "outcome_ahead": "the outcome's timing",
    "alpha": "the level",
    "n_resamples": "the number of draws",
    "leads": "the number of leads",
    "null_effect": "the effect that is tested",
    "null": "the null value",
    "chosen_method": "the method",
}


class _State(NamedTuple):
    opening: int  # counts the times that data or a saved analysis was opened
    project: Project


class History:
    def __init__(self) -> None:
        self._states = [_State(0, Project())]
        self._place = 0
        self._openings = count(1)
        self._opened = {0: Project()}
        self._worked_on: dict[int, Project] = {}  # each opening's work, as it was left

    @property
    def current(self) -> Project:
        return self._states[self._place].project

    @property
    def _opening(self) -> int:
        return self._states[self._place].opening

    @property
    def is_as_opened(self) -> bool:
        return self.current.analysis == self._opened[self._opening].analysis

    @property
    def is_edited(self) -> bool:
        return self.current != self._opened[self._opening]

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._states) - 1

    @property
    def replaced(self) -> dict[int, Project]:
        """The work that is not in hand, latest first. Only `forget` takes any away."""
        others = (pair for pair in reversed(self._worked_on.items()) if pair[0] != self._opening)
        return {opening: project for opening, project in others if project.has_choices}

    @property
    def digests(self) -> set[str]:
        """Of every file that an undo, a redo or a return may need."""
        projects = [*(state.project for state in self._states), *self.replaced.values()]
        analyses = [project.analysis for project in projects]
        analyses += [each.analysis for project in projects for each in project.kept]
        return {file.sha256 for analysis in analyses for file in analysis.all_files}

    @property
    def fixed_effects(self) -> set[str]:
        """The columns of this data that are, or have been, fixed effects."""
        analyses = [state.project.analysis for state in self._states[: self._place + 1]]
        same = [each for each in analyses if each.files[:1] == analyses[-1].files[:1]]
        return {name for each in same for name in each.roles.fixed_effects}

    def push(self, project: Project) -> None:
        if project != self.current:
            self._append(_State(self._opening, project))
            self._worked_on[self._opening] = project

    def _append(self, state: _State) -> None:
        self._states = [*self._states[: self._place + 1][-_DEPTH:], state]
        self._place = len(self._states) - 1

    def _turn_to(self, state: _State) -> None:
        """Data that nobody worked on is let go, unless it is the last."""
        if self.is_edited:
            self._worked_on[self._opening] = self.current
        *older, last = self._states[: self._place + 1]
        kept = [each for each in older if each.opening in self._worked_on]
        kept += [last] * bool(last.project.analysis.files and last.project != state.project)
        self._states, self._place = kept, len(kept) - 1
        self._append(state)

    def restart(self, project: Project) -> None:
        """Begin on other data. Undo still leads back."""
        opening = next(self._openings)
        self._turn_to(_State(opening, project))
        self._opened[opening] = project

    def return_to(self, opening: int) -> None:
        if opening in self.replaced:
            self._turn_to(_State(opening, self.replaced[opening]))

    def forget(self, opening: int) -> None:
        if opening in self.replaced:
            del self._worked_on[opening]
            self._place -= sum(each.opening == opening for each in self._states[: self._place])
            self._states = [each for each in self._states if each.opening != opening]

    def amend(self, project: Project) -> None:
        """Complete the last edit, without a further step to undo."""
        if project != self.current:
            self._states[self._place] = _State(self._opening, project)
            self._worked_on[self._opening] = project

    def amend_opened(self, project: Project) -> None:
        """Complete what was just opened, which does not count as an edit."""
        self._states[self._place] = _State(self._opening, project)
        self._opened[self._opening] = project

    def undo(self) -> None:
        self._place = max(self._place - 1, 0)

    def redo(self) -> None:
        self._place = min(self._place + 1, len(self._states) - 1)


def what_differs(before: Project, after: Project) -> str:
    """In a few words, since an undo may change something that is not on the page."""
    first, second = before.analysis, after.analysis
    if before.kept != after.kept and first.files[:1] == second.files[:1]:
        return "the kept specifications"
    if [file.sha256 for file in first.files] != [file.sha256 for file in second.files]:
        return "the data"
    if first.files != second.files:
        return "how the file is read"
    if first.steps != second.steps:
        return "the preparation steps"
    if first.labels != second.labels:
        return "the labels"
    if first.second_sample != second.second_sample and first.run_key == second.run_key:
        return "the second sample"
    if first.as_is != second.as_is:
        return "the answer to a question"
    if question_of(first) is not question_of(second):
        return "the question"
    one, other = vars(first.roles) | vars(first.options), vars(second.roles) | vars(second.options)
    name = next((name for name in one if one[name] != other[name]), "analysis")
    return _SETTING_NAMES.get(name, f"the {name.replace('_', ' ')}")
