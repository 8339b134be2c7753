"""False-alarm rates, from enough samples to tell 5% from 10%."""

import numpy as np

from manyzeros.design.families.family import Outcome
from manyzeros.simulation.repeats import RealTest

# Halfway between 5% and 10% is then 3.6 standard errors from the one, and 2.6 from the other.
SAMPLES = 1000


def assert_holds_its_level(rate, samples):
    assert samples >= SAMPLES
    assert 0.025 < rate < 0.075


def allowance(rate, samples):
    """3.5 Monte Carlo standard errors."""
    return 3.5 * np.sqrt(rate * (1 - rate) / samples)


def assert_every_cell_holds_its_level(rates, samples):
    """The mean finds a small excess that the cells share, and would hide a large one in one."""
    assert_holds_its_level(rates.mean(), samples * len(rates))
    assert np.abs(rates - 0.05).max() < allowance(0.05, samples), rates.tolist()


def false_alarms(design, draw, samples=SAMPLES, seed=0):
    """The default test's rate on this design's columns, fitted anew to each outcome drawn."""

    def outcome(rng):
        return Outcome(draw(rng))

    experiment = RealTest("inverse_se", "corrected", 39).refitting(design, outcome)
    return np.mean(experiment.pvalues(samples, seed) <= 0.05)
