"""Saved analyses. The files in saved_v1 stand for users' files, and must never be edited."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.analysis.examples import EXAMPLES
from manyzeros.analysis.storage.saved import from_json, to_json

FOLDER = Path(__file__).parents[1] / "golden" / "inputs" / "every_step"
SAVED = FOLDER / "analysis.json"
DATA = [FOLDER / "markers.csv", FOLDER / "outcomes.csv"]


def prepared_in_pandas():
    markers = pd.read_csv(DATA[0], sep=";", decimal=",", skiprows=1, index_col=0, na_values=[-99])
    table = markers.drop(columns="flag").T.join(pd.read_csv(DATA[1], index_col="id"))
    table["log(a)"] = np.log(table["a"])
    table["lag1(b)"] = table.groupby("site")["b"].shift()
    table["b:c"] = table["b"] * table["c"]
    return table.drop(table.index[6]).query("age >= 18").astype({"wave": "category"})


def test_a_version_1_file_gives_the_analysis_that_it_describes():
    table = prepared_in_pandas()
    candidates = table[["b", "d", "log(a)", "lag1(b)", "b:c"]]
    expected = mz.max_test(
        table["y"],
        candidates.fillna(candidates.mean()),
        table[["age", "wave"]],
        weights="standardised",
        method="corrected",
        clusters=table["site"],
        n_resamples=999,
        seed=42,
    )
    result = mz.run_analysis(SAVED)["y"]
    assert result.tidy().index.tolist() == candidates.columns.tolist()
    assert_allclose(result.tidy(), expected.tidy())


def test_a_version_1_file_is_saved_again_whole():
    analysis = from_json(SAVED.read_bytes())
    assert from_json(to_json(analysis).encode()) == analysis


def test_data_is_recognised_by_content_whatever_its_name_and_order(tmp_path):
    for name, path in zip("ba", DATA, strict=True):
        (tmp_path / name).write_bytes(path.read_bytes())
    moved = mz.run_analysis(SAVED, [tmp_path / "a", tmp_path / "b"])
    assert moved["y"].statistic == mz.run_analysis(SAVED)["y"].statistic


def test_changed_or_absent_data_is_refused(tmp_path):
    changed = tmp_path / "outcomes.csv"
    changed.write_bytes(DATA[1].read_bytes().replace(b"1", b"2", 1))
    with pytest.raises(mz.InputError, match="The data differs"):
        mz.run_analysis(SAVED, [DATA[0], changed])
    with pytest.raises(mz.InputError, match="Supply “outcomes.csv”"):
        mz.run_analysis(SAVED, DATA[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format version 2.*Upgrade"),
        ('"version": 1', '"version": 0', "no valid version"),
        ('"manyzeros-analysis"', '"other"', "not a saved manyzeros analysis"),
        ('"steps": [', '"steps": ', "damaged, or is not JSON"),
        ('"seed": 42', '"seed": "42"', "damaged at “analysis.options.seed”"),
        ('"seed": 42', '"sead": 42', "damaged at “analysis.options.sead”"),
        ('"n_resamples": 999', '"n_resamples": 99999999999', "from 19 to 1,000,000"),
        ('"file": 1', '"file": 5', "joined file's place"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_message(old, new, message):
    text = SAVED.read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(mz.InputError, match=message):
        from_json(text.replace(old, new).encode())


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.title)
def test_an_analysis_of_an_example_reopens_without_a_data_file(example):
    results = mz.run_analysis(json.loads(to_json(example.analysis())))
    assert results[example.roles.outcomes[0]].n_obs == len(example.table())


def test_the_known_truth_is_found():
    table = mz.run_analysis(json.loads(to_json(EXAMPLES[0].analysis())))["response"].tidy()
    assert table.query("pvalue_adjusted <= 0.05").index.tolist() == ["marker_417", "marker_1502"]


def test_the_examples_keep_the_digests_that_saved_analyses_record():
    released = ["e1a146cce1b5ba43", "edd78eefbbf9eb3b", "75d8546f3295c6e8"]
    assert [example.analysis().files[0].sha256[:16] for example in EXAMPLES[:3]] == released
