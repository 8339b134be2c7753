"""False-alarm rates, from enough samples to tell 5% from 10%."""

import numpy as np

from manyzeros.design.families.family import Outcome
from manyzeros.simulation.repeats import refitted_pvalues

# Halfway between 5% and 10% is then 3.6 standard errors from the one, and 2.6 from the other.
SAMPLES = 1000


def assert_holds_its_level(rate, samples):
    assert samples >= SAMPLES
    assert 0.025 < rate < 0.075


def false_alarms(design, draw, samples=SAMPLES, seed=0):
    """The corrected test's rate on this design's columns, fitted anew to each outcome drawn."""

    def outcome(rng):
        return Outcome(draw(rng))

    return np.mean(
        refitted_pvalues(design, outcome, "inverse_se", "corrected", samples, 39, seed) <= 0.05
    )
