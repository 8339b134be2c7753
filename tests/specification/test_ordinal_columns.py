"""An ordinal column, from its file or its step to the sentences about it."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import manyzeros as mz
from analyses import analysis_of, answer_for, asked
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.review import other_notes
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.preparation import prepare
from manyzeros.preparation.replay import replay
from manyzeros.preparation.steps import AsCategory, AsOrdinal, Lengthen, Recode, SetType
from manyzeros.reading.table import Table
from manyzeros.reporting.charts import data_figures
from manyzeros.reporting.estimates.descriptives import descriptives
from manyzeros.reporting.text import captions, study, tabulation
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.specification.analysis import digest
from manyzeros.specification.roles import Roles
from reading.file_writers import through_file, written
from samples import csv

DAYS, OFTEN = ("None", "Several", "Most"), ("Never", "Rarely", "Often", "Always")
ORDERS = (AsOrdinal(("low",), DAYS), AsOrdinal(("q*",), OFTEN))
ROLES = Roles(("low",), ("age",))


def survey(n=240):
    rng = np.random.default_rng(0)
    items, age = rng.integers(0, 4, (2, n)), rng.normal(size=n).round(2)
    low = np.searchsorted([1, 2.5], items[0] + age / 2 + rng.logistic(size=n))
    answers = {"q1": np.take(OFTEN, items[0]), "q2": np.take(OFTEN, items[1])}
    return pd.DataFrame({"low": np.take(DAYS, low), "age": age, **answers})


def after(table, *steps):
    return prepare(lambda _: Table(table), steps)


def test_numbers_have_their_own_order_and_words_need_one():
    table = pd.DataFrame({"dose": [10.0, 2.0, 100.0] * 2, "pain": ["a", "c", "b"] * 2})
    prepared = after(table, AsOrdinal(("dose",)))
    assert prepared.data["dose"].cat.categories.tolist() == ["2", "10", "100"]
    assert prepared.kinds.tolist() == ["ordinal", "category"]
    for order, message in [((), "no order of their own"), ("ab", "lacks"), ("abca", "twice")]:
        with pytest.raises(mz.InputError, match=message):
            after(table, AsCategory(("pain",)), AsOrdinal(("pain",), tuple(order)))


def test_later_steps_keep_an_order_only_while_it_means_something():
    def kind(step, name="q1"):
        return after(survey(), *ORDERS, step).kinds[name]

    assert kind(Recode("q1", (("Always", "Often"),))) == "ordinal"
    assert kind(Recode("q1", (("Always", "Never"),))) == "category"
    assert kind(AsCategory(("q1",))) == "category"
    assert kind(Lengthen(Selection(("q1", "q2")), values_to="answer"), "answer") == "ordinal"
    scores = after(survey(), *ORDERS, SetType(("q1",), "number")).data["q1"]
    assert scores.tolist() == [OFTEN.index(each) + 1 for each in survey()["q1"]]


def test_every_sentence_says_per_level_and_which_way_the_odds_point():
    answer = answer_for(survey(), ROLES, ORDERS, family="ordinal")
    assert answer.ranking.index.tolist() == ["q1", "q2"] and answer.ranking["ratio"].iloc[0] > 2
    results, methods = results_paragraph(answer), write_up(answer).paragraph
    assert "per level from “Never” towards “Always”" in results
    assert "a higher level of “low”, which runs from “None” to “Most”" in results
    assert "extension of the max-test" in methods and "(“None” < “Several” < “Most”)" in methods
    assert "“Never” < “Rarely” < “Often” < “Always” for “q1” and “q2”" in methods
    caveat = captions.table_caveat(answer)
    assert "(of a higher level of “low”) is for one level" in caveat
    everything = " ".join([results, methods, caveat, *answer.shown.notes])
    assert not any(words in everything for words in ("per unit", "an intercept", "the rest"))
    assert "thresholds between them are" in study.base_caption(answer)
    assert tabulation.by_category(answer, answer.ranking, ["ratio"]).index[0] == "q1, per level"
    assert descriptives(answer)[0].columns.tolist() == ["All", *DAYS]
    ticks = data_figures.draw(answer, "q1").y_ticks.values()
    assert tuple(tick.split()[0] for tick in ticks) == OFTEN


def test_a_reference_moves_a_controls_dummies_and_never_a_trend():
    roles = Roles(("age",), ("q2",), references=(("q1", "Often"), ("q2", "Often")))
    answer = answer_for(survey(), roles, ORDERS)
    assert answer.design.facts.trends["q1"] == OFTEN
    assert "q2=Never" in answer.design.model.controls.names
    assert "reference level was “Often” for “q2”." in write_up(answer).paragraph


def test_the_model_is_suggested_for_an_ordinal_outcome():
    answer = answer_for(survey(), ROLES, ORDERS, classes=True)
    notes = other_notes(Case(answer.analysis, answer.prepared, answer.design))
    (hint,) = (each for each in notes if each.note.code == "fitting_family")
    assert "unordered classes" in hint.note.text
    assert hint.replies[0].edit(answer.analysis).options.family == "ordinal"


def test_a_non_answer_at_the_end_of_a_scale_is_asked_about():
    table = survey().replace({"q2": {"Always": "Unknown"}})
    steps = ORDERS[0], AsOrdinal(("q*",), (*OFTEN, "Unknown"))
    analysis = analysis_of(table, ROLES, steps, family="ordinal")
    doubt = asked(table, analysis)["level_off_scale"]
    assert doubt.note.columns == ("q2",)
    assert "level_off_scale" not in asked(table, doubt.replies[0].edit(analysis))


def test_the_shell_and_its_saved_analysis_equal_the_library(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_bytes(csv(survey()))
    line = "test a.csv --outcome low --controls age --family ordinal --resamples 99 --json"
    assert main(line.split()) == 2 and "--ordinal" in capsys.readouterr().err
    orders = "--ordinal", "low", *DAYS, "--ordinal", "q*", *OFTEN
    assert main([*line.split(), *orders, "--save", "a.json"]) == 0
    data = after(survey(), *ORDERS).data
    own = mz.max_test(
        data["low"], data[["q1", "q2"]], data["age"], family="ordinal", n_resamples=99
    )
    assert json.loads(capsys.readouterr().out)["statistic"] == pytest.approx(own.statistic)
    (saved,) = mz.run_analysis("a.json", "a.csv").values()
    assert saved.statistic == pytest.approx(own.statistic)


def test_spss_ordinal_variables_start_ordinal(tmp_path):
    codes = [1.0, 2.0, 4.0] * 4
    frame = pd.DataFrame({"whole": codes, "ends": codes, "text": list("abc") * 4})
    labels = {
        "whole": {**dict(enumerate(OFTEN, 1)), 9: "Refused"},
        "ends": {1: "Low", 4: "High"},
        "text": {"a": "Good", "b": "Bad", "c": "Fair"},
    }
    settings = {
        "variable_value_labels": labels,
        "variable_measure": dict.fromkeys(frame, "ordinal"),
    }
    through_file(pyreadstat.write_sav, frame, tmp_path, **settings)
    data = mz.read_table(tmp_path / "data").data
    assert [column.cat.ordered for _, column in data.items()] == [True, True, False]
    assert tuple(data["whole"].cat.categories) == OFTEN
    assert data["ends"].cat.categories.tolist() == ["Low", "2", "High"]
    earlier = mz.read_table(tmp_path / "data", declared_order=False).data
    assert not earlier["whole"].cat.ordered and earlier["ends"].tolist() == codes


@pytest.mark.parametrize(("version", "candidates"), [(1, 11), (2, 11), (3, 11), (4, 3)])
def test_an_earlier_analysis_keeps_its_plain_categories(tmp_path, version, candidates):
    content = written(after(survey(), *ORDERS).data.reset_index(drop=True).to_parquet)
    (tmp_path / "a.parquet").write_bytes(content)
    file = {"name": "a.parquet", "sha256": digest(content)}
    analysis = {"files": [file], "roles": {"outcomes": ["age"]}, "options": {"n_resamples": 99}}
    held = {"analysis": analysis} if version == 1 else {"analyses": [analysis]}
    document = {"format": "manyzeros-analysis", "version": version, **held}
    (result,) = mz.run_analysis(document, tmp_path / "a.parquet").values()
    assert result.n_candidates == candidates


def test_a_second_sample_is_scored_as_the_first_was():
    first, step = pd.DataFrame({"dose": [1.0, 2.0, 5.0, 9.0]}), AsOrdinal(("dose",))
    second = replay(lambda _: Table(first.drop(1)), [step], first_sample=after(first, step))
    assert second.result().data["dose"].cat.codes.tolist() == [0, 2, 3]
