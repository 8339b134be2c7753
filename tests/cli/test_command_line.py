import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

import manyzeros as mz
from manyzeros.cli import main
from samples import csv, frame, panel

TEST = "test data.csv --outcome y --controls z --resamples 999"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, svg_only):
    """Runs a command line beside data.csv, and returns its output and its errors."""
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_bytes(csv(frame()))

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def test_json_matches_the_library(command):
    flags = "--candidates x1* x3 --exclude x11 --weights flat --method corrected --seed 4 --json"
    found, table = json.loads(command(f"{TEST} {flags}").out), frame()
    candidates = table.filter(regex="x1|x3").drop(columns="x11")
    options = {"weights": "flat", "method": "corrected", "seed": 4, "n_resamples": 999}
    expected = mz.max_test(table["y"], candidates, table["z"], **options)
    assert found["statistic"] == pytest.approx(expected.statistic)
    assert (found["pvalue"], found["n_obs"], found["n_candidates"]) == (expected.pvalue, 80, 11)


def test_the_verdict_goes_to_output_and_lost_rows_to_errors(command):
    Path("data.csv").write_bytes(csv(frame().assign(z=lambda t: t["z"].where(t.index > 19))))
    printed = command(TEST)
    assert printed.out.startswith("At least one candidate is associated with “y”")
    assert "Warning: 20 of 80 rows (25%)" in printed.err and "Warning" not in printed.out


def test_a_saved_analysis_reruns_to_the_same_numbers(command):
    Path("panel.csv").write_bytes(csv(panel()))
    line = "test panel.csv --outcome y --controls year --categories year --cluster state"
    first = command(f"{line} --method corrected --json --save out/a.json --report out/r.html")
    assert command("run out/a.json --data panel.csv --json --export all").out == first.out
    assert Path("out/r.html").read_bytes() == Path("all/report.html").read_bytes()
    assert str(panel()["y"][0]) not in Path("out/a.json").read_text(encoding="utf-8")


def test_several_outcomes_are_adjusted_by_holm(command):
    found = json.loads(command("test data.csv --outcome x1 y x2 --controls z --json").out)
    pvalues, holm = ([row[key] for row in found["outcomes"]] for key in ("pvalue", "pvalue_holm"))
    assert found["outcome"] == "y" and found["leaders"][0]["candidate"] == "x3"
    np.testing.assert_allclose(holm, multipletests(pvalues, method="holm")[1])


def test_an_exports_saved_analysis_reopens_on_the_outcome_that_it_describes(command):
    command("test data.csv --outcome x1 y x2 --controls z --resamples 99 --export out")
    assert "associated with “y”" in Path("out/methods.txt").read_text(encoding="utf-8")
    assert json.loads(Path("out/analysis.json").read_bytes())["analyses"][0]["outcome"] == "y"


def test_a_note_is_printed_once_and_names_its_outcomes_unless_it_holds_for_all(command):
    gappy = frame().assign(one=1, x1=lambda table: table["x1"].where(table.index > 1))
    Path("data.csv").write_bytes(csv(gappy))
    lines = command("test data.csv --outcome x1 y x2 --resamples 99").err.splitlines()
    assert [line[:8] for line in lines if "“one”" in line] == ["Left out"]
    assert [line[:13] for line in lines if "missing values" in line] == ["“x1”: 2 of 80"]


