"""Labels that mean no answer, and the order of a file's categories."""

import pandas as pd
import pyreadstat
import pytest
from file_writers import note, through_file, written

from manyzeros import AnalysisWarning, read_table
from manyzeros.reading.formats.value_labels import is_no_answer

pytestmark = pytest.mark.usefixtures("in_process")


def labelled(folder, codes, labels, write=pyreadstat.write_sav, **settings):
    frame = pd.DataFrame({"y": 0.5, "q": codes}).astype(float)
    return through_file(write, frame, folder, variable_value_labels={"q": labels}, **settings)


@pytest.mark.parametrize(
    "label",
    ["Refused", "Don’t know", "-9. REFUSAL", "No answer", "DK/Refused", "Prefer not to say",
     "Don't know / Not sure", "[-1] keine Angabe"],
)  # fmt: skip
def test_labels_that_are_no_answer(label):
    assert is_no_answer(label)


@pytest.mark.parametrize(
    "label",
    ["None", "Not applicable", "DK", "No response", "Refused surgery", "Missing teeth", "Not sure",
     "2 missing", "No"],
)  # fmt: skip
def test_labels_that_may_be_answers(label):
    assert not is_no_answer(label)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_a_scale_loses_its_refusals_and_stays_a_quantity(tmp_path, write):
    content = labelled(tmp_path, [1, 2, 3, 8, 9], {1: "None", 8: "Don't know", 9: "Refused"}, write)
    for options in ({}, {"value_labels": False}):
        table = read_table(content, **options)
        assert table.data["q"].dropna().tolist() == [1, 2, 3]
        assert not any(each.urgent for each in table.remarks)
    said = note(table, "no_answer")
    assert said.columns == ("q",) and "“Don't know” and “Refused”" in said.text
    for kept in ("9", "Refused"):
        table = read_table(content, not_missing=[kept])
        assert table.data["q"].sum() == 15 and not any(each.urgent for each in table.remarks)


def test_a_declared_scale_with_two_answers_left_stays_a_quantity(tmp_path):
    labels = {1: "low", 5: "high", 9: "Refused"}
    content = labelled(tmp_path, [1, 5, 9], labels, variable_measure={"q": "scale"})
    assert read_table(content).data["q"].sum() == 6


def test_a_doubtful_label_among_numbers_is_kept_with_a_warning(tmp_path):
    with pytest.warns(AnalysisWarning, match="“7”, in “q”"):
        table = read_table(labelled(tmp_path, [1, 2, 7], {7: "Not applicable"}))
    assert table.data["q"].count() == 3


@pytest.mark.parametrize(
    ("levels", "ordered", "expected"),
    [
        (["drug", "placebo", "Refused"], False, ["placebo", "drug"]),
        (["drug", "placebo"], True, ["placebo", "drug"]),
        (["b", "control", "a"], False, ["control", "b", "a"]),
        (["b", "control", "a"], True, ["b", "control", "a"]),
    ],
)
def test_the_reference_comes_first_unless_the_levels_are_ordered(
    tmp_path, levels, ordered, expected
):
    frame = pd.DataFrame({"y": 0.5, "q": pd.Categorical(levels, levels, ordered)})
    measure = {"q": "ordinal" if ordered else "nominal"}
    spss = labelled(tmp_path, range(len(levels)), dict(enumerate(levels)), variable_measure=measure)
    for content in (written(frame.to_parquet), spss):
        column = read_table(content).data["q"]
        assert column.cat.categories.tolist() == expected
        assert column.dropna().tolist() == levels[: len(expected)]


def test_read_table_warns_once_of_each_doubt_at_the_callers_line():
    pets = ["cat", "dog", "cat;dog", "dog;fish", "fish", "cat;fish"] * 3
    rows = [f"{i}.5,{'Y' * (i % 2)},{cell}" for i, cell in enumerate(pets)]
    with pytest.warns(AnalysisWarning) as caught:
        table = read_table("\n".join(["y,smokes,pets", *rows]).encode())
    assert [each.code for each in table.remarks] == ["tick_boxes", "lists_in_cells"]
    assert [each.filename for each in caught] == [__file__] * 2
