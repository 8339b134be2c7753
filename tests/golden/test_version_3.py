"""Analyses that release 0.3.0 saved. They stand for users' files, and must never be edited."""

import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from scipy.io import savemat

import manyzeros as mz
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.rerunning import open_saved
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_document, to_json
from manyzeros.analysis.storage.sources import READING_KEPT, load, read_data_file
from manyzeros.preparation.steps import Step
from manyzeros.specification.analysis import QuestionName, digest
from manyzeros.specification.step_edits import read_afresh
from reading.file_writers import written, zipped

pytestmark = pytest.mark.usefixtures("in_process")

INPUTS = Path(__file__).with_name("inputs")
FILES = {path.stem: path for path in sorted(INPUTS.glob("version_3/*.json"))}
RUN = [name for name in FILES if name != "draft"]
SWITCHES = {
    *("earlier_rules", "skip_header_rows", "first_instant", "plain_numbers"),
    *("skip_missing_periods", "keep_outcome_leads"),
    *("skip_first_level", "count_after_filling", "keep_inferred_ids"),
}
# The rest give the numbers that they recorded.
DIFFERENT = {
    "from_version_1": "lags stop at missing periods, and the outcome's lead is no candidate",
    "from_version_1_filter": "2016 means the whole year",
    "from_version_2_rules": "a placeholder is missing, and 199001 is a month",
    "kept_and_adopted": "the variance is pooled past 20 clusters",
    "question_pretrends": "the same",
    "labelled_refusals": "a refusal is missing",
}


def stored(name):
    return json.loads(FILES[name].read_bytes())


def data_of(name):
    document = stored(name)
    wanted = {file["sha256"] for each in document["analyses"] for file in each["files"]}
    wanted -= set(document["data"])
    paths = (path for path in INPUTS.rglob("*.*") if path.suffix != ".json")
    return [path for path in paths if digest(path.read_bytes()) in wanted]


def assert_holds(found, saved, place=""):
    """A later format may add keys."""
    if isinstance(saved, dict):
        for key, value in saved.items():
            if key in SWITCHES:
                assert key not in found, f"{place}/{key}"
            else:
                assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(saved, list):
        saved = [each for each in saved if each != "earlier_rules"]
        for position, pair in enumerate(zip(found, saved, strict=True)):
            assert_holds(*pair, f"{place}/{position}")
    else:
        assert found == saved, place


def test_the_files_hold_every_question_and_kind_of_step():
    analyses = [each for name in FILES for each in stored(name)["analyses"]]
    assert {each["options"]["question"] for each in analyses} == {*get_args(QuestionName), None}
    kinds = {step["kind"] for each in analyses for step in each["steps"]}
    assert kinds == {step.kind for step in get_args(Step)} - {"hold_out", "as_ordinal"}  # newer


@pytest.mark.parametrize("name", FILES)
def test_it_opens_whole(name):
    saved, before = from_json(FILES[name].read_bytes()), stored(name)
    after = to_document(saved)
    assert (before["version"], after["version"]) == (3, 4)
    if name == "recoded_limits":  # its step works on these cells, so the reader must leave them
        before["analyses"][0]["files"][0]["reading"]["not_missing"] = ["<0.25"]
    for old, new in zip(before["analyses"], after["analyses"], strict=True):
        if names := old["roles"].pop("chosen_by_result"):
            old["adopted"].append({"check": "controls", "columns": names})
        # A choice that the analysis never had to make is left to the default.
        if new["options"]["adjust_main_effects"] is None:
            assert not old["options"].pop("adjust_main_effects") and not old["roles"]["treatment"]
        if new["roles"]["rules"]["own_rows"] is None:
            assert not old["roles"]["rules"].pop("own_rows")
    assert_holds(after, {key: before[key] for key in ("analyses", "in_hand", "data")})
    assert from_json(to_json(saved).encode()) == saved


