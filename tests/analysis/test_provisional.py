"""The look at a long run's first draws."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy.stats import binom

from analyses import run_for
from manyzeros.analysis.provisional import FirstLook, Tally, leaning
from manyzeros.analysis.running import run_tests
from manyzeros.reporting.text.provisional import provisional_sentences
from manyzeros.specification.roles import Roles
from samples import frame, panel

PLAIN = Roles(("y",), ("z",))


def looked_at(run, expected=60, clock=lambda: 0.0):
    look = FirstLook(run.analysis, expected, clock)
    return look, run_tests(run.analysis, run.loaded.prepared, look=look)


def heading(run, look):
    return provisional_sentences(run.analysis, run.answer("y").design, look.tallies)[0]


def noise(seed=0):
    return frame().assign(y=np.random.default_rng(seed).standard_normal(80).round(4))


@pytest.mark.parametrize(
    ("table", "roles", "options"),
    [
        (noise(), PLAIN, {}),
        (noise(), PLAIN, {"statistic": "sum", "weights": "flat"}),
        (noise(), PLAIN, {"shape": "curved", "method": "corrected"}),
        (panel(), Roles(("y",), cluster="state"), {}),
    ],
)
def test_it_counts_the_runs_own_first_draws_and_moves_no_number(table, roles, options):
    run = run_for(table, roles, n_resamples=2999, seed=3, **options)
    look, results = looked_at(run)
    for (_, method), plain in run.results.items():
        assert results["y", method].tidy().equals(plain.tidy())
        assert np.array_equal(results["y", method].null_distribution, plain.null_distribution)
        reached = np.sum(plain.null_distribution[:199] >= plain.statistic)
        assert look.tallies["y"][method] == Tally(reached, 199, complete=False) and reached


def test_only_a_long_run_gets_a_look_whether_or_not_it_was_expected():
    run = run_for(frame(k=2100), PLAIN)
    assert not looked_at(run, expected=0.1)[0].tallies
    assert looked_at(run, expected=0.1, clock=count().__next__)[0].tallies


def test_an_enumeration_gets_no_look():
    assert not looked_at(run_for(panel(units=10), Roles(("y",), cluster="state")))[0].tallies


@pytest.mark.parametrize("draws", [19, 99, 199, 599])
@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_a_p_at_the_level_is_put_on_either_side_at_most_one_time_in_a_hundred(draws, alpha):
    sides = np.array([Tally(r, draws, False).leaning(alpha, 1) for r in range(draws + 1)])
    chances = binom.pmf(np.arange(draws + 1), draws, alpha)
    assert chances[sides == "rejects"].sum() <= 0.01 and chances[sides == "retains"].sum() <= 0.01
    assert sides[-1] == "retains" and (sides[0] == "rejects") == ((1 - alpha) ** draws <= 0.01)


def test_it_says_which_way_the_run_is_heading_or_that_it_cannot_tell():
    strong, idle = run_for(frame(), PLAIN, n_resamples=1999), run_for(noise(), PLAIN)
    assert "suggest that at least one candidate" in heading(strong, looked_at(strong)[0])
    assert "no clear evidence" in heading(idle, looked_at(idle)[0])
    level = idle.results["y", "wild"].pvalue
    close = replace(
        idle, analysis=replace(idle.analysis, options=replace(idle.analysis.options, alpha=level))
    )
    assert "cannot tell" in heading(close, looked_at(idle)[0])
    split = {"wild": Tally(0, 199, False), "corrected": Tally(90, 199, False)}
    assert leaning(split, 0.05, 1) == "disputed"


def test_with_several_outcomes_it_never_contradicts_holm():
    table, rng = frame(), np.random.default_rng(1)
    for number, size in enumerate(np.linspace(0, 0.8, 11)):
        table[f"y{number}"] = (size * table["x1"] + rng.standard_normal(80)).round(4)
    run = run_for(table, Roles(("y", *(f"y{number}" for number in range(11))), ("z",)))
    look, _ = looked_at(run)
    found = {name: leaning(own, 0.05, 12) for name, own in look.tallies.items()}
    told = {name: kind for name, kind in found.items() if kind in ("rejects", "retains")}
    assert set(told.values()) == {"rejects", "retains"}
    assert told == {name: run.verdicts[name].conclusion for name in told}
    assert heading(run, look).startswith("Signs that something matters for")
