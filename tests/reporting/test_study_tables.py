"""What a result says of the study, and how little else stands in front of it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import beta

from analyses import answer_for
from manyzeros.analysis.doubts.triage import ranked_warnings
from manyzeros.analysis.project import trials
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.selection import Selection
from manyzeros.messages import Note
from manyzeros.preparation.steps import Compute, DropRows
from manyzeros.questions.balance import balance_table
from manyzeros.questions.heterogeneity.subgroups import subgroup_effects
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text import conclusion, study
from manyzeros.reporting.text.wording import number
from manyzeros.simulation.false_alarms import samples_to_tell, standing
from manyzeros.specification import edits
from manyzeros.specification.roles import Roles
from samples import frame

XS = Selection(("x*",))


def trial():
    table = frame(n=200).assign(d=np.arange(200) % 2)
    return table.assign(y=table["y"] + table["d"] * (1 + 2 * (table["x1"] > 0)))


def test_without_controls_each_effect_is_a_difference_in_means_of_the_rows_named():
    table = trial()
    answer = answer_for(table, Roles(("y",), candidates=XS, treatment="d"), method="corrected")
    effects = subgroup_effects(answer)
    assert effects["candidate"].iloc[1] == "x1" and len(effects) == 11
    for name, row in effects.iterrows():
        rows = table if name == "All rows" else table.query(name.replace("≤", "<="))
        assert row["n_obs"] == len(rows)
        assert row["estimate"] == pytest.approx(rows.groupby("d")["y"].mean().diff()[1])
    assert f"1 against 0, is {number(effects['estimate'].iloc[0])}" in study.average_effect(answer)
    assert exports(Subject(answer))["figure-subgroups.svg"]().count(b"(n = 100)") == 10


def test_a_treatment_that_the_fixed_effects_absorb_has_no_average_effect():
    table = trial().assign(site=np.arange(200) % 10)
    roles = Roles(("y",), candidates=XS, treatment="d", fixed_effects=("site",))
    answer = answer_for(table, roles, method="corrected")
    assert "absorb “d”" in study.average_effect(answer)
    assert not [name for name in exports(Subject(answer)) if "subgroups" in name]


def test_the_balance_table_is_of_the_recorded_values():
    table = trial().assign(x2=lambda table: table["x2"].where(table.index > 30))
    roles = Roles(("d",), candidates=XS, rules=CandidateRules(fill_gaps=True))
    answer = answer_for(table, roles, question="balance")
    found = balance_table(answer, 100)
    arms = table.groupby("d")[found.index.tolist()]
    assert_allclose(found[["mean_0", "mean_1"]], arms.mean().T)
    assert_allclose(found["std_difference"], arms.mean().diff().loc[1] / arms.var().mean() ** 0.5)
    assert rb"Std. \\ difference" in exports(Subject(answer))["balance.tex"]()


def test_no_evidence_says_what_the_intervals_rule_out():
    table = frame().assign(y=frame(7)["x1"], x2=lambda table: 1000 * table["x2"])
    answer = answer_for(table, Roles(("y",), ("z",)))
    reach = answer.shown.conf_int().abs().max(axis=1) * table.std()
    assert f"of more than {number(reach.max())} per s.d." in conclusion.detail(answer)


def test_a_floor_is_a_bound_and_a_paper_table_has_no_statistic():
    table = frame().assign(y=lambda table: table["y"] + 3 * table["x3"])
    answer = answer_for(table, Roles(("y",), ("z",), Selection(("x?",))), method="corrected")
    files = exports(Subject(answer))
    assert "p ≤ 0.0010" in conclusion.detail(answer) and "p ≤" in files["methods.txt"]().decode()
    latex = files["candidates.tex"]().decode()
    assert latex.count(r"$\le 0.001$") == 1 and "Statistic" not in latex and "FWER" in latex
    assert "figure-volcano.png" not in files


def test_warnings_are_merged_and_the_gravest_comes_first():
    repeats = [Note.warning("text_time", f"About {n}.", [f"c{n}"]) for n in range(25)]
    notes = [Note.warning("rare_dummies", "Rare."), *repeats, Note.warning("near_copies", "Copy.")]
    first, second, third = ranked_warnings(notes)
    assert (first.text, third.text) == ("Copy.", "Rare.") and "24 more warnings" in second.text


@pytest.mark.parametrize(
    ("candidates", "warned"), [(("x*",), False), (("x*", "lab"), True), (("x*", "twice"), True)]
)
def test_a_warning_needs_its_column_or_one_built_from_it_in_the_analysis(candidates, warned):
    table = frame().assign(lab=lambda table: table["x1"].astype(object))
    table.loc[3, "lab"] = "see note"
    roles = Roles(("y",), ("z",), Selection(candidates))
    answer = answer_for(table, roles, (Compute("2 * lab", "twice"),))
    assert "words_among_numbers" in {note.code for note in answer.notes}
    assert ("words_among_numbers" in {each.note.code for each in answer.doubts}) == warned


@pytest.mark.parametrize("quick_cells", [0, 10**6])
def test_an_edit_is_tried_before_it_is_offered(quick_cells, monkeypatch):
    monkeypatch.setattr(trials, "_QUICK_CELLS", quick_cells)
    table = frame().assign(one=1, site=np.arange(80) % 20)
    answer = answer_for(table, Roles(("y",), ("z",), XS))

    def obstacle(edit, analysis=answer.analysis):
        return trials.obstacle(analysis, edit, answer.prepared, {})

    assert obstacle(edits.clustered_rows("site")) is None
    assert obstacle(edits.add_step(DropRows((3,)))) is None
    assert "cluster" in obstacle(edits.clustered_rows("one"))
    assert "two values" in obstacle(edits.family("logistic"))
    assert obstacle(edits.add_step(DropRows(tuple(range(1, 79)))))
    alone = replace(answer.analysis, roles=Roles(("y",), candidates=Selection(("x1",))))
    assert "No column is left" in obstacle(edits.roles(controls=("z", "x1")), alone)


@pytest.mark.parametrize("alpha", [0.1, 0.05, 0.01, 0.001])
def test_the_trust_checks_default_settles_every_rate(alpha):
    count = samples_to_tell(alpha)
    hits = np.arange(1, int(3 * alpha * count))
    lower, upper = beta.ppf(0.025, hits, count - hits + 1), beta.ppf(0.975, hits + 1, count - hits)
    assert "unsure" not in {standing(*ends, alpha) for ends in zip(lower, upper, strict=True)}


@pytest.mark.parametrize("later", [False, True])
def test_a_main_effect_that_swallows_the_treatment_s_is_pointed_out(later):
    rng = np.random.default_rng(5)
    table = pd.DataFrame(rng.standard_normal((400, 3)), columns=["y", "score", "age"])
    table["arm"] = np.arange(400) % 2
    table["score"] += later * table["arm"]
    table["y"] += 2 * table["score"]
    roles = Roles(("y",), candidates=Selection(("score", "age")), treatment="arm")
    text = study.average_effect(
        answer_for(table, roles, adjust_main_effects=True, method="corrected")
    )
    assert "held fixed too" in text and ("check that “score”" in text) == later
