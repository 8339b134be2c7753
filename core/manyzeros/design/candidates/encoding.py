"""This module encodes the caller's candidates, from a frame or a bare matrix, as numbers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.data.encoding import encode, reference_notes, with_trends
from manyzeros.data.exclusions import CandidateRules, Cause
from manyzeros.data.gaps import Gaps, find_gaps
from manyzeros.data.kinds import non_numeric_kind
from manyzeros.data.single_levels import only_levels
from manyzeros.design.candidates.covariates import column_blocks
from manyzeros.design.candidates.sources import DenseSource, Lineage, Source, SparseSource, Subset
from manyzeros.design.log import DesignLog
from manyzeros.frames import among, determines, numeric_mask
from manyzeros.limits import MAX_COLUMNS
from manyzeros.messages import InputError, Nouns, listed


class Candidates(Protocol):
    """The caller's candidates offer this interface, whatever form they came in."""

    @property
    def names(self) -> pd.Index: ...

    def never_candidates(self, event: pd.Series | None) -> dict[Cause, pd.Index]: ...

    @property
    def gaps(self) -> Gaps: ...

    def encoded(
        self, excluded: list[str], rows: np.ndarray, rules: CandidateRules, log: DesignLog
    ) -> tuple[Source, Lineage]:
        """Encode the columns that are not excluded as numbers, on a mask of rows."""


@dataclass(frozen=True, eq=False)
class FrameCandidates:
    """These candidates are a frame's columns, which may include categories, ids and dates."""

    frame: pd.DataFrame

    @property
    def names(self) -> pd.Index:
        return self.frame.columns

    def never_candidates(self, event: pd.Series | None) -> dict[Cause, pd.Index]:
        dtypes = self.frame.dtypes.tolist()
        typed = np.array([isinstance(dtype, pd.CategoricalDtype) for dtype in dtypes], dtype=bool)
        others = self.names[~numeric_mask(self.frame) & ~typed]
        kinds = np.array([non_numeric_kind(self.frame[name]) for name in others], dtype=object)
        return {
            "identifier": others[kinds == "identifier"],
            "date": others[kinds == "date"],
            "event": self.names[:0] if event is None else self._source_of(event),
        }

    def _source_of(self, event: pd.Series) -> pd.Index:
        """Return the candidate that is the event column, or that it was recoded from."""
        named = self.names.intersection([event.name])
        if len(named) and (column := self.frame[named[0]]).nunique() <= len(column) / 2:
            return named if determines(column, event) else named[:0]
        return named[:0]

    @cached_property
    def gaps(self) -> Gaps:
        return find_gaps(self.frame)

    def encoded(
        self, excluded: list[str], rows: np.ndarray, rules: CandidateRules, log: DesignLog
    ) -> tuple[Source, Lineage]:
        nouns = log.nouns
        usable = self.frame.drop(columns=excluded) if excluded else self.frame
        usable, log.facts.trends = with_trends(usable)
        if names := list(log.facts.trends):
            text = (
                f"The levels of each ordinal {nouns.candidate} are scored 1, 2, 3 and so on from "
                f"the lowest, so its unit is a level: {listed(names, None)}."
            )
            log.remark("trends", text, names)
        encoded = encode(usable, rows, nouns.candidates, every_level=True, may_be_sparse=True)
        encoded, remarks = only_levels(encoded, rules.levels, nouns)
        log.remarks += remarks
        log.remarks += reference_notes(encoded.references)
        if names := [each.name for each in encoded.full_sets]:
            text = (
                f"Every level of {listed(names, None)} is a 0/1 {nouns.candidate} of its own, "
                "and is compared with all the other levels."
            )
            log.remark("every_level", text, names)
        sources = self.names.get_indexer(usable.columns)[encoded.sources]
        values = encoded.values
        held = DenseSource(values) if isinstance(values, np.ndarray) else SparseSource(values.T)
        source = Subset(held, None if rows.all() else np.flatnonzero(rows))
        return source, Lineage(self.names, encoded.names, sources, encoded.full_sets)


@dataclass(frozen=True, eq=False)
class MatrixCandidates:
    """These candidates are a dense, memory-mapped or sparse matrix, which is never copied whole."""

    source: DenseSource | SparseSource
    names: pd.Index
    order: np.ndarray  # the matrix's rows, in the design's order
    on_disk: bool = False

    @classmethod
    def of(cls, value: object, nouns: Nouns) -> "MatrixCandidates | None":
        """Wrap a numeric matrix, or return None if the value is anything else."""
        if sparse.issparse(value):
            matrix = sparse.csc_array(value) if getattr(value, "ndim", 0) == 2 else None
            if matrix is None or matrix.dtype.kind not in "fiub":
                raise InputError(f"Sparse {nouns.candidates} must be a matrix of real numbers.")
            check_width(matrix.shape[1], "There are", nouns)
            return cls._numbered(SparseSource(matrix.T), *matrix.shape)
        if not isinstance(value, np.ndarray) or isinstance(value, np.ma.MaskedArray):
            return None
        if value.ndim != 2 or value.dtype.kind not in "fiub":
            return None
        dense = cls._numbered(DenseSource(np.asarray(value)), *value.shape)
        return replace(dense, on_disk=isinstance(value, np.memmap))

    @classmethod
    def _numbered(cls, source: DenseSource | SparseSource, n: int, k: int) -> "MatrixCandidates":
        return cls(source, "x" + pd.RangeIndex(1, k + 1).astype("str"), np.arange(n))

    def as_frame(self) -> pd.DataFrame:
        """View the matrix as a frame. It has no columns if it is sparse, on disk or reordered."""
        source, n = self.source, len(self.order)
        in_memory = isinstance(source, DenseSource) and not self.on_disk
        if not (in_memory and np.array_equal(self.order, np.arange(n))):
            return pd.DataFrame(index=range(n))
        assert isinstance(source, DenseSource)
        return pd.DataFrame(source.values, columns=self.names, copy=False)

    def never_candidates(self, event: pd.Series | None) -> dict[Cause, pd.Index]:
        return {}

    @cached_property
    def gaps(self) -> Gaps:
        suspects, n = self.source.suspects(), len(self.order)
        missing, infinite = np.empty((2, n, len(suspects)), dtype=bool)
        for block in column_blocks(len(suspects), n):
            values = self.source.read(suspects[block]).T[self.order]
            missing[:, block], infinite[:, block] = np.isnan(values), np.isinf(values)
        return Gaps(self.names[suspects], missing, infinite)

    def encoded(
        self, excluded: list[str], rows: np.ndarray, rules: CandidateRules, log: DesignLog
    ) -> tuple[Source, Lineage]:
        kept, used = np.flatnonzero(~among(self.names, excluded)), self.order[rows]
        as_given = np.array_equal(used, np.arange(len(rows)))
        source = Subset(self.source, None if as_given else used, kept if excluded else None)
        return source, Lineage(self.names, self.names[kept], kept, ())


def check_width(k: int, opening: str, nouns: Nouns) -> None:
    if k > MAX_COLUMNS:
        raise InputError(
            f"{opening} {k:,} {nouns.candidates}. The limit is {MAX_COLUMNS:,}. Choose fewer."
        )
