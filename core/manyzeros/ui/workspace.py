"""One visitor's data, choices and results. Nothing here is shared between visitors."""

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from manyzeros.analysis import consequences, edits
from manyzeros.analysis.designs import check_outcomes, design_for
from manyzeros.analysis.history import History, what_differs
from manyzeros.analysis.record import Record, Specification
from manyzeros.analysis.running import Run, estimated_seconds, run_tests
from manyzeros.analysis.sources import Contents, Loaded, read_data_file
from manyzeros.analysis.specification import Analysis, DataFile
from manyzeros.analysis.storage.serialiser import Saved
from manyzeros.analysis.verdict import Results
from manyzeros.data.preparation import apply_step, prepare
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Join, Step
from manyzeros.design.build import Design
from manyzeros.messages import InputError, Note
from manyzeros.progress import Progress
from manyzeros.reading.table import Reading, Table
from manyzeros.ui.jobs import Job

T = TypeVar("T")
_EARLIER_TESTS = 5


class Workspace:
    """Everything derived is keyed by the digests and choices it came from, so none goes stale."""

    def __init__(self) -> None:
        self.history = History()
        self.contents: dict[str, bytes] = {}  # by digest
        self.settings: dict[str, Any] = {}  # of the pages, where they are no part of the analysis
        self.notices: list[Note] = []  # about the last edit, to be shown once
        self.awaiting_data: Saved | None = None  # a saved analysis opened without its files
        self.offered: dict[str, bytes] = {}  # those of its files that have arrived, by digest
        self.upload_error: str | None = None
        self.outcome_in_view: str | None = None
        self.jobs: dict[str, Job[Any]] = {}
        self.renewals: Counter[str] = Counter()  # of each widget's key
        self._earlier_tests: dict[Hashable, Job[Results]] = {}  # so that an undo needs no rerun
        self._records: dict[Hashable, Record] = {}
        self._memo: dict[str, tuple[Hashable, Any, str | None]] = {}

    @property
    def analysis(self) -> Analysis:
        return self.history.current

    def key(self, name: str) -> str:
        """A widget's key. Renewing it makes a fresh widget, which starts from its given value."""
        return f"{name}-{self.renewals[name]}"

    def open(self, specification: Specification, contents: Contents) -> None:
        for name in self.jobs.keys() - {"test", "lab"}:
            self.jobs.pop(name).cancel()
        self.history.restart(specification.analysis)
        self.contents |= contents
        self.awaiting_data, self.offered, self.outcome_in_view, self._memo = None, {}, None, {}
        self.forget_settings("data")
        if specification.record is not None:
            self._records[self._test_key] = specification.record
        self._follow_analysis()

    def release(self) -> None:
        for job in self.jobs.values():
            job.cancel()
        vars(self).update(vars(Workspace()))

    def forget_settings(self, scope: str) -> None:
        """Those named "scope/…". The scope "data" holds whatever names a column."""
        for name in [name for name in self.settings if name.startswith(f"{scope}/")]:
            del self.settings[name]

    def apply(self, edit: edits.Edit) -> None:
        """The only way in which the analysis changes. Pages call it from callbacks alone."""
        before = self.analysis
        after, notices = consequences.settled(before, edit(before))
        if after == before:
            return
        self.history.push(after)
        if consequences.has_gap_choice(after):
            with suppress(InputError):  # the page will say what is wrong
                after, further = consequences.without_idle_gap_choice(after, self.prepared())
                self.history.amend(after)
                notices += further
        self.notices += notices
        self._follow_analysis()

    def undo(self) -> None:
        self._travel(self.history.undo, "Undid")

    def redo(self) -> None:
        self._travel(self.history.redo, "Redid")

    def _travel(self, move: Callable[[], None], verb: str) -> None:
        before = self.analysis
        move()
        if self.analysis != before:
            text = f"{verb} the change to {what_differs(before, self.analysis)}."
            self.notices.append(Note.remark("history", text))
            self._follow_analysis()

    def _follow_analysis(self) -> None:
        self.contents = {key: self.contents[key] for key in self.history.digests}
        key, test = self._test_key, self.jobs.get("test")
        if test is not None and test.key != key:
            self.jobs.pop("test").cancel()
            if test.result is not None:
                self._earlier_tests[test.key] = test
        if key in self._earlier_tests:
            self.jobs["test"] = self._earlier_tests.pop(key)
        self._earlier_tests = dict(list(self._earlier_tests.items())[-_EARLIER_TESTS:])

    @property
    def unjoined_files(self) -> list[int]:
        joined = {step.file for step in self.analysis.steps if isinstance(step, Join)}
        return [number for number in range(1, len(self.analysis.files)) if number not in joined]

    def offer_file(self, name: str, content: bytes) -> None:
        """A file to join. It replaces those that wait at the end: steps know files by place."""
        files, file = list(self.analysis.files), DataFile.of(name, content)
        while len(files) - 1 in self.unjoined_files:
            files.pop()
        self.contents[file.sha256] = content
        self.apply(edits.files((*files, file)))

    def remember(self, slot: str, key: Hashable, build: Callable[[], T]) -> T:
        """The last value built for this slot if its key is unchanged. Refusals are kept too."""
        kept = self._memo.get(slot)
        if kept is None or kept[0] != key:
            self._memo.pop(slot, None)
            del kept  # so that a large table is not held twice
            try:
                kept = self._memo[slot] = (key, build(), None)
            except InputError as error:
                kept = self._memo[slot] = (key, None, str(error))
        if kept[2] is not None:
            raise InputError(kept[2])
        return kept[1]

    def reading(self, number: int = 0) -> Reading:
        file = self.analysis.files[number]
        read = partial(read_data_file, file, self.contents[file.sha256])
        return self.remember(f"file {number}", file, read)

    def table(self, number: int) -> Table:
        return self.reading(number).table

    @property
    def table_key(self) -> Hashable:
        return self.analysis.files, self.analysis.steps

    def prepared(self) -> Prepared:
        steps = self.analysis.steps
        return self.remember("prepared", self.table_key, lambda: prepare(self.table, steps))

    def add_step(self, step: Step) -> None:
        """A step that is refused is not added."""
        if self.analysis.steps[-1:] != (step,):
            after = apply_step(self.prepared(), step, self.table)
            key = self.analysis.files, (*self.analysis.steps, step)
            self.remember("prepared", key, lambda: after)
            self.apply(edits.add_step(step))

    @property
    def outcome(self) -> str:
        outcomes = self.analysis.roles.outcomes
        if not outcomes:
            raise InputError("No outcome is chosen yet.")
        return self.outcome_in_view if self.outcome_in_view in outcomes else outcomes[0]

    @property
    def design_key(self) -> Hashable:
        options = self.analysis.options
        return self.table_key, self.analysis.roles, self.outcome, options.intercept, options.null

    def design(self) -> Design:
        """That of the outcome in view. It is refused if any of the outcomes is unusable."""
        return self.remember("design", self.design_key, self._checked_design)

    def _checked_design(self) -> Design:
        design = design_for(self.analysis, self.prepared(), self.outcome)
        check_outcomes(self.analysis, self.prepared(), design)
        return design

    def start(
        self, name: str, key: Hashable, work: Callable[[Progress], T], seconds: float
    ) -> Job[T]:
        if name in self.jobs:
            self.jobs[name].cancel()
        self.jobs[name] = Job(key, work, seconds)
        return self.jobs[name]

    def job(self, name: str, key: Hashable) -> Job[Any] | None:
        """The named job, if it was started for these inputs. An outdated one is dropped."""
        if name in self.jobs and self.jobs[name].key != key:
            self.jobs.pop(name).cancel()
        return self.jobs.get(name)

    @property
    def _test_key(self) -> Hashable:
        """The level, and which of the computed methods is shown, change only the presentation."""
        analysis = self.analysis
        computed = replace(
            analysis.options, method=analysis.methods[0], chosen_method=None, alpha=0
        )
        return self.table_key, analysis.roles, computed, analysis.methods

    def check_test(self) -> None:
        self.analysis.check()
        if self.test_job() is None and not self.history.is_as_opened:
            self.analysis.check_draws()

    def test_job(self) -> Job[Results] | None:
        return self.job("test", self._test_key)

    def start_test(self) -> None:
        self.check_test()
        job = self.test_job()
        if job is None or job.cancelled or job.error:
            analysis, prepared = self.analysis, self.prepared()
            seconds = estimated_seconds(analysis, prepared)
            self.start("test", self._test_key, partial(run_tests, analysis, prepared), seconds)

    def run_of(self, results: Results) -> Run:
        used = set(range(len(self.analysis.files))) - set(self.unjoined_files)
        decided = {self.analysis.files[n].sha256: self.reading(n).decided for n in used}
        loaded = Loaded(self.prepared(), decided)
        return Run(self.analysis, loaded, results, self._records.get(self._test_key))
