"""`--export` destroys nothing of the user's, and never leaves a folder half new."""

import errno
from pathlib import Path

import pytest

from manyzeros.analysis.running import Run
from manyzeros.cli import main
from manyzeros.cli.export_folder import export_in
from manyzeros.reporting.files import exports
from manyzeros.reporting.files.html import html_report
from manyzeros.specification.analysis import digest
from samples import csv, frame

ONE = "test data.csv --outcome y --resamples 99"
TWO = "test data.csv --outcome y x1 --resamples 99"
REPORT = '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Max-test of y</title>'


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Returns what a command line printed as errors. Figures are slow, so a stand-in is drawn."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(exports, "_figure", lambda *_: b"a figure")
    monkeypatch.setattr(exports, "_word", lambda *_: b"a report")
    monkeypatch.setattr(exports, "html_report", lambda *_: REPORT)
    Path("data.csv").write_bytes(csv(frame()))

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr().err

    return run


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def before_each_run(monkeypatch, action):
    start = Run.of
    monkeypatch.setattr(Run, "of", lambda *given, **more: action() or start(*given, **more))


def failing_moves(monkeypatch, name, error):
    """As on Windows, where a file that is open elsewhere can be neither moved nor replaced."""
    move = Path.replace

    def replace(source, target):
        if name in (source.name, Path(target).name):
            raise error
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_the_users_own_files_are_refused_before_the_run(command, monkeypatch):
    Path("out").mkdir()
    mine = dict.fromkeys(("references.bib", "methods.txt", "reproduce.py"), b"mine")
    for name, content in mine.items():
        Path("out", name).write_bytes(content)
    before_each_run(monkeypatch, lambda: pytest.fail("The test was run."))
    message = command(f"{ONE} --export out", status=2)
    assert all(name in message for name in (*mine, "--overwrite")) and contents() == mine


def test_an_edited_export_is_replaced_only_with_overwrite(command):
    command(f"{ONE} --export out")
    Path("out/methods.txt").write_text("my wording")
    before = contents()
    message = command(f"{ONE} --seed 1 --export out", status=2)
    assert "“methods.txt” (changed since" in message and "report.html" not in message
    assert contents() == before
    command(f"{ONE} --seed 1 --export out --overwrite")
    assert "Hill" in Path("out/methods.txt").read_text(encoding="utf-8")
    command(f"{ONE} --seed 2 --export out")


def test_a_file_edited_during_the_run_is_kept(command, monkeypatch):
    command(f"{ONE} --export out")
    before = contents()
    before_each_run(monkeypatch, lambda: Path("out/methods.txt").write_text("mine") and None)
    assert "changed since" in command(f"{ONE} --seed 1 --export out", status=2)
    assert contents() == before | {"methods.txt": b"mine"}


def test_what_is_left_of_an_unchanged_export_is_removed(command):
    command(f"{TWO} --export out")
    Path("out/notes.txt").write_text("mine")
    command(f"{ONE} --export out")
    command(f"{ONE} --export fresh")
    assert set(contents()) == {*contents("fresh"), "notes.txt"}


def test_an_edited_file_is_never_removed_and_is_pointed_out_each_time(command):
    command(f"{TWO} --export out")
    Path("out/outcomes.csv").write_text("my notes")
    for flag in ("", "--overwrite"):
        assert "outcomes.csv” is from an earlier export" in command(f"{ONE} --export out {flag}")
        assert Path("out/outcomes.csv").read_text() == "my notes"


def test_a_rerun_into_its_own_folder_keeps_the_analysis_and_still_owns_it(command):
    command(f"{ONE} --export out")
    saved = contents()["analysis.json"]
    for _ in range(2):
        assert "old settings" not in command("run out/analysis.json --data data.csv --export out")
    assert contents()["analysis.json"] == saved
    command(f"{ONE} --seed 1 --export out")
    assert contents()["analysis.json"] != saved


