"""Features of the data that make a p-value doubtful, each with its culprit and a remedy."""

import numpy as np
import pandas as pd

from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.finding import Finding
from manyzeros.inference.diagnostics.influence import influences
from manyzeros.inference.diagnostics.level import (
    missed_levels,
    short_panel,
    skewed_and_uneven,
    too_many_controls,
)
from manyzeros.inference.diagnostics.roles import suggestions
from manyzeros.inference.diagnostics.serial import overlapping_sum, serial_correlation
from manyzeros.inference.weights import Weights

__all__ = ["Finding", "diagnose", "suggestions", "too_many_controls"]


def diagnose(design: Design, table: pd.DataFrame, weights: Weights, method: str) -> list[Finding]:
    """`table` is the tidy result of the test that was run with these weights and this method."""
    leader = int(np.abs(table["statistic"].to_numpy()).argmax())
    if design.pieces:
        piece = next(p for p in design.pieces if design.label(p) == table["piece"].iloc[leader])
        leader = int(np.count_nonzero(piece.covariates.lengths[:leader]))
        design = design.alone(piece)
    if design.features.reversed:
        # The other doubts are about a regression in the direction in which it is tested.
        doubts = skewed_and_uneven(design, table), serial_correlation(design) or short_panel(design)
        return [finding for finding in doubts if finding is not None]
    found = [
        *influences(design, leader, flat=isinstance(weights, str) and weights == "flat"),
        *missed_levels(design, method, leader),
        _dependence(design),
        *suggestions(design),
    ]
    return [finding for finding in found if finding is not None]


def _dependence(design: Design) -> Finding | None:
    """One finding at most, since their remedies rule each other out."""
    if any(note.code == "overlapping_sum" for note in design.observations):
        return None  # the steps that built the outcome have shown it already
    # A sum is serially correlated too, but a time series is then the wrong remedy.
    return overlapping_sum(design) or serial_correlation(design) or short_panel(design)
