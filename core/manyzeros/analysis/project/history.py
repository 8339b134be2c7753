"""Undo and redo."""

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


class History:
    def __init__(self) -> None:
        self._states = [Project()]
        self._place = 0
        self._opened = self._last_edited = Project()

    @property
    def current(self) -> Project:
        return self._states[self._place]

    @property
    def is_as_opened(self) -> bool:
        return self.current.analysis == self._opened.analysis

    @property
    def is_edited(self) -> bool:
        return self.current != self._opened

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._states) - 1

    @property
    def digests(self) -> set[str]:
        """Of every file that an undo or a redo may need."""
        analyses = [state.analysis for state in self._states]
        analyses += [each.analysis for state in self._states for each in state.kept]
        return {file.sha256 for analysis in analyses for file in analysis.files}

    @property
    def fixed_effects(self) -> set[str]:
        """The columns of this data that are, or have been, fixed effects."""
        analyses = [state.analysis for state in self._states[: self._place + 1]]
        same = [each for each in analyses if each.files[:1] == analyses[-1].files[:1]]
        return {name for each in same for name in each.roles.fixed_effects}

    def push(self, project: Project) -> None:
        if project != self.current:
            self._states = [*self._states[: self._place + 1][-_DEPTH:], project]
            self._place = len(self._states) - 1

    def restart(self, project: Project) -> None:
        """Begin on other data. Undo leads to the last data, and then to the last that was edited.

        So a wrong upload or two cannot destroy work, and at most two old tables are held.
        """
        if self.is_edited:
            self._last_edited = self.current
        earlier = [] if self._last_edited == self.current else [self._last_edited]
        previous = [
            state for state in (*earlier, self.current) if state.analysis.files and state != project
        ]
        self._states = [*previous, project]
        self._place, self._opened = len(previous), project

    def amend(self, project: Project) -> None:
        """Complete the last edit, without a further step to undo."""
        self._states[self._place] = project

    def amend_opened(self, project: Project) -> None:
        """Complete what was just opened, which does not count as an edit."""
        self._states[self._place] = self._opened = project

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
    if first.as_is != second.as_is:
        return "the answer to a question"
    if question_of(first) is not question_of(second):
        return "the question"
    one, other = vars(first.roles) | vars(first.options), vars(second.roles) | vars(second.options)
    name = next((name for name in one if one[name] != other[name]), "analysis")
    return _SETTING_NAMES.get(name, f"the {name.replace('_', ' ')}")