def test_simulate_reports_rates_with_intervals(command):
    line = "simulate --n 30 --k k2 --alternative null one --multiplier 9999 --tests max-t --json"
    found = json.loads(command(f"{line} --samples 40 --resamples 99").out)
    null, effect = (row for row in found["rates"] if row["alpha"] == 0.05)
    assert found["k"] == 18
    assert null["rate"] < null["upper"] < effect["lower"] < effect["rate"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("test absent.csv --outcome y", "absent.csv"),
        ("test empty.csv --outcome y", "empty"),
        ("test binary.csv --outcome y", "neither text nor a known data format"),
        ("test data.csv --outcome yy", "Did you mean “y”"),
        ("test data.csv --outcome y --controls y", "both an outcome and a control"),
        (f"{TEST} --alpha 0.0001", "Use more draws"),
        (f"{TEST} --report data.csv", "is an input"),
        (f"{TEST} --report data.csv/report.html", "Cannot write"),
        (f"{TEST} --report same --save same", "given for two outputs"),
        (f"{TEST} --report out --export out", "given for two outputs"),
        (f"{TEST} --report .", "it is a folder"),
        (f"{TEST} --report {'x' * 300}.html", "Cannot write"),
        (f"test {'x' * 300}.csv --outcome y", "could not be opened"),
        (f"{TEST} --cluster x1 --cluster x2", "--cluster is given twice"),
        (f"{TEST} --controls x1", "--controls is given twice"),
        (f"{TEST} --null 1e308", "null"),
        ("test data.csv --outcome y x1 x2 --resamples 39", "allowing for 3 outcomes"),
        ("run data.csv", "not JSON"),
        ("simulate --k many", "k1 or k2"),
        ("simulate --n 1000000", "from 20 to 5,000"),
        ("--port 99999", "from 1 to 65,535"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, line, message):
    Path("empty.csv").touch()
    Path("binary.csv").write_bytes(np.random.default_rng(0).bytes(5000))
    last = command(line, status=2).err.splitlines()[-1]
    assert last.startswith("manyzeros: ") and message in last
    assert Path("data.csv").read_bytes() == csv(frame())


@pytest.fixture
def study(command):
    """A saved analysis of two outcomes, beside data that has the name of an export."""
    Path("study").mkdir()
    Path("study/outcomes.csv").write_bytes(csv(frame()))
    command("test study/outcomes.csv --outcome y x1 --resamples 99 --save study/a.json")


def test_an_export_never_overwrites_or_removes_the_data(command, study):
    assert "is an input" in command("run study/a.json --export study", status=2).err
    assert sorted(os.listdir("study")) == ["a.json", "outcomes.csv"]
    command(f"{TEST} --export study")
    assert Path("study/outcomes.csv").read_bytes() == csv(frame())


def test_a_full_disk_leaves_the_earlier_files_whole(command, monkeypatch):
    Path("r.html").write_text("a good report")
    write = Path.write_bytes

    def fill_the_disk(path, content):
        if content.startswith(b"{"):
            write(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert (
        "No space left"
        in command(f"{TEST} --report r.html --save a.json --overwrite", status=2).err
    )
    assert sorted(os.listdir()) == ["data.csv", "r.html"]
    assert Path("r.html").read_text() == "a good report"


def test_a_closed_pipe_costs_no_file_and_shows_no_traceback(command):
    line = [sys.executable, "-m", "manyzeros", *TEST.split(), "--save", "a.json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        errors = process.stderr.read()
    assert b"Error" not in errors and process.returncode == 141 and Path("a.json").exists()


def test_an_interrupt_during_start_up_is_quiet():
    script = """
import sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == "numpy":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
from manyzeros.cli import main
sys.exit(main(["--version"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_list_valued_cells_give_no_traceback(command):
    frame().assign(tags=[[1, 2]] * 80).to_parquet("lists.parquet")
    assert "“tags”" in command("test lists.parquet --outcome y --resamples 99").err


def test_data_inside_a_saved_analysis_is_passed_on_only_when_asked(command):
    command("test data.csv --outcome y --resamples 99 --save a.json --include-data")
    os.remove("data.csv")
    assert "add --include-data" in command("run a.json --export bare").err
    assert "add --include-data" not in command("run a.json --export whole --include-data").err
    bare, whole = (
        subprocess.run([sys.executable, f"{folder}/reproduce.py"], capture_output=True)
        for folder in ("bare", "whole")
    )
    assert bare.returncode and b"data.csv" in bare.stderr
    assert not whole.returncode and b"Outcome: y" in whole.stdout
