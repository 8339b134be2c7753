"""The robust variance of a sum over rows: squared totals, summed over partitions with signs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manyzeros.design.dependence import Clustered, Dependence, combined_codes


@dataclass(frozen=True, eq=False)
class Variance:
    partitions: tuple[Dependence, ...]  # one, or two dimensions and their intersection

    @classmethod
    def of(cls, dependence: Dependence) -> "Variance":
        dimensions = dependence.dimensions
        if len(dimensions) == 1:
            return cls(dimensions)
        return cls((*dimensions, Clustered(combined_codes([each.groups for each in dimensions]))))

    def versions(self, measure: Callable[[Dependence], np.ndarray]) -> np.ndarray:
        """Stacked: `measure` of each dimension alone, and last the signed sum over them all."""
        parts = np.array([measure(partition) for partition in self.partitions])
        if len(parts) > 1:
            parts[2] = parts[0] + parts[1] - parts[2]
        return parts

    def of_sums(self, terms: np.ndarray) -> np.ndarray:
        """For standard errors, from each row's term (m, n). Only these use a survey's strata.

        A signed sum can fall below zero. The larger one-way variance then stands in.
        """

        def squared_totals(partition: Dependence) -> np.ndarray:
            totals = partition.totals(terms)
            if partition.strata is not None:
                return partition.strata.variances(totals, partition.groups)
            return np.asarray(np.einsum("ig,ig->i", totals, totals))

        versions = self.versions(squared_totals)
        return np.where(versions[-1] > 0, versions[-1], versions.max(axis=0))
