"""One visitor's data, choices and results. Nothing here is shared between visitors."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from manyzeros.analysis import consequences, post_hoc
from manyzeros.analysis.designs import checked_design, design_shape, doubts_before_run
from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.labels import column_labels
from manyzeros.analysis.project.history import History, what_differs
from manyzeros.analysis.project.looks import Looks
from manyzeros.analysis.project.new_data import Upload
from manyzeros.analysis.project.side_by_side import Column, Project
from manyzeros.analysis.provisional import FirstLook
from manyzeros.analysis.running import Answer, Run, estimated_seconds, run_tests
from manyzeros.analysis.storage.record import Record, Specification
from manyzeros.analysis.storage.serialiser import Saved
from manyzeros.analysis.storage.sources import Contents, Loaded, read_data_file
from manyzeros.analysis.verdict import Results, verdict_for
from manyzeros.design.design import Design
from manyzeros.messages import InputError, Note, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.replay import Replay, replay
from manyzeros.preparation.steps import Step
from manyzeros.progress import Progress
from manyzeros.reading.table import Reading, Table
from manyzeros.specification import column_types, edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.step_edits import waiting_files
from manyzeros.ui.visitor.jobs import Job, Jobs
from manyzeros.ui.visitor.memo import Memo

_QUICK_CELLS = 5_000_000


def _tell_stopped(title: str) -> None:
    """At once, since a page learns of it only while it draws, after the notices."""
    st.toast(
        f"{title} was stopped, as its settings changed.", icon=":material/warning:", duration="long"
    )


class Workspace:
    """Everything derived is keyed by the digests and choices it came from, so none goes stale."""

    def __init__(self) -> None:
        self.history = History()
        self.contents: dict[str, bytes] = {}  # by digest
        self.settings: dict[str, Any] = {}  # of the pages, where they are no part of the analysis
        self.notices: list[Note] = []  # about the last edit, to be shown once
        self.why_afresh: Note | None = None  # shown until it is dismissed, or data is opened
        self.upload: Upload | None = None  # new data that has yet to be accepted
        self.awaiting_data: Saved | None = None  # a saved analysis opened without its files
        self.offered: dict[str, bytes] = {}  # those of its files that have arrived, by digest
        self.upload_error: str | None = None
        self.outcome_in_view: str | None = None
        self.looks = Looks()
        self.jobs, self.memo = Jobs(_tell_stopped), Memo()
        self.start, self.job, self.remember = self.jobs.start, self.jobs.current, self.memo.remember
        self.first_look: FirstLook | None = None  # at the test that is under way
        self.renewals: Counter[str] = Counter()  # of each widget's key
        self.columns: dict[tuple[Analysis, str | None], Column] = {}  # by analysis and outcome
        self._records: dict[Hashable, Record | None] = {}

    @property
    def analysis(self) -> Analysis:
        return self.history.current.analysis

    @property
    def kept_name(self) -> str | None:
        """What the analysis and the outcome in view were kept as, if they were."""
        if not self.analysis.roles.outcomes:
            return None
        return self.history.current.name_in_hand(self.outcome)

    def key(self, name: str) -> str:
        """A widget's key. Renewing it makes a fresh widget, which starts from its given value."""
        return f"{name}-{self.renewals[name]}"

    def open(self, specification: Specification, contents: Contents) -> None:
        self.open_saved(Saved([specification]), contents)

    def open_saved(self, saved: Saved, contents: Contents) -> None:
        before, edited = self.history.current, self.history.is_edited
        self.history.restart(Project.of(saved.specifications, saved.in_hand))
        if edited and before.has_choices and before != self.history.current:
            name = quoted(before.analysis.files[0].name)
            text = f"Your work on {name} is kept on the Data page. Undo brings it back too."
            self.notices.append(Note.warning("work_set_aside", text))
        self._leave_data()
        self.contents |= contents
        self.outcome_in_view = saved.main.outcome
        opened = [replace(s, analysis=self._followed(s.analysis)[0]) for s in saved.specifications]
        self.history.amend_opened(Project.of(opened, saved.in_hand))
        for each in opened:
            outcome = each.outcome or next(iter(each.analysis.roles.outcomes), "")
            self.looks.opened(each.analysis, outcome, each.record is not None)
        self._records |= {each.analysis.test_key: each.record for each in opened}
        self._follow_analysis()

    def return_to(self, opening: int) -> None:
        """Take up an analysis that other data replaced."""
        self.history.return_to(opening)
        self._leave_data()
        self._follow_analysis()

    def forget(self, opening: int) -> None:
        self.history.forget(opening)
        self._follow_analysis()

    def _leave_data(self) -> None:
        self.jobs.discard("design")
        for name in self.jobs.keys() - {"test", "lab"}:
            self.jobs.set_aside(name)
        self.memo.forget()
        self.awaiting_data, self.offered = None, {}
        self.upload = self.upload_error = self.why_afresh = None
        self.forget_settings("data")

    def drop_upload(self) -> None:
        self.upload = None
        self.memo.forget("upload")

    def release(self) -> None:
        for job in self.jobs.values():
            job.cancel()
        vars(self).update(vars(Workspace()))

    def forget_settings(self, scope: str) -> None:
        """Those named "scope/…". The scope "data" holds whatever names a column."""
        for name in [name for name in self.settings if name.startswith(f"{scope}/")]:
            del self.settings[name]

    def apply(self, edit: edits.Edit, names_only: bool = False) -> None:
        """The only way in which the analysis changes. Pages call it from callbacks alone.

        An edit of `names_only` renames columns, and so outdates no step.
        """
        before, after = self.analysis, edit(self.analysis)
        after, notices = consequences.reconcile_settings(after if names_only else before, after)
        if after == before:
            return
        effects = self.history.fixed_effects - set(before.roles.controls)
        if moved := [name for name in after.roles.controls if name in effects]:
            with suppress(InputError):
                table = self.prepared()
                after, further = column_types.with_effects_as_categories(after, moved, table)
                notices += further
        self.history.push(self.history.current.edited(after))
        after, further = self._followed(after)
        self.history.amend(replace(self.history.current, analysis=after))
        notices += further
        if consequences.has_gap_choice(after) or after.roles.rules.own_rows is False:
            with suppress(InputError):  # the page will say what is wrong
                after, further = consequences.without_idle_gap_choice(after, self.prepared())
                self.history.amend(replace(self.history.current, analysis=after))
                notices += further
        self.notices += notices
        self._follow_analysis()

    def after_result(self, edit: edits.Edit) -> edits.Edit:
        """The edit, with a record of what it chooses if the result in hand has been seen."""
        if (job := self.test_job()) is None or job.result is None:
            return edit
        seen = verdict_for(self.analysis, job.result, self.outcome).deciding
        return post_hoc.recorded(edit, self.outcome, seen.result.pvalue, seen.at_floor)

    def _followed(self, analysis: Analysis) -> tuple[Analysis, list[Note]]:
        """With what only the table in hand can tell: classes, arms and default clusters."""
        roles = analysis.roles
        depends = roles.assigned or roles.default_clusters or analysis.features.has_terms
        if depends and analysis.table_key == self.table_key:
            with suppress(InputError):  # the page will say what is wrong
                counted = consequences.following_the_data(analysis, self.prepared())
                if counted != analysis:
                    return consequences.reconcile_settings(analysis, counted)
        return analysis, []

    def rearrange(self, change: Callable[[Project], Project]) -> None:
        """Keep, rename, remove or return to a specification."""
        self.history.push(change(self.history.current))
        after, notices = self._followed(self.analysis)
        self.history.amend(replace(self.history.current, analysis=after))
        self.notices += notices
        self._follow_analysis()

    def undo(self) -> None:
        self._travel(self.history.undo, "Undid")

    def redo(self) -> None:
        self._travel(self.history.redo, "Redid")

    def _travel(self, move: Callable[[], None], verb: str) -> None:
        before = self.history.current
        move()
        if self.history.current != before:
            text = f"{verb} the change to {what_differs(before, self.history.current)}."
            self.notices.append(Note.remark("history", text))
            self._follow_analysis()

    def _follow_analysis(self) -> None:
        self.contents = {key: self.contents[key] for key in self.history.digests}
        kept = {each.analysis for each in self.history.current.kept}
        self.columns = {key: column for key, column in self.columns.items() if key[0] in kept}
        self.jobs.current("test", self.analysis.test_key)
        if "checks" in self.jobs and not self.test_job():
            self.jobs.set_aside("checks")
        if not (self.analysis.options.max_steps and self.test_job()):
            self.jobs.set_aside("short list")

    def reading(self, number: int = 0) -> Reading:
        file = self.analysis.files[number]
        read = partial(read_data_file, file, self.contents[file.sha256])
        return self.remember(f"file {number}", file, read)

    def table(self, number: int) -> Table:
        return self.reading(number).table

    @property
    def table_key(self) -> Hashable:
        return self.analysis.table_key

    def replayed(self, steps: Sequence[Step] | None = None) -> Replay:
        """The last replay is kept, so that a change runs only the steps from there on."""
        files, chain = self.analysis.files, self.analysis.steps if steps is None else steps
        last: list[Replay] = self.remember("replay", files, list)
        last[:] = [replay(self.table, chain, [file.name for file in files], next(iter(last), None))]
        return last[0]

    def prepared(self) -> Prepared:
        return self.replayed().result()

    @property
    def column_labels(self) -> dict[str, str]:
        return column_labels(self.analysis, self.prepared())

    def add_step(self, step: Step) -> None:
        """A step that is refused is not added."""
        edit = edits.add_step(step)
        self.replayed(edit(self.analysis).steps).result()
        self.apply(edit)

    @property
    def outcome(self) -> str:
        outcomes = self.analysis.roles.outcomes
        if not outcomes:
            raise InputError("No outcome is chosen yet.")
        return self.outcome_in_view if self.outcome_in_view in outcomes else outcomes[0]

    @property
    def design_key(self) -> Hashable:
        return self.analysis.design_key, self.outcome

    def design(self) -> Design:
        """That of the outcome in view. It is refused if any of the outcomes is unusable."""
        return self.remember("design", self.design_key, partial(self.design_builder(), None))

    @property
    def design_is_quick(self) -> bool:
        n, k = design_shape(self.analysis, self.prepared())
        return n * k <= _QUICK_CELLS

    def design_builder(self) -> Callable[[Progress], Design]:
        """For a job, which must not see later edits."""
        return partial(checked_design, self.analysis, self.prepared(), self.outcome)

    def check_test(self) -> None:
        self.analysis.check()
        if self.test_job() is None and not self.history.is_as_opened:
            self.analysis.check_draws()

    def doubts(self) -> list[Doubt]:
        """Those that the run waits for. An analysis that was saved with its result has none."""
        if self.saved_record() is not None:
            return []
        find = partial(doubts_before_run, self.analysis, self.prepared(), self.design())
        return self.remember("doubts", self.design_key, find)

    def test_job(self) -> Job[Results] | None:
        return self.job("test", self.analysis.test_key)

    def start_test(self) -> None:
        self.check_test()
        job = self.test_job()
        if job is None or job.cancelled or job.error:
            analysis, prepared = self.analysis, self.prepared()
            seconds = estimated_seconds(analysis, prepared)
            designs, asks = {}, self.saved_record() is None
            # Results would build a small design at once anyway, and will say if it is refused.
            if self.design_is_quick or self.memo.holds("design", self.design_key):
                with suppress(InputError):
                    designs[self.outcome] = self.design()
            if designs and self.doubts():
                return  # Results puts them
            self.looks.ran(analysis)
            self.first_look = look = FirstLook(analysis, seconds)
            asks = asks and not designs
            run = partial(run_tests, analysis, prepared, designs=designs, look=look, asks=asks)
            self.start("test", analysis.test_key, run, seconds, "The test")

    def saved_record(self) -> Record | None:
        """What the analysis in hand gave when it was saved."""
        return self._records.get(self.analysis.test_key)

    def with_looks(self) -> Analysis:
        return replace(self.analysis, looks=self.looks.count(self.analysis))

    def run_of(self, results: Results) -> Run:
        files, waiting = self.analysis.files, waiting_files(self.analysis)
        readings = {file: self.reading(n) for n, file in enumerate(files) if n not in waiting}
        loaded = Loaded(self.prepared(), readings)
        record = self.saved_record()
        return Run(self.with_looks(), loaded, results, record, self.kept_name or "", self.outcome)

    def answer(self, results: Results) -> Answer:
        """For the outcome in view. Its diagnostics and tables are worked out once."""
        key = (self.analysis, self.outcome, self.kept_name, self.looks.count(self.analysis))
        return self.remember(
            "answer", key, lambda: self.run_of(results).answer(self.outcome, self.design())
        )
