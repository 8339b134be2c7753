"""From a caller's outcome, candidates and controls to a validated, frozen design."""

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import cast

import numpy as np
import pandas as pd

from manyzeros.data.encoding import Encoded, encode, reference_notes
from manyzeros.data.exclusions import CandidateRules, Cause, Exclusion, causes_text
from manyzeros.data.gaps import dropped_rows_notes, find_gaps
from manyzeros.data.kinds import as_category, non_numeric_kind
from manyzeros.design.covariates import Covariates, Source, scan
from manyzeros.design.inputs import ArrayLike, Numbers, aligned_frames, per_column
from manyzeros.design.projection import ABSORBED, Projection, project_off
from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.limits import MAX_CONTROLS, check_count
from manyzeros.messages import InputError, Note, counted, listed, quoted, sentences

_SPARE_ROWS = 3
_FEW_CLUSTERS = 20


@dataclass(frozen=True, eq=False)
class Design:
    covariates: Covariates
    outcome: np.ndarray  # zeros if there is none
    residuals: np.ndarray  # the outcome, less Xθ̃, with the controls removed
    controls: np.ndarray  # (n, p) as encoded, without the redundant ones
    row_labels: pd.Index
    input_columns: pd.Index  # the candidates as they were passed
    sources: np.ndarray  # for each column of the encoded matrix, its place in `input_columns`
    exclusions: tuple[Exclusion, ...]
    observations: tuple[Note, ...]  # the remarks that are not exclusions
    row_tags: pd.Series | None = None  # a date or an id for each row label, to name rows by

    def row_name(self, row: int) -> str:
        label = self.row_labels[row]
        tag = str(label) if self.row_tags is None else cell_text(self.row_tags[label])
        return tag if tag == str(label) else f"{label} ({tag})"

    @property
    def remarks(self) -> tuple[Note, ...]:
        return (*self.observations, *(each.note for each in self.exclusions))

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    @property
    def source_columns(self) -> pd.Index:
        """For each candidate, the input column that it is, or is a dummy of."""
        return self.input_columns[self.sources[self.covariates.positions]]

    def weights(self, given: str | Numbers) -> str | np.ndarray:
        """A weighting's name as it is, or given numbers for the candidates that remain."""
        return given if isinstance(given, str) else self.per_candidate("weights", given)

    def per_candidate(self, name: str, value: Numbers) -> np.ndarray:
        """Numbers given per input column, for the candidates that remain."""
        numbers = per_column(name, value, self.input_columns)
        return numbers[self.sources[self.covariates.positions]]


@dataclass
class _Account:
    remarks: list[Note]
    exclusions: list[Exclusion] = field(default_factory=list)

    def leave_out(self, cause: Cause, names: pd.Index, threshold: int = 0) -> None:
        if len(names):
            self.exclusions.append(Exclusion(cause, tuple(names.tolist()), threshold))

    def screen(
        self, covariates: Covariates, cause: Cause, unusable: np.ndarray, threshold: int = 0
    ) -> Covariates:
        self.leave_out(cause, covariates.names[unusable], threshold)
        self.require_candidates(not unusable.all())
        return covariates.keep(~unusable)

    def require_candidates(self, any_left: bool) -> None:
        if not any_left:
            raise InputError(
                f"No usable candidate is left.{causes_text(self.exclusions)} "
                "Choose other candidates or fewer controls."
            )


def make_design(
    y: ArrayLike | None,
    candidates: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    intercept: bool = True,
    null: float | Numbers = 0.0,
    clusters: ArrayLike | int | None = None,
    rules: CandidateRules = CandidateRules(),  # noqa: B008 (frozen)
    needs_outcome: bool = True,
) -> Design:
    """Validate the inputs, account for everything left out, and remove the controls."""
    if candidates is None or (y is None and needs_outcome):
        raise InputError("An outcome and at least one candidate are needed. One of them is None.")
    block_length = cast(int, clusters) if isinstance(clusters, Integral) else None
    in_blocks = block_length is not None
    frames, remarks = aligned_frames(
        {
            "y": y,
            "candidates": candidates,
            "controls": controls,
            "clusters": None if in_blocks else cast(ArrayLike | None, clusters),
        }
    )
    account = _Account(remarks)
    given = frames.pop("candidates")
    frame, rows = _usable_cells(given, frames, rules, account)

    projection, control_values = _controls(frames.get("controls"), rows, intercept, account)
    codes = _cluster_codes(block_length if in_blocks else frames.get("clusters"), rows, account)
    encoded = encode(frame, rows, "candidates")
    account.remarks += reference_notes(encoded.references)
    design = Design(
        covariates=_usable_candidates(encoded, rows, projection, codes, rules, account),
        outcome=np.zeros(rows.sum()),
        residuals=np.zeros(rows.sum()),
        controls=control_values,
        row_labels=given.index[rows],
        input_columns=given.columns,
        sources=given.columns.get_indexer(frame.columns)[encoded.sources],
        exclusions=(),
        observations=(),
    )
    if y is not None:
        design = _with_outcome(design, frames["y"].iloc[:, 0][rows], null, account)
    return replace(
        design, observations=tuple(account.remarks), exclusions=tuple(account.exclusions)
    )


