"""The seam between the loop that scores the draws and whatever is made of the scores."""

from abc import ABC, abstractmethod

import numpy as np

from manyzeros.inference.resampling.scheme import Operands


class Reducer(ABC):
    """Several threads feed a reducer at once, but never two with the same draws."""

    # In this many leading draws every score must be the true one. In later draws, a score that
    # cannot raise its draw's running maximum may be replaced by another that cannot.
    exact_draws: int

    def on_draws(self, drawn: Operands, draws: slice) -> None:  # noqa: B027 (optional)
        """These draws' side of the product, before any of their scores."""

    @abstractmethod
    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        """Absolute scores (candidates, draws) in single precision, not to be changed or kept.

        `places` are positions in the visiting order. For any one draw they arrive in that order.
        """
