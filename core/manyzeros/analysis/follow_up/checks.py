"""Other defensible ways to run an analysis, each as the edit that tries it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from manyzeros.analysis.doubts.repeats import REPEATED_RECORDS, REPEATED_ROWS
from manyzeros.analysis.doubts.shared_periods import period_effects
from manyzeros.analysis.doubts.table import kind_of
from manyzeros.analysis.question import question_of
from manyzeros.design.dependence.clustering import FEW_CLUSTERS
from manyzeros.design.design import Design
from manyzeros.design.options import clash
from manyzeros.frames import determines, numeric_mask, numeric_values
from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import AsCategory, DropRows
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, CheckCode

_MOST_CLUSTERINGS, _MOST_IDS_TRIED = 3, 20
_MOST_LEVELS, _ROWS_A_LEVEL = 10, 5
_MOST_CATEGORIES = 500  # more are a scale's items or genotypes, whose order is meant
_FEWEST_TO_BEND = 5  # distinct values
_ROWS_A_BENT_CONTROL = 10


@dataclass(frozen=True)
class Check:
    code: CheckCode
    columns: tuple[str, ...]  # or the number of a row
    phrase: str  # follows "the test"
    why: str  # its answer can differ, and when to prefer it
    action: str  # on the button that adopts it
    edit: edits.Edit


@dataclass(frozen=True)
class Checked:
    check: Check
    pvalue: float | None  # of the small-sample max-test; None if it is refused, or could not reject
    overturns: bool = False


@dataclass(frozen=True)
class Checks:
    asked: bool = False
    planned: tuple[Check, ...] = ()
    done: tuple[Checked, ...] = ()  # the first of those
    n_resamples: int = 0

    @property
    def waiting(self) -> tuple[Check, ...]:
        return self.planned[len(self.done) :]

    @property
    def overturning(self) -> list[Checked]:
        return [each for each in self.done if each.overturns]

    def _tried(self, code: CheckCode, columns: tuple[str, ...]) -> bool:
        finished = (each.check for each in self.done if each.pvalue is not None)
        return any((each.code, each.columns) == (code, columns) for each in finished)

    def settle(self, note: Note) -> bool:
        """Whether the note only says to try what has been tried."""
        if note.code == "row_dominates_outcome":
            # Such a row may be an error whatever the verdict, so only a notice takes its place.
            return any(each.check.code == "row" for each in self.overturning)
        if note.code == "row_dominates_leader":
            return self._tried("row", (str(note.values[0]),))
        return (
            note.code == "repeating_id"
            and not note.urgent
            and self._tried("clusters", note.columns)
        )


def checks_for(
    analysis: Analysis, prepared: Prepared, design: Design, notes: Sequence[Note]
) -> tuple[Check, ...]:
    """Those that apply, with the ones that can undo a false alarm first."""
    copies = (REPEATED_RECORDS, REPEATED_ROWS)
    if any(note.urgent and note.code in copies for note in design.observations):
        # On rows that count twice, any other check could only find false evidence.
        tried = _clusterings(analysis, prepared, design)
        return tuple(each for each in tried if not clash(each.edit(analysis).features))
    found = (
        *_clusterings(analysis, prepared, design),
        *_period_effects(design),
        *_without_a_row(design, notes),
        *_bends(analysis, design),
        *_categories(analysis, prepared, design),
        *_adaptive(analysis, design),
    )
    question = question_of(analysis)

    def applies(check: Check) -> bool:
        edited = check.edit(analysis)
        if check.code in question.suppressed_checks or clash(edited.features):
            return False
        return check.code != "clusters" or question.obstacle(edited, prepared) is None

    return tuple(filter(applies, found))


def _clusterings(analysis: Analysis, prepared: Prepared, design: Design) -> list[Check]:
    roles, kinds, data = analysis.roles, prepared.kinds, prepared.data
    if analysis.options.time_series or design.features.crossed:
        return []
    if any(note.severity == "answered" and kind_of(note).independence for note in design.remarks):
        return []
    identifiers = kinds.index[kinds == "identifier"][:_MOST_IDS_TRIED]
    names = dict.fromkeys((*design.model.controls.categories, *identifiers))
    checks, present = [], design.covariates.clusters
    for name in names:
        if name not in data or name in design.source_columns or name in roles.outcomes:
            continue
        labels = data[name].loc[design.row_labels]
        count = labels.nunique()
        # With few clusters a large p would show only the lack of them.
        if labels.isna().any() or not FEW_CLUSTERS <= count < len(labels):
            continue
        if present is not None and (count > present.max() or not determines(present, labels)):
            continue
        why = (
            f"Rows with the same {quoted(name)} may share their errors or their response, and then "
            f"count for less than {len(labels):,} independent ones. Prefer it unless you know "
            "that they are independent."
        )
        phrase, action = f"clustered by {quoted(name)}", f"Cluster by {quoted(name)}"
        checks.append(Check("clusters", (name,), phrase, why, action, edits.clustered_rows(name)))
    return checks[:_MOST_CLUSTERINGS]


def _period_effects(design: Design) -> Iterator[Check]:
    for note in design.observations:
        if note.code == "shared_periods":
            effects = f"effects of {quoted(note.columns[0])}"
            why = (
                "They take out whatever the units share over time, with any effect of a candidate "
                "that is the same for all of them."
            )
            edit = period_effects(note.columns[0], design.features)
            yield Check(
                "fixed_effects", note.columns, f"with {effects}", why, f"Add {effects}", edit
            )


def _without_a_row(design: Design, notes: Sequence[Note]) -> Iterator[Check]:
    for note in notes:
        if note.code in ("row_dominates_outcome", "row_dominates_leader"):
            row = int(note.values[0])
            name = design.row_name(int(np.flatnonzero(design.row_labels == row)[0]))
            why = "That one row is extreme. Leave it out only if it is an error; else report both."
            edit = edits.add_step(DropRows((row,)))
            yield Check(
                "row", (str(row),), f"without row {name}", why, f"Leave out row {row}", edit
            )


def _bends(analysis: Analysis, design: Design) -> Iterator[Check]:
    controls = design.unadjusted.controls
    names = tuple(
        name
        for name, values in zip(controls.names, controls.values.T, strict=True)
        if name in analysis.roles.controls and len(np.unique(values)) >= _FEWEST_TO_BEND
    )
    spare = controls.projection.n - controls.projection.rank
    if names and not analysis.options.bend_controls and spare >= _ROWS_A_BENT_CONTROL * len(names):
        why = (
            f"If an outcome follows {listed(names, 3)} in a curve, a straight line leaves some of "
            "that behind, to pass for an effect or to hide one."
        )
        edit = edits.options(bend_controls=True)
        yield Check("bends", (), "with nonlinear controls", why, "Use nonlinear controls", edit)


def _categories(analysis: Analysis, prepared: Prepared, design: Design) -> Iterator[Check]:
    wanted = prepared.data.columns.isin(design.source_columns.unique())
    wanted &= prepared.data.columns != analysis.roles.factor
    frame = prepared.data.loc[:, wanted & numeric_mask(prepared.data)]
    # The first rows rule out nearly every measurement, however wide the table.
    head = numeric_values(frame.head(20))
    frame = frame.loc[:, ((head == np.round(head)) | np.isnan(head)).all(axis=0)]
    ordered = np.sort(numeric_values(frame), axis=0)
    counts = 1 + (ordered[1:] > ordered[:-1]).sum(axis=0)
    most = min(_MOST_LEVELS, design.covariates.n // _ROWS_A_LEVEL)
    names = tuple(frame.columns[(counts > 2) & (counts <= most)])
    if 0 < len(names) <= _MOST_CATEGORIES:
        subject = listed(names) if len(names) <= 3 else counted(len(names), "few-valued number")
        why = (
            f"As a quantity, {'each' if names[1:] else 'it'} gets one slope. Prefer categories if "
            "the numbers are only codes, or their steps are uneven."
        )
        phrase = f"with {subject} as {'categories' if names[1:] else 'a category'}"
        edit = edits.add_step(AsCategory(names))
        yield Check("categories", names, phrase, why, "Treat as categories", edit)


def _adaptive(analysis: Analysis, design: Design) -> Iterator[Check]:
    if analysis.options.statistic == "max" and design.covariates.k > 1:
        why = (
            "The maximum looks for one strong candidate. The adaptive statistic also finds many "
            "weak ones together, and pays a little power for it."
        )
        edit = edits.options(statistic="adaptive")
        yield Check("adaptive", (), "with the adaptive statistic", why, "Use that statistic", edit)
