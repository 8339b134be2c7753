"""A simulated study as the library would take it: by a quick way, and by the library's own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.worlds import World
from manyzeros.analysis.arrays import looked_over
from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.design.build import make_design
from manyzeros.design.candidates.sources import DenseSource
from manyzeros.design.candidates.splines import control_spline_basis, extra_knot_basis
from manyzeros.design.controls.encoding import propensities
from manyzeros.design.controls.matrix import Controls, FixedEffects
from manyzeros.design.controls.projection import project_off
from manyzeros.design.defaults import default_clusters, with_main_effects_decided
from manyzeros.design.families import LINEAR
from manyzeros.design.families.family import Outcome
from manyzeros.design.log import DesignLog
from manyzeros.design.model import Model
from manyzeros.design.options import DesignOptions
from manyzeros.design.terms import lengths_of, pieces_of
from manyzeros.simulation.repeats import Refitted


def model_of(world: World) -> Model:
    """What `make_design` would build, without the checks, which take longer than the test."""
    options = DesignOptions(**world.options)
    features = replace(options.features(world.clusters is not None, False, True), **world.features)
    features = with_main_effects_decided(features, options.adjust_main_effects)
    controls, factor, factors = world.controls, None, []
    clusters, crossed, weights = world.clusters, options.crossed_clusters, options.sample_weight
    if options.bend_controls:
        pieces = [*control_spline_basis(controls.T).values(), *extra_knot_basis(controls.T)[1]]
        controls = np.column_stack([controls, np.vstack(pieces).T])
    if options.fixed_effects is not None:
        factor, *others = factors = list(np.atleast_2d(options.fixed_effects.T))
        controls = np.column_stack(
            [controls, *(np.eye(codes.max() + 1)[codes] for codes in others)]
        )
        effects = pd.DataFrame(np.transpose(factors))
        names = default_clusters(features, effects, pd.DataFrame(), None)
        if names and not options.independent_rows:
            clusters, crossed, *_ = *(factors[int(name)] for name in names), None
            features = replace(features, clustered=True, crossed=crossed is not None)
    fitted = None
    if (treatment := options.treatment) is not None:
        arms = (treatment == np.unique(treatment)[:, None]).astype(float)
        scale = None if weights is None else np.sqrt(weights)
        assigned, _ = project_off(controls, True, factor, scale)
        fitted = propensities(arms if features.arms else arms[1:], assigned, features, DesignLog())
        controls = np.column_stack([controls, arms[1:].T])
    projection, _ = project_off(controls, True, factor)
    labels = pd.RangeIndex(controls.shape[1])
    return Model(
        features=features,
        source=DenseSource(world.candidates),
        names=pd.RangeIndex(world.candidates.shape[1]),
        fill_gaps=False,
        controls=Controls(controls, labels, projection, {}, FixedEffects(factors), None, fitted),
        clusters=clusters,
        treatment=treatment,
        sample_weights=None if weights is None else weights / weights.mean(),
        crossed_clusters=crossed,
        exposure=options.exposure,
    )


def usable(model: Model) -> np.ndarray:
    """The candidates among which main effects are chosen: those whose products can be tested."""
    everyone = np.arange(len(model.names))
    if not model.features.adjusts_main_effects:
        return everyone
    linear = replace(model, features=replace(model.features, family=LINEAR))
    any_outcome = Outcome(np.cos(np.arange(model.controls.projection.n)))
    return everyone[lengths_of(pieces_of(linear, any_outcome)) > 0]


def is_asked(world: World, outcome: Outcome, quick: list[Refitted]) -> bool:
    """Whether `max_test` would stop at a doubt. Its design must be the `quick` one."""
    options = DesignOptions(**world.options, event=outcome.events, entry=outcome.entries)
    y = _named(outcome.values) if world.features.get("classes") else outcome.values
    if world.features.get("arms"):
        options = replace(options, treatment=_named(options.treatment))
    controls = world.controls if world.controls.size else None
    design = make_design(y, world.candidates, controls, clusters=world.clusters, options=options)
    pieces = design.pieces or [design]
    theirs, ours = (_fingerprint(each) for each in (pieces, quick))
    assert np.allclose(theirs, ours, rtol=1e-3), f"The shortcut has drifted: {ours}, not {theirs}."
    try:
        looked_over("any" if options.treatment is None else "heterogeneity", design, ())
    except Unanswered:
        return True
    return False


def _named(codes: np.ndarray) -> np.ndarray:
    return np.char.add("level ", codes.astype(int).astype(str))


def _fingerprint(pieces) -> list[float]:
    """The largest correlation with the outcome, and the independent groups in each dimension."""
    largest = max(
        np.abs(each.covariates.numerators(each.residuals)).max() / np.linalg.norm(each.residuals)
        for each in pieces
    )
    return [largest, *(each.n_groups for each in pieces[0].covariates.dependence.dimensions)]