def _usable_cells(
    candidates: pd.DataFrame,
    required: dict[str, pd.DataFrame],
    rules: CandidateRules,
    account: _Account,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The candidate columns that can be encoded, and a mask of the rows to use."""
    everything = np.ones(len(candidates), dtype=bool)
    if len(candidates) < _SPARE_ROWS:
        raise InputError(
            f"The data has {counted(len(candidates), 'row')}: too few for a test. Add more rows."
        )
    rows, culprits = everything.copy(), []
    for frame in required.values():
        gaps = find_gaps(frame)
        for row, column in np.argwhere(gaps.infinite)[:1]:
            raise InputError(
                f"{quoted(gaps.names[column])} is infinite in row {frame.index[row]}. "
                "Correct the value or filter that row out."
            )
        rows &= gaps.complete_rows()
        culprits.append(gaps.counts(everything))

    others = candidates.columns[~numeric_mask(candidates)]
    kinds = np.array([non_numeric_kind(candidates[name]) for name in others], dtype=object)
    account.leave_out("identifier", others[kinds == "identifier"])
    account.leave_out("date", others[kinds == "date"])
    gaps = find_gaps(candidates)
    counts = gaps.counts(rows)
    account.leave_out("infinite", gaps.names[gaps.infinite[rows].sum(axis=0) > 0])
    account.leave_out("empty", counts.index[counts == rows.sum()])
    gone = [name for each in account.exclusions for name in each.columns]
    counts = counts[~counts.index.isin(gone)]
    if rules.max_gaps is not None:
        too_many = counts.index[counts > rules.max_gaps]
        account.leave_out("too_many_gaps", too_many, rules.max_gaps + 1)
        gone += too_many.tolist()
        counts = counts.drop(too_many)
    if not rules.fill_gaps:
        rows &= gaps.only(~gaps.names.isin(gone)).complete_rows()
        culprits.append(counts)
    elif len(counts):
        account.remarks.append(
            Note.warning(
                "filled_gaps",
                f"{counted(counts.sum(), 'missing value')} in {counted(len(counts), 'candidate')} "
                f"took the column's mean, which weakens them: {listed(counts.index, None)}.",
                counts.index,
            )
        )

    if not rows.all():
        worst = pd.concat(culprits).sort_values(ascending=False, kind="stable")
        if rows.sum() <= _SPARE_ROWS:
            raise InputError(
                f"Missing values leave {counted(rows.sum(), 'complete row')} of {len(rows):,}. "
                f"The most gaps are in {listed(worst.index, 5)}. Leave those columns out."
            )
        account.remarks += dropped_rows_notes(candidates.index[~rows], len(rows), worst)
    usable = candidates.drop(columns=gone) if gone else candidates
    account.require_candidates(usable.shape[1] > 0)
    return usable, rows


def _controls(
    frame: pd.DataFrame | None, rows: np.ndarray, intercept: bool, account: _Account
) -> tuple[Projection, np.ndarray]:
    encoded = encode(pd.DataFrame(index=range(len(rows))) if frame is None else frame, rows)
    if len(encoded.names) > MAX_CONTROLS:
        raise InputError(
            f"The controls make {len(encoded.names):,} columns, dummies included. The limit is "
            f"{MAX_CONTROLS:,}. Use fewer controls, or categories with fewer levels."
        )
    values = encoded.values[rows].astype(float)
    projection, redundant = project_off(values, intercept)
    if rows.sum() < projection.rank + _SPARE_ROWS:
        cause = f" {listed(encoded.references)} became dummies." if encoded.references else ""
        raise InputError(
            f"Too few rows: {rows.sum():,} remain for {counted(len(encoded.names), 'control')}, "
            f"and at least {len(encoded.names) + intercept + _SPARE_ROWS:,} are needed.{cause} "
            "Use fewer controls or more rows."
        )
    account.remarks += reference_notes(encoded.references)
    if redundant.any():
        account.remarks.append(
            Note.remark(
                "redundant_controls",
                f"Left out {counted(redundant.sum(), 'redundant control')} (constant, or implied "
                f"by the others): {listed(encoded.names[redundant], None)}.",
                encoded.names[redundant],
            )
        )
    return projection, values[:, ~redundant]


def _cluster_codes(
    clusters: pd.DataFrame | int | None, rows: np.ndarray, account: _Account
) -> np.ndarray | None:
    if clusters is None:
        return None
    if isinstance(clusters, pd.DataFrame):
        codes = as_category(clusters.iloc[:, 0][rows]).cat.codes.to_numpy(dtype=int)
    else:
        check_count("The number of rows in a block", clusters, 1, 2**31)
        codes = np.arange(rows.sum()) // clusters
        account.remarks.append(
            Note.remark(
                "blocks",
                f"Consecutive blocks of {counted(clusters, 'row')} serve as clusters. This allows "
                "only roughly for dependence over time, and too little when it is strong.",
            )
        )
    count = codes.max() + 1
    if count < 2:
        raise InputError(
            "All rows fall in one cluster, and at least two are needed. "
            "Choose another cluster column, or shorter blocks."
        )
    if count < _FEW_CLUSTERS:
        account.remarks.append(
            Note.warning(
                "few_clusters",
                f"There are only {count} clusters. With fewer than {_FEW_CLUSTERS}, p-values are "
                "coarse and false alarms can exceed the level.",
            )
        )
    return codes


def _usable_candidates(
    encoded: Encoded,
    rows: np.ndarray,
    projection: Projection,
    clusters: np.ndarray | None,
    rules: CandidateRules,
    account: _Account,
) -> Covariates:
    source = Source(encoded.values, None if rows.all() else np.flatnonzero(rows), rules.fill_gaps)
    covariates = scan(source, encoded.names, projection, clusters)
    covariates = account.screen(covariates, "constant", covariates.spreads == 0)
    covariates = account.screen(covariates, "absorbed", covariates.lengths == 0)
    rare = covariates.rarities < min(rules.min_count, covariates.n)
    return account.screen(covariates, "rare", rare, rules.min_count)


def _with_outcome(
    design: Design, outcome: pd.Series, null: float | Numbers, account: _Account
) -> Design:
    covariates, name = design.covariates, quoted(outcome.name)
    values = _outcome_values(outcome, account)
    unit, length, spread = covariates.projection.directions(values[None])
    if spread[0] == 0:
        raise InputError(
            f"The outcome {name} is the same in every row used. Choose an outcome that varies."
        )
    residuals = unit[0] * length[0]
    if np.isscalar(null):
        null = np.full(len(design.input_columns), null)
    theta = design.per_candidate("null", cast(Numbers, null))
    if theta.any():
        residuals = residuals - covariates.signal(theta)
        account.remarks.append(
            Note.remark("null", "The null is not zero, so each estimate is a departure from it.")
        )
    share = np.linalg.norm(residuals / spread[0])
    if share < ABSORBED:
        raise InputError(
            f"The controls{' and the null' if theta.any() else ''} fit the outcome {name} exactly, "
            "so nothing is left to explain. Remove the control that repeats the outcome."
        )
    correlations = covariates.inner(residuals / (share * spread[0]))
    covariates = account.screen(covariates, "copies_outcome", 1 - correlations**2 < ABSORBED**2)
    return replace(design, covariates=covariates, outcome=values, residuals=residuals)


def _outcome_values(outcome: pd.Series, account: _Account) -> np.ndarray:
    if numeric_mask(outcome.to_frame())[0]:
        return numeric_values(outcome.to_frame())[:, 0]
    categories = as_category(outcome).cat
    levels = categories.categories
    if len(levels) > 2:
        raise InputError(
            f"The outcome {quoted(outcome.name)} has {len(levels):,} different non-numeric values "
            f"({listed(levels, 3)}). Choose a numeric outcome, or filter the rows to two levels."
        )
    account.remarks.append(
        Note.remark(
            "outcome_coding",
            f"The outcome {quoted(outcome.name)} is coded 1 for {quoted(levels[-1])} "
            f"and 0 for {quoted(levels[0])}.",
            [str(outcome.name)],
        )
    )
    return categories.codes.to_numpy() + float(len(levels) == 1)