@pytest.mark.parametrize("name", RUN)
def test_it_gives_its_numbers_or_says_that_it_does_not(name):
    results = mz.run_analysis(FILES[name], data_of(name))
    codes = {note.code for result in results.values() for note in result.remarks}
    assert ("rerun_differs" in codes) == (name in DIFFERENT)
    if name not in DIFFERENT:
        for result, each in zip(results.values(), stored(name)["analyses"], strict=True):
            (then,) = (one for one in each["record"]["results"] if one["method"] == result.method)
            assert (result.n_obs, result.n_candidates) == (then["n_obs"], then["n_candidates"])
            assert result.statistic == pytest.approx(then["statistic"], rel=1e-6)
            assert result.pvalue == pytest.approx(then["pvalue"])


@pytest.mark.parametrize("name", RUN)
def test_its_rerun_is_saved_as_version_4_and_then_repeats(name):
    opened = open_saved(FILES[name], data_of(name))
    saved = Saved([run.specification() for run in opened.runs()], opened.saved.data)
    for result in mz.run_analysis(to_document(saved), data_of(name)).values():
        assert "rerun_differs" not in [note.code for note in result.remarks]


def test_a_draft_opens_and_says_what_it_lacks():
    opened = open_saved(FILES["draft"], None)
    assert len(load(opened.saved.main.analysis, opened.contents).prepared.data) == 96
    with pytest.raises(mz.InputError, match="no outcome yet"):
        mz.run_analysis(FILES["draft"])


def test_a_reading_that_the_reader_would_not_choose_now_is_pointed_out():
    (result,) = mz.run_analysis(FILES["from_version_2_objects"]).values()
    assert READING_KEPT in [note.code for note in result.remarks]


def reopened(content, sheet, earlier_rules=None, detected=None):
    reading = {"sheet": sheet, "earlier_rules": earlier_rules}
    file = {"name": "a", "sha256": digest(content), "reading": reading, "detected": detected}
    analysis = {"files": [file], "roles": {"outcomes": ["y"]}}
    document = {"format": "manyzeros-analysis", "version": 3, "analyses": [analysis]}
    return read_data_file(from_json(json.dumps(document).encode()).files[0], content)


def test_an_old_object_name_is_translated_in_a_zip_too():
    content = zipped({"halves.mat": FILES["draft"].with_name("halves.mat").read_bytes()})
    assert reopened(content, "halves.mat: y_2").decided.sheet == "halves.mat: test$y"
    with pytest.raises(mz.InputError, match="no object “y_3”"):
        reopened(content, "halves.mat: y_3")


def test_a_shortened_list_of_objects_keeps_every_part():
    parts = {name: np.ones((9, 1)) for name in "abcde"} | {"x": np.ones((9, 2))}
    content = written(lambda file: savemat(file, parts | {"x_scaled": np.zeros((9, 2))}))
    sheet = "a + b + c + d + e + …"
    assert reopened(content, sheet, True, ["sheet", "earlier_rules"]).table.data.shape[1] == 9
    assert reopened(content, sheet, None, ["sheet"]).table.data.shape[1] == 7


@pytest.mark.parametrize(
    ("name", "then", "now"),
    [
        ("years_over_names", "Estimate_3", "2010: Estimate"),
        ("npx_wide", "Olink INFLAMMATION_2", "PRT2"),
        ("wrapped_names", "Blood_2", "Blood sugar"),
    ],
)
@pytest.mark.parametrize("version", [1, 3])
def test_columns_keep_their_names_until_the_new_reading_is_chosen(name, then, now, version):
    document, content = stored(name), data_of(name)[0].read_bytes()
    if version == 1:  # it recorded none of the reader's decisions
        file = {"name": name, "sha256": digest(content)}
        analysis = {"files": [file], "roles": {"outcomes": [then]}}
        document = {"format": document["format"], "version": 1, "analysis": analysis}
    analysis = from_json(json.dumps(document).encode()).main.analysis
    kept = read_data_file(analysis.files[0], content).table
    assert then in kept.data and READING_KEPT in [note.code for note in kept.remarks]

    afresh = read_afresh(0)(analysis)
    loaded = load(afresh, {digest(content): content})
    assert now in loaded.prepared.data
    again = from_json(to_json(Saved([Specification(loaded.recorded(afresh))])).encode())
    assert now in read_data_file(again.files[0], content).table.data
