"""Each design gives one answer in the library, the shell, a saved file and the write-up."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.cli import main
from samples import csv
from studies import DESIGNS, TABLE

SAYS = {
    "treatment": ["effect of “arm” on “y” varies", "both main effects", "1 for “drug”"],
    "panel": ["fixed effects for “firm” (30 levels)", "30 clusters by “firm”"],
    "survey": [
        "sampling weights “pw”",
        "24 clusters by “psu” within “stratum”",
        "allow for the survey's strata",
    ],
    "logistic": ["logistic regression", "1 for “yes” and 0 for “no”", "odds ratio comes"],
    "poisson": ["Poisson regression", "rate ratio comes"],
    "cox": ["hazard of “died”", f"with {TABLE['died'].sum()} events", "martingale"],
    "subgroups": ["“arm” on the hazard of “died”", "selected “x2”", "ratio of hazard ratios"],
    "late entry": ["only after the time “joined”", "stratified by “psu”", "cluster's total score"],
    "weighted logistic": ["logistic regression, weighted by the sampling weights “pw”"],
    "rates": [
        "logarithm of “people” as an offset",
        "8 clusters by “wave”, crossed with 30 by “firm”",
        "the majority of three random signs",
        "the two one-way and the two-way variances",
    ],
    "series": ["horizon of 3 periods", "at the start of the series", "AIC"],
    "products": ["any of 36 candidate", "product of every pair"],
    "sum": ["the sum, over the candidates", "manyzeros package's extension"],
    "adaptive": ["adaptive statistic", "Of 2 groups", "false discovery rate (FDR) of 5%"],
}


@pytest.fixture(autouse=True)
def beside_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_bytes(csv(TABLE))


def shell(line, capsys, status=0):
    assert main(line.split()) == status
    return capsys.readouterr()


def line_for(name):
    outcome, flags, _ = DESIGNS[name]
    common = "--controls z --candidates x? --resamples 199"
    return f"test data.csv --outcome {outcome} {common} {flags}"


@pytest.mark.parametrize("name", DESIGNS)
def test_every_route_agrees(name, capsys, svg_only):
    outcome, _, arguments = DESIGNS[name]
    table = TABLE.sort_values("period") if name == "series" else TABLE
    expected = mz.max_test(
        table[outcome], table.filter(like="x"), table[["z"]], n_resamples=199, **arguments
    )
    found = json.loads(shell(f"{line_for(name)} --json --export out", capsys).out)
    assert (found["pvalue"], found["n_obs"]) == (expected.pvalue, expected.n_obs)
    assert found["statistic"] == pytest.approx(expected.statistic)

    rerun = mz.run_analysis("out/analysis.json")[outcome]
    assert rerun.pvalue == expected.pvalue and "differs" not in " ".join(rerun.notes)
    exported, tidy = pd.read_csv("out/candidates.csv", index_col=0), expected.tidy().astype(float)
    assert_allclose(exported.loc[tidy.index, tidy.columns].astype(float), tidy, rtol=1e-6)

    methods = Path("out/methods.txt").read_text(encoding="utf-8")
    assert [phrase for phrase in SAYS[name] if phrase not in methods] == []
    assert not re.search(r"\b[Oo]ur\b", methods)
    bibtex = Path("out/references.bib").read_text(encoding="utf-8")
    cited = sorted(re.findall(r"[a-z], (\d{4})[);]", methods))
    assert cited == sorted(re.findall(r"year = {(\d+)}", bibtex))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--family cox", "needs an event column"),
        ("--time-series --cluster firm", "cannot combine a time series with clusters"),
        ("--treatment arm --method wild", "does not cover a treatment"),
        ("--strata stratum", "Choose the cluster column too"),
        ("--exposure people", "exposure applies only to a Poisson model"),
        ("--family poisson --entry joined", "entry time applies only to a Cox model"),
        ("--crossed-clusters wave", "only together with clusters"),
        ("--adjust-main-effects", "only together with a treatment"),
        ("--time period", "applies only to a time series"),
        ("--treatment y", "both an outcome and the treatment"),
        ("--flag share --weights flat", "needs inverse-s.e. weights"),
        ("--group a=nothing", "No group holds a candidate"),
        ("--include-data", "Add --save or --export"),
    ],
)
def test_what_does_not_combine_is_refused_by_name(flags, message, capsys):
    line = f"test data.csv --outcome y --candidates x? --resamples 99 {flags}"
    assert message in shell(line, capsys, status=2).err


def test_a_file_with_its_data_needs_nothing_else(capsys):
    first = shell(f"{line_for('sum')} --json --save a.json --include-data", capsys).out
    Path("data.csv").unlink()
    assert shell("run a.json --json", capsys).out == first
    document = json.loads(Path("a.json").read_bytes())
    document["data"] = dict.fromkeys(document["data"], "AAAA")
    with pytest.raises(mz.InputError, match="data inside the saved analysis is damaged"):
        mz.run_analysis(document)


def test_groups_come_from_a_gmt_file_and_unmatched_names_are_reported(capsys):
    Path("sets.gmt").write_text("real\tabout\tx2\tx3\tGHOST\nnull\tabout\tx5\tx6\n")
    line = "test data.csv --outcome y --controls z --candidates x? --groups sets.gmt --json"
    found = json.loads(shell(line, capsys).out)
    assert [(row["group"], row["pvalue_adjusted"] < 0.01) for row in found["groups"]] == [
        ("real", True),
        ("null", False),
    ]
    assert any("GHOST" in note for note in found["notes"])
