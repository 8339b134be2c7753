"""This module holds the encoded controls, and counts fixed effects as fixest and reghdfe do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.design.candidates.pipeline import filtered
from manyzeros.design.controls.projection import Projection, project_off
from manyzeros.design.dependence.structures import Clustered, Dependence, combined_codes
from manyzeros.frames import determines


@dataclass(frozen=True, eq=False)
class FixedEffects:
    """The fixed effects decide which rows are singletons, and the degrees of freedom spent."""

    factors: Sequence[np.ndarray] = ()  # each one's codes
    rank: int = 0  # of all their dummies together

    @cached_property
    def informative(self) -> np.ndarray:
        """Mask the rows that are not singletons. Dropping one singleton can make another."""
        return np.asarray(self._without_singletons(np.ones((1, len(self.factors[0])), bool))[0])

    @cached_property
    def _levels(self) -> list[Clustered]:
        return [Clustered(codes) for codes in self.factors]

    def _without_singletons(self, kept: np.ndarray) -> np.ndarray:
        """Drop singletons until none is left, in several masks of rows (b, n) at once."""
        while self.factors:
            alone = [each.per_row(each.totals(kept.astype(float))) == 1 for each in self._levels]
            if not (singletons := kept & np.any(alone, axis=0)).any():
                break
            kept = kept & ~singletons
        return kept

    def on_rows(self, rows: np.ndarray) -> "FixedEffects":
        factors = [combined_codes([codes[rows]]) for codes in self.factors]
        lost = sum(old.max() - new.max() for old, new in zip(self.factors, factors, strict=True))
        return FixedEffects(factors, self.rank - int(lost))

    def counted(self, codes: np.ndarray) -> np.ndarray:
        """Return the codes of the rows that are not singletons."""
        return codes[self.informative] if self.factors else codes

    def small_sample_factor(
        self,
        dependence: Dependence,
        rank: np.ndarray | int,
        tested: np.ndarray | int,
        observed: np.ndarray | None = None,
    ) -> np.ndarray:
        """Return the factor that makes a robust variance CR1, or HC1 without clusters.

        `rank` is that of all the controls, and `tested` the columns that a candidate adds.
        `observed` masks each candidate's rows, if they differ.

        A stratified variance has its own factors, and pays only for effects that cross the units.
        """
        if observed is None:
            observed = np.ones((1, len(dependence.groups)), dtype=bool)
        kept = self._without_singletons(observed)
        rows = kept.sum(axis=1)
        count = np.min([_count_groups(each, kept) for each in dependence.dimensions], axis=0)
        spent = rank - (observed.sum(axis=1) - rows)
        clusters = [self.counted(each.groups) for each in dependence.dimensions if self.factors]
        crossing = [
            levels
            for levels in self._levels
            if not any(determines(self.counted(levels.codes), groups) for groups in clusters)
        ]
        if dependence.strata is not None:
            levels = sum((_count_groups(each, kept) - 1 for each in crossing), np.zeros_like(rows))
            factor = np.maximum(rows - 1, 1) / np.maximum(rows - 1 - levels, 1)
            return np.asarray(factor * np.ones(np.broadcast(rank, tested).shape))
        if len(crossing) < len(self.factors):
            # Effects nested in the clusters are already paid for by counting clusters.
            absent = sum(each.n_groups - _count_groups(each, observed) for each in self._levels)
            spent = rank - (self.rank - absent) + 1
            spent = spent + sum(_count_groups(each, kept) - 1 for each in crossing)
        factor = count / np.maximum(count - 1, 1) * (rows - 1)
        return np.asarray(factor / np.maximum(rows - spent - tested, 1))


def _count_groups(partition: Dependence, masks: np.ndarray) -> np.ndarray:
    return np.asarray(np.count_nonzero(partition.totals(masks.astype(float)), axis=1))


@dataclass(frozen=True, eq=False)
class Controls:
    """These are the controls as a matrix, with the projection that partials them out."""

    values: np.ndarray  # (n, p), none of them redundant
    names: pd.Index
    projection: Projection  # off these, the intercept and any absorbed factor; not weighted
    categories: Mapping[str, np.ndarray]  # the codes of every fixed effect and categorical control
    effects: FixedEffects = field(default_factory=FixedEffects)
    factor_name: str | None = None
    propensities: np.ndarray | None = None  # (arms, n): what the others predict of a treatment

    @property
    def factor(self) -> np.ndarray | None:
        """Return the codes of the absorbed factor, or of the first if there are two."""
        return None if self.projection.absorbed is None else self.projection.absorbed.codes

    def weighted(self, weights: np.ndarray) -> Projection:
        plain = self.projection
        return project_off(self.values, plain.intercept, plain.absorbed, np.sqrt(weights))[0]

    def with_column(self, column: np.ndarray, name: str) -> "Controls":
        values = np.column_stack([self.values, column])
        return self._with_values(values, self.names.append(pd.Index([name])))

    def on_rows(self, rows: np.ndarray) -> "Controls":
        factor = self.projection.absorbed and self.projection.absorbed.on_rows(rows)
        projection, redundant = project_off(self.values[rows], self.projection.intercept, factor)
        return replace(
            self,
            values=self.values[rows][:, ~redundant],
            names=self.names[~redundant],
            projection=projection,
            categories={name: codes[rows] for name, codes in self.categories.items()},
            effects=self.effects.on_rows(rows),
            propensities=None if self.propensities is None else self.propensities[:, rows],
        )

    def filtered(self, taps: np.ndarray) -> "Controls":
        return self._with_values(filtered(self.values.T, taps).T, self.names)

    def with_sums(self, horizon: int) -> "Controls":
        """Add each control's sum over the horizon. The sum alone would not hold it fixed."""
        sums = filtered(self.values.T, np.ones(horizon)).T
        values = np.hstack([self.values[horizon - 1 :], sums])
        return self._with_values(values, self.names.append(self.names))

    def _with_values(self, values: np.ndarray, names: pd.Index) -> "Controls":
        projection, _ = project_off(values, self.projection.intercept, self.projection.absorbed)
        return replace(self, values=values, names=names, projection=projection)
