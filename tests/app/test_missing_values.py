"""What the choices about gaps promise, and what they advise."""

import numpy as np
import pytest
from visiting import Visit

import manyzeros as mz
from manyzeros.specification import edits
from samples import csv, frame


def with_gaps(table, **gaps):
    return table.assign(
        **{name: table[name].mask(table.index.isin(at)) for name, at in gaps.items()}
    )


def promises(visit):
    """Each choice's text, with the rows that the model then has."""
    options = visit.go("variables").widget("radio", "**Values").options
    further = [each.label for each in visit.app.button if each.label.startswith("Drop ")]
    found = {text: int(visit.set("radio", "**Values", text).metric("Rows")) for text in options}
    assert len(options) <= 3
    return found | {text: int(visit.click(text).metric("Rows")) for text in further}


def test_rows_with_no_weight_are_not_promised():
    table = with_gaps(frame(k=4), x1=range(15, 25)).assign(w=np.repeat([0, 1, 2, 3], 20))
    visit = Visit(("data.csv", csv(table))).choose_roles()
    visit.work.apply(edits.roles(sample_weight="w"))
    assert promises(visit) == {
        "Drop incomplete rows, keep 55 rows": 55,
        "Drop 1 column, keep 60 rows": 60,
        "Fill gaps with the column's mean, keep 60 rows": 60,
        "Use available cases, and keep up to 60 rows": 60,
    }


def test_a_time_series_is_promised_all_but_what_its_filter_uses_up():
    visit = Visit(("data.csv", csv(with_gaps(frame(k=4), x1=range(5))))).choose_roles()
    visit.work.apply(edits.options(time_series=True, horizon=12))
    first, *_, last = promises(visit).items()
    assert first[0].endswith("keep up to 64 rows") and last[0].endswith("keep up to 69 rows")
    assert last[1] == 69 - visit.work.design().facts.rows_lost_to_filter


@pytest.mark.parametrize(
    ("gaps", "advised"),
    [
        ({"y": range(20)}, None),
        ({"y": range(20), "z": range(20)}, None),
        ({"y": range(20), "x1": range(20, 30)}, "x1"),
        ({"y": range(5), "z": range(20)}, "z"),
    ],
)
def test_nobody_is_advised_to_do_without_the_outcome(gaps, advised):
    table = with_gaps(frame(k=4), **gaps)
    data = table["y"], table.filter(like="x"), table[["z"]]
    with pytest.warns(mz.AnalysisWarning):
        notes = mz.max_test(*data, missing="drop_rows", n_resamples=19).notes
    (note,) = (note for note in notes if "unrepresentative" in note)
    assert f"Without “{advised}”" in note if advised else "Without" not in note


def test_a_refusal_for_gaps_does_not_ask_to_leave_the_outcome_out():
    table = with_gaps(frame(k=4), y=range(79))
    with pytest.raises(mz.InputError, match="gaps are in “y”. Fill them in"):
        mz.max_test(table["y"], table.filter(like="x"))
