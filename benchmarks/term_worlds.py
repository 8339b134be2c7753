"""Simulated studies with gaps in the candidates, classes, arms and curves."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, softmax

from benchmarks.composed_worlds import composed
from benchmarks.worlds import Rng, Setting, World, confounders, effect, normals, standard
from manyzeros.design.families.family import Outcome


def with_gaps(rng, x, groups, strength, uneven=False, family="linear", **options) -> World:
    """A fifth of the cells are missing, mostly where a control is high."""
    world = composed(rng, x, groups, strength, family, **options)
    high = world.controls[:, :1] > 0
    gappy = np.where(rng.random(x.shape) < np.where(high, 0.35, 0.05), np.nan, x)

    def outcome(rng: Rng) -> Outcome:
        values = world.outcome(rng).values
        return Outcome(values + 1.7 * high[:, 0] * rng.standard_normal(len(x)))

    drawn = outcome if uneven else world.outcome
    return replace(world, candidates=gappy, outcome=drawn, features={"own_rows": True})


def classes(rng, x, groups, strength, shares=(1, 1, 1)) -> World:
    z = confounders(rng, x)
    predictors = np.log(shares) + np.outer(0.5 * z[:, 0], np.linspace(-1, 1, len(shares)))
    predictors[:, 0] += effect(x, strength) / np.sqrt(0.2)
    ceilings = np.cumsum(softmax(predictors, axis=1), axis=1)[:, :-1]

    def outcome(rng: Rng) -> Outcome:
        return Outcome((ceilings < ndtr(normals(rng, len(x), groups))[:, None]).sum(axis=1) * 1.0)

    return World(x, z, outcome, {}, groups, features={"classes": True})


def arms(rng, x, groups, strength, count=3, main=0.0, skewed=False) -> World:
    n = len(x)
    units = np.arange(n) if groups is None else groups
    arm = (rng.permutation(units.max() + 1) % count)[units].astype(float)
    level = 0.5 * arm + main * standard(x[:, :5]).sum(axis=1)
    level += effect(x, strength) * standard(arm == 0)

    def outcome(rng: Rng) -> Outcome:
        return Outcome(level + (rng.exponential(size=n) if skewed else normals(rng, n, groups)))

    options = {"treatment": arm}
    return World(x, rng.standard_normal((n, 2)), outcome, options, groups, True, {"arms": True})


def curves(rng, x, groups, strength, family="linear", shape="curved", power=2, **options) -> World:
    """The outcome follows a `power` of the first candidate's distance from its median."""
    bent = np.column_stack([(x[:, 0] - np.median(x[:, 0])) ** power, x[:, 1:]])
    world = composed(rng, bent, groups, strength, family, **options)
    return replace(world, candidates=x, options=world.options | {"shape": shape})


def shared_bend(rng, x, groups, strength) -> World:
    """The outcome and five candidates follow a control in a curve that is no polynomial."""
    z = rng.standard_normal((len(x), 1))
    curve = np.exp(0.7 * z) + np.abs(z)
    x = np.column_stack([x[:, :-5], x[:, -5:] + curve])
    level = curve[:, 0] + effect(x, strength)

    def outcome(rng: Rng) -> Outcome:
        return Outcome(level + rng.standard_normal(len(x)))

    return World(x, z, outcome, {"bend_controls": True})


TERMS = {
    "own-rows": [
        Setting("variance follows the gaps", 200, partial(with_gaps, uneven=True)),
        Setting("weights, 40 clusters", 200, partial(with_gaps, weights=True), 40),
        Setting("effects of 10 rows", 200, partial(with_gaps, rows_each=10)),
        Setting("treatment", 200, partial(with_gaps, main=0.0)),
        Setting("logistic", 200, partial(with_gaps, family="logistic")),
        Setting("Cox", 200, partial(with_gaps, family="cox")),
    ],
    "classes": [
        Setting("three equal", 60, classes),
        Setting("five, from 5% to 50%", 200, partial(classes, shares=(5, 2, 1.5, 1, 0.5))),
        Setting("three, in 40 clusters", 200, classes, 40),
    ],
    "arms": [
        Setting("three, skewed errors", 200, partial(arms, skewed=True)),
        Setting("four, main effects taken out", 200, partial(arms, count=4, main=0.3)),
        Setting("three, assigned by 60 clusters", 240, arms, 60),
    ],
    "curves": [
        Setting("a U", 200, curves),
        Setting("a U, tested as a line", 200, partial(curves, shape="linear")),
        Setting("a line", 200, partial(curves, power=1)),
        Setting("a U, 40 clusters", 200, curves, 40),
        Setting("a U, logistic", 200, partial(curves, family="logistic")),
        Setting("a U, Cox", 200, partial(curves, family="cox")),
        Setting("a control that bends, and may", 200, shared_bend),
    ],
}
