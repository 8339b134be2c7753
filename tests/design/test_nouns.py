"""A design writes its notes and refusals with the nouns that it is given."""

import pytest

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.messages import Nouns
from studies import TABLE

OPTIONS = DesignOptions(nouns=Nouns(candidate="assay", outcome="dose"))


def test_notes_use_the_nouns_and_leave_column_names_alone():
    candidates = TABLE[["x1"]].assign(outcome=TABLE["y"], candidate=TABLE["x2"].iloc[5:])
    notes = " ".join(make_design(TABLE["y"], candidates, options=OPTIONS).notes)
    assert "Each assay is fitted" in notes and "missing in “candidate”" in notes
    assert "reproduces the dose exactly, given the controls: “outcome”" in notes


@pytest.mark.parametrize(
    ("y", "candidates", "refusal"),
    [
        (None, TABLE["x1"], "A dose and at least one assay are needed"),
        (TABLE["y"], TABLE["x1"].iloc[:9], "y has 240, assays has 9"),
        (TABLE["y"] * 0, TABLE["x1"], "The dose “y” is the same .* Choose a dose that varies"),
        (TABLE["y"], TABLE["x1"] * 0, "No usable assay is left.* Choose other assays"),
    ],
)
def test_refusals_use_the_nouns(y, candidates, refusal):
    with pytest.raises(mz.InputError, match=refusal):
        make_design(y, candidates, options=OPTIONS)
