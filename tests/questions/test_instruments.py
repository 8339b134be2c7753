"""Columns that are no instruments, and first stages that are weak."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import manyzeros as mz

N = 300
FLAGS = "--outcome", "y", "--endogenous", "d", "--instruments", "z*"


def schooling(strength=1.0):
    rng = np.random.default_rng(0)
    z, hidden, age = rng.standard_normal((3, N))
    d = (12 + strength * z + 0.5 * age + 2 * hidden).round()
    y = 0.1 * d + hidden + rng.standard_normal(N)
    return pd.DataFrame({"y": y, "d": d, "z": z, "age": age})


def library(table, **options):
    instruments = table.filter(regex="^z")
    return mz.instrument_test(table["y"], table["d"], instruments, n_resamples=199, **options)


@pytest.mark.parametrize("copy", ["12 * d", "3 - d / 7", "d + age"])
def test_the_endogenous_variable_in_other_units_is_refused(shell, copy):
    table = schooling()
    table["z2"] = table.eval(copy).round(3)
    assert "“z2” is “d” in other units" in shell(table, *FLAGS, "--controls", "age")
    with pytest.raises(mz.InputError, match="other units"):
        library(table, controls=table["age"])


@pytest.mark.parametrize(
    "derive",
    [
        lambda t: {"z2": np.log(t["d"])},
        lambda t: {"z2": (t["d"] > 12) * 1},
        lambda t: {"z2": t["d"] + 0.1 * np.sin(np.arange(N))},
        lambda t: {"z2": t["d"] / 2 + 3 * t["age"], "z3": t["d"] / 2 - 3 * t["age"]},
    ],
    ids=["log", "threshold", "near copy", "parts"],
)
def test_a_column_that_looks_derived_from_it_is_asked_about(shell, derive):
    table = schooling()
    derived = derive(table)
    table = table.assign(**derived)
    assert f"--exclude {' '.join(derived)}\n" in shell(table, *FLAGS)
    assert shell(table, *FLAGS, "--exclude", *derived) == shell(table, *FLAGS, "--exclude", "z?")
    with pytest.raises(mz.InputError, match="as_is='derived_instrument'"):
        library(table)
    assert library(table, as_is="derived_instrument").n_instruments == 1 + len(derived)


def test_an_offer_that_nearly_all_take_up_is_an_instrument():
    table = schooling().assign(z=np.arange(N) % 2)
    result = library(table.assign(d=table["z"] * (np.arange(N) > 10)))
    assert not any(note.urgent for note in result.remarks)


def test_a_judges_number_is_no_quantity(shell):
    table, judge = schooling(0).drop(columns="z"), np.arange(N) % 15
    table["d"] += 2 * np.random.default_rng(1).standard_normal(15)[judge]
    flags = *FLAGS, "--independent-rows"
    by_name = shell(table.assign(z=[f"judge {101 + each}" for each in judge]), *flags)
    by_id = shell(table.assign(judge_id=101 + judge), *FLAGS[:-1], "judge_id", "--independent-rows")
    assert by_id["conf_set"] == by_name["conf_set"]
    table["z"] = 101 + judge
    assert "--categories z" in shell(table, *flags)
    assert shell(table, *flags, "--categories", "z")["conf_set"] == by_name["conf_set"]
    with pytest.warns(mz.AnalysisWarning, match="better as categories"):
        library(table)


@pytest.mark.parametrize(("strength", "is_weak"), [(0.15, True), (2.0, False)])
def test_a_weak_first_stage_is_called_weak_and_its_f_is_exported(
    shell, tmp_path, strength, is_weak
):
    table = schooling(strength)
    model = sm.OLS(table["d"], sm.add_constant(table["z"]))
    got = shell(table, *FLAGS, "--export", tmp_path / "out")
    assert got["first_stage_f"] == pytest.approx(model.fit().fvalue)
    assert got["first_stage"][0]["robust_f"] == pytest.approx(model.fit(cov_type="HC1").fvalue)
    exported = pd.read_csv(tmp_path / "out" / "effect.csv")["first_stage_f"]
    assert exported.iloc[0] == pytest.approx(got["first_stage_f"])
    assert got["verdict"]["headline"].startswith("With 95% confidence")
    methods = (tmp_path / "out" / "methods.txt").read_text("utf-8")
    said = got["verdict"]["headline"], methods, " ".join(library(table).notes)
    assert {"weak (F = " in text for text in said} == {got["weak_instruments"]} == {is_weak}


def test_a_first_stage_that_is_strong_only_if_clusters_are_ignored_is_weak():
    rng, state = np.random.default_rng(3), np.arange(N) // 15
    z, shock = rng.standard_normal((2, 20))[:, state]
    table = schooling().assign(z=z, d=0.4 * z + shock + 0.3 * rng.standard_normal(N))
    result = library(table, clusters=state)
    assert result.two_stage.first_stage_f > 10
    assert any("weak (robust F" in note for note in result.notes)
