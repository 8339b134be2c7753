"""The seam between the loop that scores the draws and whatever is made of the scores."""

from typing import Protocol

import numpy as np


class Reducer(Protocol):
    def take(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        """Absolute scores (candidates, draws) in single precision, which must not be changed.

        `places` are positions in the visiting order. For any one draw they arrive in that order.
        """
