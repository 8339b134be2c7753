"""Each question gives the same numbers and warnings in the library, the shell and the app."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from visiting import Visit

import manyzeros as mz
from manyzeros.analysis.question import all_questions
from manyzeros.cli import main
from samples import csv


def study():
    """Every question has something to be warned of: 12 sites are few, and some rows have gaps."""
    rng, n = np.random.default_rng(3), 240
    table = pd.DataFrame(rng.standard_normal((n, 8)), columns=["y", "z", "w", *"abcde"])
    site, year = np.divmod(np.arange(n), 20)
    table = table.assign(site=site + 1, year=year + 2001, arm=rng.permutation(n) % 2)
    return table.assign(
        y=(table["y"] + table["z"] + 0.4 * table["a"]),
        dose=table["a"] + table["b"] + rng.standard_normal(n),
        rare=(rng.permutation(n) < 4) * 1,
        start=np.where(site < 6, 2010 + site, np.nan),
        town=[f"t{each}" for each in rng.permutation(n) % 15],
    ).round(4)


T = study()
NAMES = [*"abcde", "rare"]
X, CANDIDATES, SITES = T[NAMES], " ".join(NAMES), {"clusters": T["site"], "n_resamples": 199}
# By question: the shell's flags, and the library's call.
ROUTES = {
    "any": (
        f"--outcome y --controls z --candidates {CANDIDATES} --cluster site",
        lambda: mz.max_test(T["y"], X, T[["z"]], **SITES),
    ),
    "outcomes": (
        f"--treatment arm --outcome {CANDIDATES} --controls z --cluster site",
        lambda: mz.outcomes_test(X, T["arm"], T[["z"]], **SITES),
    ),
    "balance": (
        f"--treatment arm --candidates {CANDIDATES} --cluster site",
        lambda: mz.max_test(T["arm"], X, **SITES),
    ),
    "heterogeneity": (
        "--outcome y --treatment arm --candidates a b c z --cluster site",
        lambda: mz.max_test(T["y"], T[["z", *"abc"]], treatment=T["arm"], **SITES),
    ),
    "forecast": (
        f"--outcome y --outcome-ahead --controls z --candidates {CANDIDATES} --as-is time_repeats",
        lambda: mz.max_test(T["y"], X, T[["z"]], time_series=True, n_resamples=199),
    ),
    "pretrends": (
        "--outcome y --unit site --period year --adoption start",
        lambda: mz.pretrend_test(
            T["y"], unit=T["site"], time=T["year"], adoption=T["start"], n_resamples=199
        ),
    ),
    "instruments": (
        "--outcome y --endogenous dose --instruments b c d --controls z --cluster site",
        lambda: mz.instrument_test(T["y"], T["dose"], T[[*"bcd"]], T[["z"]], **SITES),
    ),
    "form": (
        "--outcome y --controls z w --cluster site",
        lambda: mz.form_test(T["y"], T[["z", "w"]], **SITES),
    ),
    "fixed_effects": (
        "--outcome y --factor town --controls z --cluster site",
        lambda: mz.fixed_effects_test(T["y"], T["town"], T[["z"]], **SITES),
    ),
}


def warned(notes):
    return sorted(note.removeprefix("Warning: ") for note in notes if note.startswith("Warning: "))


def with_its_warnings(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    raised = [each for each in caught if each.category is mz.AnalysisWarning]
    assert {each.filename for each in raised} == {__file__}
    return result, sorted(str(each.message) for each in raised)


@pytest.mark.parametrize("question", [each.name for each in all_questions()])
def test_every_route_gives_the_same_numbers_and_warnings(question, tmp_path, capsys):
    flags, call = ROUTES[question]
    expected, raised = with_its_warnings(call)
    assert raised == warned(expected.notes)
    assert all(text.split(".")[0] in " ".join(expected.summary().split()) for text in raised)

    (data := tmp_path / "data.csv").write_bytes(csv(T))
    saved, line = tmp_path / "saved.json", f"--question {question} {flags} --resamples 199 --json"
    assert main(["test", str(data), *line.split(), "--save", str(saved)]) == 0
    shell = json.loads(capsys.readouterr().out)
    assert (shell["pvalue"], shell["n_obs"]) == (expected.pvalue, expected.n_obs)
    assert shell["statistic"] == pytest.approx(expected.statistic)
    assert warned(shell["notes"]) == raised

    results, raised_again = with_its_warnings(lambda: mz.run_analysis(saved))
    (rerun,) = results.values()
    assert type(rerun) is type(expected) and raised_again == raised
    pd.testing.assert_frame_equal(rerun.tidy(), expected.tidy(), rtol=1e-6)

    work = Visit(("saved.json", saved.read_bytes()), ("data.csv", csv(T))).test().work
    answer = work.answer(work.test_job().latest)
    assert answer.shown.pvalue == expected.pvalue
    assert warned(map(str, answer.notes)) == raised
