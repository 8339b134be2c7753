"""Saved analyses. Their numbers are pinned in tests/golden."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from analyses import run_for
from manyzeros.analysis.examples import example_named, offered_examples
from manyzeros.analysis.storage import sources
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.rerunning import open_saved
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_document, to_json
from manyzeros.reading.table import ReadOptions
from manyzeros.specification.roles import Roles
from samples import csv, frame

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
    assert_allclose(result.tidy(), expected.tidy(), rtol=1e-6)


OLDER = [path for path in sorted(FOLDER.parent.rglob("*.json")) if path.parent.name != "version_3"]


@pytest.mark.parametrize("path", OLDER, ids=lambda path: path.stem)
def test_a_released_file_is_saved_again_whole_and_then_reruns_alike(path, tmp_path):
    opened = open_saved(path, None)
    assert from_json(to_json(opened.saved).encode()) == opened.saved
    for run in opened.runs():
        saved = Saved([run.specification()], opened.saved.data)
        for brief in (False, True):
            assert from_json(json.dumps(to_document(saved, brief)).encode()).files == saved.files
        for outcome, result in mz.run_analysis(to_document(saved), opened.data_paths).items():
            assert result.pvalue == run.results[outcome, run.analysis.options.method].pvalue
            assert "differs" not in " ".join(result.notes)


def test_a_version_1_fixed_effect_becomes_the_role():
    analysis = (
        from_json((FOLDER.parent / "fixed_effects.json").read_bytes()).specifications[0].analysis
    )
    assert (analysis.roles.fixed_effects, analysis.roles.controls) == (("state", "year"), ("z",))
    assert not analysis.steps


def test_a_version_1_file_tests_every_level():
    assert "region=a" in mz.run_analysis(FOLDER.parent / "text_candidates.json")["y"].tidy().index


@pytest.fixture
def document(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my data.csv").write_bytes(csv(frame()))
    return to_document(Saved([run_for(frame(), Roles(("y",), ("z",))).specification()]))


def test_the_readers_decisions_and_the_numbers_are_recorded(document):
    (analysis,) = document["analyses"]
    file, (hill, _) = analysis["files"][0], analysis["record"]["results"]
    assert (file["reading"]["separator"], file["reading"]["header_row"]) == (",", 1)
    assert {"separator", "header_row"} <= set(file["detected"])
    result = mz.run_analysis(document)["y"]
    assert (hill["n_obs"], hill["n_candidates"], hill["pvalue"]) == (80, 20, result.pvalue)
    assert analysis["record"]["versions"]["numpy"] == np.__version__
    assert not any(note.startswith("Warning") for note in result.notes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"n_obs": 81}, "It used 81 rows"),
        ({"statistic": 1.5}, "The statistic moved from 1.5"),
        ({"pvalue": 0.5}, "lies in the random draws"),
    ],
)
def test_a_rerun_that_differs_says_so_and_why(document, change, cause):
    record = document["analyses"][0]["record"]
    record["results"][0] |= change
    record["versions"]["numpy"] = "1.0"
    note = mz.run_analysis(document)["y"].notes[0]
    assert note.startswith("Warning: This rerun differs") and cause in note and "numpy 1.0" in note


def test_a_changed_guess_in_the_reader_does_not_move_the_result(document, monkeypatch):
    before, real = mz.run_analysis(document)["y"], sources.read_file

    def guessing_a_footer(content, name, options):
        return real(
            content, name, replace(options, footer_rows=5) if options == ReadOptions() else options
        )

    monkeypatch.setattr(sources, "read_file", guessing_a_footer)
    after = mz.run_analysis(document)["y"]
    assert (after.n_obs, after.statistic) == (before.n_obs, before.statistic)
    assert "footer rows 0, not 5" in after.notes[0]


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
        ('"version": 1', '"version": 5', "format version 5.*Upgrade"),
        ('"version": 1', '"version": 0', "no valid version"),
        ('"manyzeros-analysis"', '"other"', "not a saved manyzeros analysis"),
        ('"steps": [', '"steps": ', "damaged, or is not JSON"),
        ('"seed": 42', '"seed": "42"', "damaged at “options.seed”"),
        ('"seed": 42', '"sead": 42', "damaged at “options.sead”"),
        ('"n_resamples": 999', '"n_resamples": 99999999999', "from 19 to 1,000,000"),
        ('"function": "log"', '"function": "sqrt"', r"step 3 \(transform\), in “function”"),
        ('"kind": "filter"', '"kind": "sieve"', "damaged at step 6: .*sieve"),
        ('"analysis": {', '"analysis": [], "x": {', "lacks one of its parts"),
        ('"file": 1', '"file": 5', "joined file's place"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_message(old, new, message):
    text = SAVED.read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(mz.InputError, match=message):
        from_json(text.replace(old, new).encode())


@pytest.mark.parametrize("example", offered_examples(), ids=lambda example: example.title)
def test_an_analysis_of_an_example_reopens_without_a_data_file(example):
    results = mz.run_analysis(json.loads(to_json(Saved([Specification(example.analysis())]))))
    table, lost = example.table(), 7 if example.options.time_series else 0  # to lags
    if example.roles.adoption:
        lost = (table["year"] >= table["adopted"]).sum()
    assert results[example.roles.outcomes[0]].n_obs == len(table) - lost


def test_an_examples_data_changes_only_with_its_revision():
    """The first three examples are pinned by their golden numbers."""
    first_revisions = {
        "balance": "0f5e4692c0c4",
        "heterogeneity": "0f5e4692c0c4",
        "pre-trends": "cb49dac3fe08",
        "instruments": "095305033ed7",
        "forecasting": "d4a3288e0231",
    }
    for name, start in first_revisions.items():
        assert example_named(name, 1).file().sha256.startswith(start)
    assert example_named("pre-trends", 2).file().sha256.startswith("3f43859264d3")


def test_the_known_truth_is_found():
    table = mz.run_analysis(
        json.loads(to_json(Saved([Specification(offered_examples()[0].analysis())])))
    )["response"].tidy()
    assert table.query("pvalue_adjusted <= 0.05").index.tolist() == ["marker_417", "marker_1502"]


def test_the_coffee_example_opens_whichever_pandas_saved_it():
    pytest.importorskip("chemotools")
    document = json.loads((FOLDER.parent / "example_coffee.json").read_bytes())
    under_pandas_3_0 = "cc8eac349ec0f254b271a462a5ec1d66084964a6e79f6c3ef1b05fe40f96e691"
    document["analysis"]["files"][0]["sha256"] = under_pandas_3_0
    assert mz.run_analysis(document)["from_ethiopia"].n_obs == 60


def test_an_example_from_a_later_release_asks_for_an_upgrade():
    document = to_document(Saved([Specification(offered_examples()[0].analysis())]))
    file = document["analyses"][0]["files"][0]
    assert file["sha256"] is None
    file["example"]["revision"] = 99
    with pytest.raises(mz.InputError, match="revision 99.*Upgrade"):
        mz.run_analysis(document)
