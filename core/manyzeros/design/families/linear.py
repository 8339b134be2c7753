"""Least squares."""

from __future__ import annotations

from typing import TYPE_CHECKING

from manyzeros.design.families.family import Family, NullFit, Outcome, least_squares
from manyzeros.design.families.time_series import TimeSeries

if TYPE_CHECKING:
    from manyzeros.design.model import Model


class Linear(Family):
    name, label = "linear", "linear"
    consumes = frozenset(
        {
            "treatment",
            "main_effects",
            "sample_weight",
            "fixed_effects",
            "time_series",
            "clusters",
            "crossed_clusters",
            "null",
            "own_rows",
            "classes",
            "arms",
            "curves",
            "outcomes",
            "endogenous",
        }
    )

    def fit(self, outcome: Outcome, model: Model) -> NullFit:
        controls, weights = model.controls, model.sample_weights
        if model.features.time_series:
            return TimeSeries(model.features.horizon).fit(outcome, controls)
        projection = controls.projection if weights is None else controls.weighted(weights)
        values = outcome.values
        if model.endogenous is not None:
            values = values - model.null_effect * model.endogenous
        return least_squares(values, projection, controls.values)
