"""The projection off the controls, for each candidate on the rows where it has a value."""

import numpy as np

from manyzeros.design.absorbing import TwoFactors
from manyzeros.design.projection import Projection, normalised, unit_rows

_NO_SUPPORT = 1e-10  # of a control direction's squared length, left in a candidate's rows


class OwnRows:
    """For a block of b candidates. Every series that comes back is zero in their gaps."""

    def __init__(self, projection: Projection, gaps: np.ndarray) -> None:
        assert not isinstance(projection.absorbed, TwoFactors)
        self._projection, self._absorbed, self.observed = projection, projection.absorbed, ~gaps
        self.idle_controls = np.full(len(gaps), projection.rank)  # redundant on its rows
        if (absorbed := self._absorbed) is not None:
            sizes = (absorbed.dummies @ (self.observed * absorbed.entries).T).T
            self._inverse_sizes = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
            self.idle_controls -= np.count_nonzero(sizes, axis=1)
        # Candidates that share a pattern of gaps share the work.
        first: dict[bytes, int] = {}
        twins = [first.setdefault(bits.tobytes(), i) for i, bits in enumerate(np.packbits(gaps, 1))]
        distinct, patterns = np.unique(twins, return_inverse=True)
        values, vectors = np.linalg.eigh([self._cross_product(gaps[i], i) for i in distinct])
        supported = values > _NO_SUPPORT
        vectors *= (supported / np.sqrt(np.maximum(values, _NO_SUPPORT)))[:, None]
        self._whitening = vectors[patterns]  # makes the controls orthonormal on those rows
        self.idle_controls -= supported.sum(axis=1)[patterns]

    def _cross_product(self, gaps: np.ndarray, candidate: int) -> np.ndarray:
        """Of the dense controls on a candidate's rows. On all rows it is the identity."""
        lost, absorbed = self._projection.basis[gaps], self._absorbed
        product = np.eye(lost.shape[1]) - lost.T @ lost
        if absorbed is not None:
            levels, places = np.unique(absorbed.codes[gaps], return_inverse=True)
            totals = np.zeros((len(levels), lost.shape[1]))
            np.add.at(totals, places, lost * absorbed.entries[gaps, None])
            product -= (totals.T * self._inverse_sizes[candidate, levels]) @ totals
        return np.asarray(product)

    def _demeaned(self, series: np.ndarray) -> np.ndarray:
        series, absorbed = series * self.observed, self._absorbed
        if absorbed is not None:
            means = (absorbed.dummies @ series.T).T * self._inverse_sizes
            series -= means.take(absorbed.codes, axis=1) * absorbed.entries * self.observed
        return series

    def residuals(self, series: np.ndarray) -> np.ndarray:
        """(b, n), from one weighed series for each candidate, or one for them all."""
        series, basis = self._demeaned(series), self._projection.basis
        scores = np.einsum("ijk,ij->ik", self._whitening, series @ basis)
        series -= self._demeaned(np.einsum("ijk,ik->ij", self._whitening, scores) @ basis.T)
        return series

    def directions(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `Projection.directions`. The gaps may hold any finite value."""
        scaled, centred_norms = unit_rows(series, self._projection.intercept)
        unit_residuals, shares = normalised(self.residuals(self._projection.weigh(scaled)))
        return unit_residuals, shares * centred_norms, centred_norms
