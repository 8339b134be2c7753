"""A step while it is being written. It reaches the analysis only if it runs."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from manyzeros.messages import InputError, Note
from manyzeros.preparation.extent import check_extent
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Active, Step
from manyzeros.specification import step_edits
from manyzeros.specification.renaming import Changed, with_step_changed
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import Binding, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

S = TypeVar("S", bound=Active)
T = TypeVar("T")

NEW, EDITED = "data/new-step", "data/edited-step"  # the scopes of the forms' settings
KIND = f"{NEW}/kind"  # of the step that is being added, and so forgotten with its draft


def begin_editing(work: Workspace, position: int, step: Step) -> None:
    work.forget_settings(EDITED)
    work.settings[f"{EDITED}/which"] = position, step


def edited_position(work: Workspace) -> int | None:
    """An edit ends by itself if its step has since moved, or been undone."""
    position, step = work.settings.get(f"{EDITED}/which", (0, None))
    return position if work.analysis.steps[position : position + 1] == (step,) else None


@dataclass(frozen=True, eq=False)
class Draft(Generic[S]):
    work: Workspace
    start: S  # an empty step, or the one that is being edited
    position: int
    table: Prepared  # as it is at that position
    is_new: bool

    @property
    def _scope(self) -> str:
        return NEW if self.is_new else EDITED

    @property
    def name(self) -> str:
        """A join knows its file by place, so no draft outlasts a change of files."""
        files = "".join(file.sha256[:6] for file in self.work.analysis.files)
        return f"{self._scope}/{self.start.kind}-{files}"

    @property
    def step(self) -> S:
        return self.work.settings.get(self.name, self.start)

    @property
    def picker(self) -> ColumnPicker:
        return ColumnPicker(self.work, self.table.data.columns, self.table.labels)

    def change(self, **fields: Any) -> None:
        self.work.settings[self.name] = replace(self.step, **fields)

    def bound(self, name: str, value: T, store: Any) -> Binding[T]:
        return Binding(self.work, f"{self.name}/{name}".removeprefix("data/"), value, store)

    def field(self, name: str) -> Binding[Any]:
        return self.bound(name, getattr(self.step, name), lambda new: self.change(**{name: new}))

    def column(self, name: str) -> Binding[str | None]:
        """For a field that names one column, and is empty until one is chosen."""
        value = getattr(self.step, name) or None
        return self.bound(name, value, lambda new: self.change(**{name: new or ""}))

    def setting(self, name: str, default: T) -> Binding[T]:
        """For a choice that shapes the form, and is no part of the step."""
        return setting(self.work, f"{self.name}/{name}", default)

    @property
    def refusal(self) -> str | None:
        """Why the step was turned down, for as long as it is unchanged."""
        attempt, message = self.work.settings.get(f"{self._scope}/refusal", (None, None))
        return message if attempt == (self.step, self.position, self.work.table_key) else None

    def _refuse(self, cause: str) -> None:
        attempt = self.step, self.position, self.work.table_key
        self.work.settings[f"{self._scope}/refusal"] = attempt, cause

    def submit(self) -> None:
        work, position = self.work, self.position
        step = step_edits.as_just_written(self.step, self.table)
        if self.is_new:
            after = step_edits.insert_step(position, step)(work.analysis)
        else:
            after = step_edits.change_step(position, self.start, step)(work.analysis)
        if self.is_new and after == work.analysis:
            work.notices.append(Note.remark("step_repeated", "That step is already there."))
            return
        changed = Changed(after)
        try:
            check_extent(after.steps)
            if not self.is_new and after != work.analysis:
                changed = with_step_changed(work.analysis, work.replayed(), position, step)
        except InputError as refusal:
            self._refuse(str(refusal))
            return
        trial = work.replayed(changed.analysis.steps)
        if position in trial.breakages:
            self._refuse(trial.cause(position, is_new=True))
            return
        work.apply(lambda _: changed.analysis, changed.names_only)
        work.notices += changed.notes
        work.forget_settings(self._scope)
        work.renewals["submit-step"] += 1  # a second click finds no button