def test_a_rerun_does_not_adopt_an_edited_analysis(command):
    command(f"{ONE} --export out")
    Path("out/analysis.json").write_bytes(contents()["analysis.json"] + b"\n\n")
    command("run out/analysis.json --data data.csv --export out")
    assert "“analysis.json” (changed since" in command(f"{ONE} --export out", status=2)


@pytest.mark.parametrize("folder", ["", "--export out"])
def test_an_empty_file_and_our_own_output_are_replaced(command, folder):
    Path("out").mkdir()
    for name in ("analysis.json", "report.html"):
        Path("out", name).touch()
    for seed in (1, 2):
        command(f"{ONE} --seed {seed} --save out/analysis.json --report out/report.html {folder}")
        assert f'"seed": {seed}'.encode() in contents()["analysis.json"]
        assert contents()["report.html"] == REPORT.encode()


@pytest.mark.parametrize("flag", ["--save", "--report"])
@pytest.mark.parametrize("text", ["My paper", "<!doctype html><title>Me</title>", '{"format": 1}'])
def test_the_users_named_file_is_replaced_only_with_overwrite(command, monkeypatch, flag, text):
    Path("mine").write_text(text)
    with monkeypatch.context() as patch:
        before_each_run(patch, lambda: pytest.fail("The test was run."))
        assert "add --overwrite" in command(f"{ONE} {flag} mine", status=2)
    assert Path("mine").read_text() == text
    command(f"{ONE} {flag} mine --overwrite")
    assert Path("mine").read_text(encoding="utf-8") != text


def test_a_real_report_is_recognised(command, monkeypatch):
    monkeypatch.setattr(exports, "html_report", html_report)
    command(f"{ONE} --report r.html")
    assert export_in(Path("r.html")) == exports.REPORT


def test_a_report_does_not_replace_a_saved_analysis(command):
    command(f"{ONE} --save a.json")
    assert "not a manyzeros report" in command(f"{ONE} --report a.json", status=2)


def test_a_named_file_that_appears_during_the_run_is_kept(command, monkeypatch):
    before_each_run(monkeypatch, lambda: not Path("paper.tex").write_text("mine"))
    command(f"{ONE} --report paper.tex", status=2)
    assert Path("paper.tex").read_text() == "mine"


@pytest.mark.parametrize("listed", [False, True], ids=["unlisted", "listed"])
def test_a_later_export_leaves_what_save_and_report_wrote(command, listed):
    command(f"{ONE} --save out/first.json --report out/first.html --export out")
    mine = {name: contents()[name] for name in ("first.json", "first.html")}
    if listed:
        with open("out/.manyzeros-export", "a") as manifest:
            manifest.writelines(f"{digest(content)}  {name}\n" for name, content in mine.items())
    assert "earlier export" not in command(f"{ONE} --seed 1 --export out")
    assert mine.items() <= contents().items()


def test_a_locked_workbook_is_refused_before_the_run(command, monkeypatch):
    command(f"{ONE} --export out")
    open_file = Path.open

    def open_unless_locked(path, *given, **more):
        if path.name == "candidates.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_file(path, *given, **more)

    monkeypatch.setattr(Path, "open", open_unless_locked)
    before_each_run(monkeypatch, lambda: pytest.fail("The test was run."))
    message = command(f"{ONE} --export out", status=2)
    assert "candidates.xlsx" in message and "open in another program" in message


@pytest.mark.parametrize("locked", ["candidates.xlsx", "outcomes.csv", ".manyzeros-export"])
def test_a_file_locked_during_the_run_leaves_the_folder_as_it_was(command, monkeypatch, locked):
    command(f"{TWO} --export out")
    Path("out/methods.txt").unlink()
    before = contents()
    failing_moves(monkeypatch, locked, PermissionError(errno.EACCES, "Permission denied"))
    message = command(f"{ONE} --seed 1 --save out/a.json --export out", status=2)
    assert locked in message and "no file was changed" in message and contents() == before


def test_an_interrupted_export_leaves_no_new_folder(command, monkeypatch):
    failing_moves(monkeypatch, "reproduce.py", KeyboardInterrupt())
    command(f"{ONE} --export new/out", status=130)
    assert set(contents(".")) == {"data.csv"}
