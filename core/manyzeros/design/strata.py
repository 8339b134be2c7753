"""A survey's strata, within which the sampling units are compared for a standard error."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Strata:
    """A unit with no row in use was still sampled. It counts, with a total of zero."""

    codes: np.ndarray  # each row's stratum
    units: np.ndarray  # how many were sampled in each stratum

    def on_rows(self, rows: np.ndarray) -> "Strata":
        return replace(self, codes=self.codes[rows])

    def of_units(self, clusters: np.ndarray) -> np.ndarray:
        """Each unit's stratum, from each row's unit."""
        strata = np.zeros(clusters.max() + 1, dtype=int)
        strata[clusters] = self.codes
        return strata

    def variances(self, totals: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """Of the sums of (m, units): squares about each stratum's mean, times units/(units − 1).

        A unit that is alone in its stratum is compared with the mean of all, which is zero.
        """
        strata, units = self.of_units(clusters), self.units
        places = strata, np.arange(len(strata))
        members = sparse.csr_array((np.ones(len(strata)), places), (len(units), len(strata)))
        means = (members @ totals.T).T * ((units > 1) / units)
        factors = units / np.maximum(units - 1, 1)
        unused = units - np.bincount(strata, minlength=len(units))
        squares = (totals - means[:, strata]) ** 2 @ factors[strata]
        return np.asarray(squares + means**2 @ (unused * factors))

    def freedom(self, clusters: np.ndarray) -> int:
        """The units in use, less one for each stratum that has several."""
        used = np.unique(self.of_units(clusters), return_counts=True)[1]
        return int(np.maximum(used - 1, 1).sum())
