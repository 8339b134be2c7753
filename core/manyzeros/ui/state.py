"""One visitor's data, choices and results. Nothing here is shared between visitors."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from manyzeros.analysis.running import Results, Run, run_tests
from manyzeros.analysis.specification import Analysis, DataFile
from manyzeros.data.preparation import apply_step, prepare
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import AsCategory, Join, Step
from manyzeros.design.build import Design
from manyzeros.messages import InputError
from manyzeros.progress import Progress
from manyzeros.reading import read_file
from manyzeros.reading.table import Reading, Table
from manyzeros.ui import janitor, navigation
from manyzeros.ui.jobs import Job

T = TypeVar("T")
_SLOT = "workspace"


class Workspace:
    """Everything derived is keyed by the digests and choices it came from, so none goes stale."""

    def __init__(self) -> None:
        self.analysis = Analysis()
        self.contents: list[bytes] = []
        self.awaiting_data: Analysis | None = None  # a saved analysis opened without its files
        self.offered: dict[str, bytes] = {}  # those of its files that have arrived, by digest
        self.upload_error: str | None = None
        self.outcome_in_view: str | None = None
        self.jobs: dict[str, Job[Any]] = {}
        self._revision = 0
        self._memo: dict[str, tuple[Hashable, Any, str | None]] = {}

    def key(self, name: str) -> str:
        """A widget key. Widgets restart from the analysis whenever `refresh` changes their keys."""
        return f"{name}-{self._revision}"

    def refresh(self) -> None:
        self._revision += 1

    def open(self, analysis: Analysis, contents: Sequence[bytes]) -> None:
        for job in self.jobs.values():
            job.cancel()
        self.analysis, self.contents, self.jobs, self._memo = analysis, list(contents), {}, {}
        self.awaiting_data, self.offered, self.outcome_in_view = None, {}, None
        self.refresh()

    def release(self) -> None:
        self.open(Analysis(), [])

    def add_file(self, name: str, content: bytes) -> None:
        self.contents.append(content)
        self.edit(files=(*self.analysis.files, DataFile.of(name, content)))

    @property
    def unjoined_files(self) -> list[int]:
        joined = {step.file for step in self.analysis.steps if isinstance(step, Join)}
        return [number for number in range(1, len(self.contents)) if number not in joined]

    def drop_unjoined_files(self) -> None:
        """Only from the end, since steps refer to files by their place."""
        while len(self.contents) - 1 in self.unjoined_files:
            self.contents.pop()
            self.edit(files=self.analysis.files[:-1])

    def edit(self, **changes: Any) -> None:
        self.analysis = replace(self.analysis, **changes)
        test = self.jobs.get("test")
        if test is not None and test.key != self._test_key:
            self.jobs.pop("test").cancel()

    def edit_options(self, **changes: Any) -> None:
        self.edit(options=replace(self.analysis.options, **changes))

    def edit_roles(self, **changes: Any) -> None:
        before = self.analysis.roles
        self.edit(roles=replace(before, **changes))
        if self.analysis.roles.clustered != before.clustered:
            self.edit_options(method="wild" if before.clustered else "corrected")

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
        read = partial(read_file, self.contents[number], file.name, file.reading)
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
        after = apply_step(self.prepared(), step, self.table)
        self.edit(steps=(*self.analysis.steps, step))
        self.remember("prepared", self.table_key, lambda: after)
        self.refresh()

    def remove_step(self, position: int) -> None:
        steps = self.analysis.steps
        self.edit(steps=steps[:position] + steps[position + 1 :])
        if isinstance(removed := steps[position], AsCategory):
            # Left among the controls, a fixed effect's code would quietly become a slope.
            controls = self.analysis.roles.controls
            self.edit_roles(controls=tuple(c for c in controls if c not in removed.columns))
        self.refresh()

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
        build = partial(self.analysis.design, self.prepared(), self.outcome)
        return self.remember("design", self.design_key, build)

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
        """The level, and which of the computed methods leads, change only the presentation."""
        options = self.analysis.options
        computed = replace(options, method="wild", alpha=0.05), options.methods
        return self.table_key, self.analysis.roles, computed

    def test_job(self) -> Job[Results] | None:
        return self.job("test", self._test_key)

    def start_test(self) -> None:
        job = self.test_job()
        if job is None or job.cancelled or job.error:
            analysis, prepared = self.analysis, self.prepared()
            n, k = prepared.data.shape
            draws = analysis.options.n_resamples * len(analysis.roles.outcomes)
            seconds = draws * (n + 50) * (k + 500) * 5e-11
            self.start("test", self._test_key, partial(run_tests, analysis, prepared), seconds)

    def run_of(self, results: Results) -> Run:
        return Run(self.analysis, self.prepared(), results)


def begin_visit() -> None:
    if _SLOT not in st.session_state:
        st.session_state[_SLOT] = Workspace()
        janitor.on_departure(st.session_state[_SLOT].release)


def workspace(page: str) -> Workspace:
    if _SLOT not in st.session_state:
        navigation.enter_through_app(page)
    return st.session_state[_SLOT]
