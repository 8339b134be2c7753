"""Least squares."""

from manyzeros.design.families.family import Family, NullFit, NullModel, Outcome, least_squares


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

    def fit(self, outcome: Outcome, model: NullModel) -> NullFit:
        controls, weights = model.controls, model.sample_weights
        projection = controls.projection if weights is None else controls.weighted(weights)
        values = outcome.values
        if model.endogenous is not None:
            values = values - model.null_effect * model.endogenous
        return least_squares(values, projection, controls.values)
