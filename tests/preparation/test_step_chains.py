"""Whole chains of steps: new names, steps that are off, length, and what a test makes of them."""

import gc
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from manyzeros import limits
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_document
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError
from manyzeros.preparation import steps
from manyzeros.preparation.lineage import summed
from manyzeros.preparation.replay import replay
from manyzeros.specification import step_edits
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.renaming import with_step_changed
from manyzeros.specification.roles import Roles

ROWS = 60
DATA = pd.DataFrame(np.random.default_rng(3).normal(size=(ROWS, 5))).add_prefix("x")
DATA = DATA.assign(word=["a", "b"] * 30, ym=[198801 + n // 12 * 100 + n % 12 for n in range(ROWS)])
CONTENT = DATA.to_csv(index=False).encode()
FILE = DataFile.of("data.csv", CONTENT)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (path := tmp_path_factory.mktemp("chains") / FILE.name).write_bytes(CONTENT)
    return path


@pytest.fixture(scope="module")
def run(path):
    table = mz.read_table(path)
    return lambda chain, known=None: replay(lambda _: table, chain, known=known)


def document(chain, roles=None):
    analysis = Analysis((FILE,), tuple(chain), roles or Roles(("x0",)))
    options = replace(analysis.options, n_resamples=99)
    return to_document(Saved([Specification(replace(analysis, options=options))]), brief=True)


def test_a_new_name_reaches_formulas_built_names_and_roles(run):
    chain = (
        steps.Compute("x0 + x1", "a"),
        steps.Shift(Selection(("a",)), (1,)),
        steps.Compute("lag1(a) * a"),
        steps.Compute('(word == "a") + "a"', "mix"),
        steps.Off(steps.Filter("a", ">", ("0",))),
        steps.Interact(Selection(("a", "x2"))),
    )
    roles = Roles(("lag1(a) * a",), ("a", "x2"), Selection(("x2:a",), exclude=("lag1(a)",)))
    before = run(chain)
    after, notes, _ = with_step_changed(
        Analysis((FILE,), chain, roles), before, 0, steps.Compute("x0 + x1", "a b")
    )
    old, new = before.result().data, run(after.steps).result().data
    pd.testing.assert_frame_equal(new.set_axis(old.columns, axis=1), old)
    rule = Selection(("x2:a b",), exclude=("lag1(a b)",))
    assert after.roles == Roles((new.columns[-3],), ("a b", "x2"), rule)
    assert after.steps[4].step.column == "a b" and [n.code for n in notes] == ["renamed"]


def test_a_new_name_that_escapes_a_pattern_is_pointed_out(run):
    chain = (steps.Compute("x0 + x1", "x9"),)
    analysis = Analysis((FILE,), chain, Roles(candidates=Selection(("x*",))))
    _, notes, _ = with_step_changed(analysis, run(chain), 0, steps.Compute("x0 + x1", "a"))
    assert [note.code for note in notes] == ["pattern_moved"]


def test_a_step_that_is_off_does_nothing_and_keeps_its_file(run):
    off = steps.Off(steps.Filter("x0", ">", ("0",)))
    table = run([off]).result()
    assert len(table.data) == ROWS and not table.reports
    files = tuple(DataFile.of(name, name.encode()) for name in "abc")
    analysis = Analysis(files, (steps.Off(steps.Join(2, "id", "id")),))
    assert step_edits.without_waiting_files(analysis).steps[0].step.file == 1


def test_row_numbers_wait_to_be_checked_when_a_reshape_above_them_is_switched_off():
    stack = steps.Lengthen(Selection(("x*",)))
    before = Analysis((FILE,), (stack, steps.Off(steps.DropRows((3,)))))
    after, _ = reconcile_settings(before, step_edits.switch_step(0, stack)(before))
    assert after.steps == (steps.Off(stack), steps.Off(steps.DropRows((3,), renumbered=True)))


def test_a_control_that_holds_the_outcome_is_pointed_out(path):
    for exclude, warned in (((), True), (("x0",), False)):
        step = steps.Components(Selection(("x*",), exclude=exclude), 1)
        result = mz.run_analysis(document([step], Roles(("x0",), ("PC1",))), path)["x0"]
        assert any("Built in part from “x0”" in note for note in result.notes) == warned


def test_the_components_can_give_the_outcome_up(run):
    chain = (steps.Compute("2 * x0", "twice"), steps.Components(Selection(), 1))
    edit = step_edits.without_outcome(run(chain).result(), "x0")
    mended = edit(edit(Analysis((FILE,), chain))).steps
    assert mended[1].columns.exclude == ("x0", "twice")
    assert step_edits.without_outcome(run(mended).result(), "x0") is None


def test_a_version_2_formula_compares_dates(run):
    old = document([steps.Compute("ym >= 1990", "late")]) | {"version": 2}
    analysis = from_json(json.dumps(old).encode()).main.analysis
    assert run(analysis.steps).result().data["late"].sum() == 36


@pytest.mark.parametrize(
    "chain",
    [
        [steps.Shift(Selection(("x1",)), tuple(range(1, 100_001)))],
        [steps.Shift(Selection(("x1",)), tuple(range(1, 51)))] * 101,
        [steps.Compute("x1")] * (limits.MAX_STEPS + 1),
        [steps.Filter("x1", "is not", tuple(map(str, range(100_000))))],
    ],
)
def test_a_file_past_a_limit_is_refused_on_opening_in_a_short_message(chain):
    with pytest.raises(InputError, match="the limit is") as refusal:
        from_json(json.dumps(document(chain)).encode())
    assert len(str(refusal.value)) < 120


def test_a_long_chain_is_followed_to_its_sources(run):
    names = ["x0", "x1", *(f"c{n}" for n in range(70))]
    triples = zip(names, names[1:], names[2:], strict=False)
    table = run([steps.Compute(f"({a} + {b}) / 2", c) for a, b, c in triples]).result()
    np.testing.assert_allclose(table.data["c69"], (DATA["x0"] + 2 * DATA["x1"]) / 3)
    assert list(table.data.columns[table.relatives(["c69"])]) == names
    assert summed(table.lineage, "c69") == (1, None)


def test_filters_keep_no_copies_and_an_earlier_table_is_built_again(path):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(5000, 20))).add_prefix("x")
    table = replace(mz.read_table(path), data=data)
    chain = [steps.DropRows((row,)) for row in range(1, 41)]
    tracemalloc.start()
    done = replay(lambda _: table, chain)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 4 * data.to_numpy().nbytes
    assert [len(done.table(place).data) for place in (20, 7, 40)] == [4980, 4993, 4960]


def test_a_time_column_that_is_built_between_filters_still_shows_its_holes(run):
    chain = [
        steps.DropRows((1,)),
        steps.Compute("ym + 0", "t"),
        steps.DropRows((5,)),
        steps.DropRows((9,)),
    ]
    assert list(run(chain).result().unfiltered("t").index) == list(range(2, ROWS + 1))


def test_the_shell_takes_patterns_for_outcomes_and_chooses_among_an_id_s_rows(tmp_path, capsys):
    data = DATA.iloc[:, :5].set_axis(["y1", "y2", "a", "b", "c"], axis=1)
    data.assign(id=np.arange(ROWS) // 2).to_csv(tmp_path / "d.csv", index=False)
    flags = f"--outcome y* --one-row-per id --keep-row last --rows-by a --save {tmp_path}/s.json"
    assert not main(["test", str(tmp_path / "d.csv"), *flags.split(), "--resamples", "99"])
    analysis = from_json((tmp_path / "s.json").read_bytes()).main.analysis
    assert analysis.roles.outcomes == ("y1", "y2")
    assert analysis.steps == (steps.DropRepeats("id", keep="last", by="a"),)
