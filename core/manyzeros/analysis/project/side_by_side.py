"""Specifications that are kept under a name, to be compared."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import pandas as pd

from manyzeros.analysis.consequences import reconcile_settings, row_numbering
from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.doubts.triage import ranked_warnings
from manyzeros.analysis.question import question_of
from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.storage.record import Specification, unused_name
from manyzeros.analysis.storage.sources import Contents, Loaded, load
from manyzeros.analysis.verdict import Verdict
from manyzeros.messages import InputError, Note, quoted
from manyzeros.preparation.steps import DropRows
from manyzeros.progress import Progress, part
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, DataFile


@dataclass(frozen=True)
class Project:
    """The analysis in hand, and those that were kept."""

    analysis: Analysis = Analysis()
    kept: tuple[Specification, ...] = ()

    @classmethod
    def of(cls, specifications: Sequence[Specification], in_hand: int) -> "Project":
        """From a saved file, in which any but the one in hand is kept, with a name or without."""
        names, kept = {each.name for each in specifications}, []
        for place, each in enumerate(specifications):
            if each.name or place != in_hand % len(specifications):
                name = each.name or unused_name(f"Model {place + 1}", names)
                kept.append(replace(each, name=name))
        return cls(specifications[in_hand].analysis, tuple(kept))

    @property
    def has_choices(self) -> bool:
        """Whether there is anything to lose but the files."""
        bare = tuple(DataFile(file.name, file.sha256) for file in self.analysis.files)
        return bool(self.kept) or self.analysis != Analysis(bare)

    def name_in_hand(self, outcome: str) -> str | None:
        """What the analysis in hand was kept as, for this outcome, whichever method is shown."""
        same = [
            each
            for each in self.kept
            if each.analysis.run_key == self.analysis.run_key and each.outcome in (None, outcome)
        ]
        exact = [each for each in same if each.analysis == self.analysis]
        return next((each.name for each in exact or same), None)

    def edited(self, analysis: Analysis) -> "Project":
        """A kept run that is in hand follows a change of the test that leads."""
        if analysis.run_key != self.analysis.run_key:
            return replace(self, analysis=analysis)
        kept = (
            replace(each, analysis=analysis) if each.analysis == self.analysis else each
            for each in self.kept
        )
        both_kept = any(each.analysis == analysis for each in self.kept)
        return Project(analysis, self.kept if both_kept else tuple(kept))

    def keeping(self, name: str, outcome: str) -> "Project":
        """Keeping the same analysis and outcome again renames it."""
        before = self.name_in_hand(outcome)
        others = {each.name for each in self.kept if each.name != before}
        name = unused_name(name.strip() or before or f"Model {len(self.kept) + 1}", others)
        if before is None:
            new = Specification(self.analysis, None, name, outcome)
            return replace(self, kept=(*self.kept, new))
        kept = (replace(each, name=name) if each.name == before else each for each in self.kept)
        return replace(self, kept=tuple(kept))

    def after_leader(self, name: str, outcome: str, edit: edits.Edit) -> "Project":
        """Keep the result in hand, and go on with the edit that makes this candidate a control."""
        computed = self.analysis.test_key, self.analysis.options.alpha
        already_kept = any(
            (each.analysis.test_key, each.analysis.options.alpha) == computed
            for each in self.kept
            if each.outcome in (None, outcome)
        )
        project = self if already_kept else self.keeping(f"Before {name}", outcome)
        edited, _ = reconcile_settings(self.analysis, edit(self.analysis))
        return replace(project, analysis=edited)

    def without(self, name: str) -> "Project":
        return replace(self, kept=tuple(each for each in self.kept if each.name != name))

    def returning_to(self, name: str, outcome: str, own_name: str = "") -> "Project":
        """The run in hand is kept first, as `own_name`, so that the table loses no column."""
        wanted = next((each.analysis for each in self.kept if each.name == name), None)
        if wanted is None:
            return self
        project = self if self.name_in_hand(outcome) else self.keeping(own_name, outcome)
        own = self.analysis
        return replace(
            project, analysis=replace(wanted, labels=own.labels, set_aside=own.set_aside)
        )


@dataclass(frozen=True, eq=False)
class Column:
    """What a table of specifications needs of one, without its data."""

    specification: Specification  # with the reader's decisions and its numbers, for saving
    outcome: str
    verdict: Verdict
    rows: pd.Index
    clusters: tuple[int, ...]  # how many in each dimension
    warnings: tuple[Note, ...]

    @classmethod
    def of(cls, answer: Answer) -> "Column":
        specification = answer.specification()
        design, warnings = answer.design, tuple(ranked_warnings(answer.notes))
        rows, clusters = design.row_labels, cluster_counts(design)
        return cls(specification, answer.outcome, answer.verdict, rows, clusters, warnings)

    @property
    def analysis(self) -> Analysis:
        return self.specification.analysis

    def named(self, name: str) -> "Column":
        return replace(self, specification=replace(self.specification, name=name))


def run_each(
    specifications: Sequence[Specification],
    contents: Contents,
    progress: Progress = None,
    asks: bool = True,
) -> Iterator[Run]:
    """Neighbours that share a table read and prepare it once."""
    key: Hashable = None
    loaded: Loaded | None = None
    count = len(specifications)
    for done, each in enumerate(specifications):
        try:
            if loaded is None or key != each.analysis.table_key:
                key, loaded = each.analysis.table_key, load(each.analysis, contents)
            within = part(progress, done / count, (done + 1) / count)
            run = Run.of(each, loaded, within, asks)
        except InputError as error:
            if not each.name:
                raise
            raise InputError(f"In the specification {quoted(each.name)}: {error}") from error
        yield run


def _numbered_alike(columns: Iterable[Column]) -> bool:
    return len({row_numbering(each.analysis, len(each.analysis.steps)) for each in columns}) == 1


def _shared_rows(columns: Sequence[Column]) -> pd.Index:
    return reduce(lambda rows, each: rows.intersection(each.rows), columns, columns[0].rows)


def differing_rows(columns: Sequence[Column]) -> Note | None:
    if not _numbered_alike(columns):
        text = "These specifications use different tables, so their rows cannot be compared."
        return Note.warning("different_tables", text)
    shared = len(_shared_rows(columns))
    if all(len(each.rows) == shared for each in columns):
        return None
    text = (
        f"These specifications use different rows, and share {shared:,}. A difference between "
        "them may come from the sample, and not from the model."
    )
    return Note.warning("different_rows", text)


def can_share_a_sample(columns: Sequence[Column]) -> bool:
    """A time series uses up rows at its start, however many are left."""
    series = any(each.analysis.options.time_series for each in columns)
    possible = not series and all(question_of(each.analysis).shares_samples for each in columns)
    return possible and _numbered_alike(columns) and len(_shared_rows(columns)) > 0


def on_common_sample(project: Project, columns: Sequence[Column], outcome: str) -> Project:
    """`columns` are those of the kept specifications in order, and then of the one in hand."""
    shared = _shared_rows(columns)

    def narrowed(specification: Specification, column: Column) -> Specification:
        if not (surplus := tuple(column.rows.difference(shared).tolist())):
            return specification
        step = edits.add_step(DropRows(surplus, common_sample=True))
        return replace(specification, analysis=step(specification.analysis), record=None)

    name = project.name_in_hand(outcome)
    places = (n for n, each in enumerate(project.kept) if each.name == name)
    in_hand = narrowed(Specification(project.analysis), columns[next(places, -1)])
    return Project(in_hand.analysis, tuple(map(narrowed, project.kept, columns)))


def numbered_warnings(columns: Sequence[Column]) -> list[Note]:
    return [
        Note.warning(note.code, f"({number}) {note.text}")
        for number, column in enumerate(columns, 1)
        for note in column.warnings
    ]
