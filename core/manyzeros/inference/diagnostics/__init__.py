"""Features of the data that only a result shows, and that make its p-value doubtful."""

import numpy as np
import pandas as pd

from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.influence import influences
from manyzeros.inference.diagnostics.level import missed_levels, too_many_controls
from manyzeros.inference.weights import Weights
from manyzeros.messages import Note

__all__ = ["diagnose", "too_many_controls"]


def diagnose(design: Design, table: pd.DataFrame, weights: Weights, method: str) -> list[Note]:
    """`table` is the tidy result of the test that was run with these weights and this method."""
    if design.features.many_outcomes:
        return []  # these are about a regression in the direction in which it is tested
    leader = int(np.abs(table["statistic"].to_numpy()).argmax())
    if design.pieces:
        piece = next(p for p in design.pieces if design.label(p) == table["piece"].iloc[leader])
        leader = int(np.count_nonzero(piece.covariates.lengths[:leader]))
        design = design.alone(piece)
    found = [
        *influences(design, leader, isinstance(weights, str) and weights == "flat", method),
        *missed_levels(design, method),
    ]
    return [note for note in found if note is not None]
