"""Tick boxes, lists, long questions, gene sets and recorded readings, from a file to its result."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from manyzeros.cli import main
from manyzeros.messages import Note, brief
from manyzeros.reading.data_warnings import choice_notes
from manyzeros.specification.analysis import digest

RNG = np.random.default_rng(0)
TICKS = pd.DataFrame(RNG.random((60, 3)) < 0.5, columns=["bus", "car", "on foot"])
BASE = pd.DataFrame({"x": RNG.normal(size=60), "y": 2 * TICKS["bus"] + RNG.normal(size=60)})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(table, flags, capsys):
    table.to_csv("d.csv", index=False)
    main(["test", "d.csv", "--outcome", "y", "--resamples", "199", "--json", *flags.split()])
    printed = capsys.readouterr()
    return json.loads(printed.out) if printed.out else printed.err


def as_lists(separator):
    return TICKS.apply(lambda row: separator.join(row.index[row]) or "none", axis="columns")


@pytest.mark.parametrize("tick", ["Y", "1"])
def test_tick_boxes_are_asked_about_and_then_give_the_plain_result(tick, capsys):
    table = BASE.join(TICKS.map(lambda ticked: tick if ticked else "").add_prefix("by "))
    assert "--tick-boxes" in shell(table, "", capsys)
    found = shell(table, "--tick-boxes by*", capsys)
    plain = shell(BASE.join(TICKS.astype(int)), "", capsys)
    assert (found["n_obs"], found["statistic"]) == (60, plain["statistic"])
    assert not any("tick boxes do" in note for note in found["notes"])


@pytest.mark.parametrize("separator", [";", ", ", "|"])
def test_lists_are_asked_about_and_then_give_the_plain_result(separator, capsys):
    table = BASE.assign(travel=as_lists(separator))
    assert "--split-choices travel" in shell(table, "", capsys)
    found = shell(table, "--split-choices travel", capsys)
    plain = shell(BASE.join(TICKS.assign(none=~TICKS.any(axis=1)).astype(int)), "", capsys)
    assert (found["statistic"], found["pvalue"]) == (plain["statistic"], plain["pvalue"])


def test_places_names_and_constants_are_neither():
    table = pd.DataFrame(
        {
            "place": ["Paris, France", "Lyon, France", "Cork, Ireland", "Monaco"] * 9,
            "who": [f"{a}, {b}" for a in "ABC" for b in "xyz"] * 4,
            "country": ["US"] * 35 + [None],
            "dummy": [1, 0, np.nan] * 12,
        }
    )
    assert choice_notes(table) == []


def test_a_long_question_is_shortened_in_notes_but_not_in_its_columns():
    question = f'<span style="color:red">How {"very " * 30}happy are you?</span> [At&nbsp;work]'
    short = brief(question)
    assert len(short) <= 80 and short.startswith("How very") and short.endswith("you? [At work]")
    note = Note.remark("code", f"See “{question}”.", [question])
    assert (note.text, note.columns) == (f"See “{short}”.", (question,))


def test_a_repeated_symbol_stays_in_its_sets_and_the_matches_are_counted(capsys):
    Path("s.gmt").write_text("one\t-\tTp53\tGHOST\ntwo\t-\tEGFR\tx\n")
    genes = RNG.normal(size=(60, 4))
    genes[:, 1] += BASE["y"]
    names = ["TP53", "TP53", "EGFR", "EGFR_2"]  # the last is a column of its own
    table = pd.concat([BASE, pd.DataFrame(genes, columns=names)], axis="columns")
    found = shell(table, "--groups s.gmt", capsys)
    rows = [[row[key] for key in ("size", "listed", "matched")] for row in found["groups"]]
    assert rows == [[2, 2, 1], [2, 2, 2]] and found["groups"][0]["leader"] == "TP53_2"
    notes = " ".join(found["notes"])
    assert "1 of 2 in “one”" in notes and "“Tp53” to “TP53”" in notes and "“EGFR_2”" in notes


def test_an_analysis_of_version_2_is_read_by_todays_rules():
    places = ["North field", "North\xa0field", "Bank"] * 20
    BASE.assign(place=places).to_csv("d.csv", index=False)
    file = {"name": "d.csv", "sha256": digest(Path("d.csv").read_bytes())}
    file |= {"reading": {"header_row": 1}, "detected": ["header_row"]}
    analysis = {"files": [file], "roles": {"outcomes": ["y"]}, "options": {"n_resamples": 99}}
    saved = {"format": "manyzeros-analysis", "version": 2, "analyses": [analysis]}
    Path("a.json").write_text(json.dumps(saved))
    assert len(mz.run_analysis("a.json")["y"].tidy()) == 2
