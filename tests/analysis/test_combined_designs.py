"""Designs that combine, from the specification to the words."""

from dataclasses import replace
from itertools import combinations
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from analyses import answer_for, run_for
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.remedies import without_either
from manyzeros.analysis.doubts.review import other_notes
from manyzeros.data.selection import Selection
from manyzeros.design import terms
from manyzeros.design.families import FAMILIES
from manyzeros.design.families.family import Feature
from manyzeros.design.options import clash
from manyzeros.inference.methods import CORRECTED
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.wording import cell_formatter
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import ROLE_TABLE
from manyzeros.specification.roles import Roles
from studies import TABLE

XS = Selection(("x?",))
SWITCHES = {
    "main_effects": edits.options(adjust_main_effects=True),
    "time_series": edits.options(time_series=True),
    "null": edits.options(null=1.0),
    "clusters": edits.roles(cluster="c"),
    "own_rows": edits.rules(own_rows=True),
    "classes": edits.options(classes=True),
    "arms": edits.options(arms=True),
    "curves": edits.options(shape="curved"),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_side_of_any_clash_has_a_remedy(family):
    clashes = 0
    for features in combinations([f for f in get_args(Feature) if f in SWITCHES | ROLE_TABLE], 2):
        switches = (SWITCHES.get(f) or edits.assign(ROLE_TABLE[f], ["c"]) for f in features)
        analysis = edits.together(edits.family(family), *switches)(Analysis())
        if pair := clash(analysis.features):
            clashes += 1
            for setting, remedy in zip(pair, without_either(analysis), strict=True):
                after = remedy.edit(analysis)
                assert setting not in (after.options.family, *after.features.used)
    assert clashes


def spells(n=300):
    """Each subject switches at a random time, if still at risk. Switching changes nothing."""
    rng = np.random.default_rng(0)
    end, switch = rng.exponential(10, (2, n)).round(3) + 0.001
    base = pd.DataFrame({"subject": range(n), "age": rng.normal(50, 9, n).round()})
    first = base.assign(a=0.0, b=np.minimum(end, switch), died=(end <= switch) * 1, switched=0)
    second = base.assign(a=switch, b=end, died=1, switched=1)[switch < end]
    return pd.concat([first, second]).sort_values(["subject", "a"], ignore_index=True)


def cox(table, **roles):
    roles = Roles(("b",), candidates=Selection(("age", "switched")), event="died", **roles)
    return answer_for(table, roles, family="cox", method=CORRECTED)


def remedies(answer):
    return {each.note.code: next(iter(each.replies), None) for each in answer.doubts}


def test_spells_without_their_entry_time_are_caught_and_the_remedy_gives_the_right_ratio():
    table = spells()
    wrong = cox(table)
    linear = answer_for(table.rename(columns={"b": "stop"}), Roles(("stop",)))
    assert remedies(linear)["survival_time"].label == "Use a Cox model"
    roles = remedies(wrong)["likely_entry"].edit(wrong.analysis).roles
    assert (roles.entry, roles.cluster) == ("a", "subject")
    right = cox(table, entry="a", cluster="subject")
    # statsmodels has a row at risk at its entry time too.
    fit = PHReg(
        table["b"], table[["switched"]], table["died"], table["a"] + 1e-6, ties="efron"
    ).fit()
    assert right.ranking.loc["switched", "estimate"] == pytest.approx(fit.params[0], abs=1e-6)
    assert not remedies(right)
    assert remedies(cox(table, entry="a"))["spells_of_subjects"].label == "Cluster by “subject”"


def test_a_covariate_that_is_always_below_the_time_is_no_entry_time():
    table = spells().drop_duplicates("subject").assign(a=lambda t: t["b"] / 2)
    assert "likely_entry" not in remedies(cox(table))
    assert "likely_entry" in remedies(cox(table.rename(columns={"a": "entry_age"})))


def test_a_surveys_strata_are_not_taken_for_a_stratified_hazard_in_silence():
    answer = cox(
        spells().assign(site=lambda t: t["subject"] % 3), cluster="subject", strata=("site",)
    )
    hints = other_notes(Case(answer.analysis, answer.prepared, answer.design))
    (hint,) = (each for each in hints if each.note.code == "unstratified_hazard")
    assert hint.replies[0].edit(answer.analysis).roles.fixed_effects == ("site",)


def test_a_ratio_near_one_shows_on_which_side_it_lies():
    shown = map(cell_formatter("ratio_upper"), (0.99987, 1.0358, 1.0, 1.5, 0.718))
    assert list(shown) == ["0.99987", "1.036", "1.00", "1.50", "0.718"]


def test_the_remedy_for_strong_main_effects_removes_them():
    roles = Roles(("y",), candidates=Selection(("x?", "z")), treatment="arm")
    before = answer_for(TABLE, roles, adjust_main_effects=False)
    assert (
        remedies(before)["strong_main_effects"].edit(before.analysis).features.adjusts_main_effects
    )
    after = answer_for(TABLE, roles)
    assert after.design.facts.main_effects[:2] == ("z", "x2")  # the true ones, before any by chance
    assert "strong_main_effects" not in remedies(after)


def test_the_methods_text_gives_each_lost_row_its_own_reason():
    table = TABLE.assign(
        visits=TABLE["visits"].where(TABLE["firm"] != 3, 0),
        people=TABLE["people"].where(TABLE.index != 0, 0),
    )
    roles = Roles(("visits",), candidates=XS, fixed_effects=("firm",), exposure="people")
    text = write_up(answer_for(table, roles, family="poisson", method=CORRECTED)).paragraph
    assert "1 with missing values or zero exposure and 8 in levels of a fixed effect" in text


def test_outcomes_on_the_same_rows_share_a_pass_over_the_candidates(monkeypatch):
    table = TABLE.assign(pw=TABLE["pw"].where(TABLE.index > 4))
    roles = Roles(("y", "visits", "months", "pw"), ("z",), XS)
    alone = [run_for(table, replace(roles, outcomes=(name,))).results for name in roles.outcomes]
    passes, scan = [], terms.scan
    monkeypatch.setattr(terms, "scan", lambda *given: passes.append(1) or scan(*given))
    together = run_for(table, roles).results
    assert len(passes) == 2
    for key, result in (item for results in alone for item in results.items()):
        assert together[key].pvalue == result.pvalue
        pd.testing.assert_frame_equal(together[key].tidy(), result.tidy())


@pytest.mark.parametrize("event", ["died", "cens", "CNSR", "OS_STATUS"])
def test_an_event_column_is_noticed_once_whether_or_not_it_is_a_candidate(event):
    table = spells().rename(columns={"b": "time", "died": event})
    for chosen in (("age",), ("age", event)):
        answer = answer_for(table, Roles(("time",), candidates=Selection(chosen)))
        (remedy,) = [r for r in remedies(answer).values() if r and r.label == "Use a Cox model"]
        assert remedy.edit(answer.analysis).roles.event == event


def test_an_unused_status_of_another_kind_is_no_event():
    table = spells().rename(columns={"b": "years", "died": "marital_status"})
    answer = answer_for(table, Roles(("years",), candidates=Selection(("age",))))
    assert "survival_time" not in remedies(answer)


def test_the_hazard_is_not_named_after_a_column_that_marks_the_survivors():
    paragraph = write_up(cox(spells(), censored=(("died", "1"),))).paragraph
    assert "the hazard of the event recorded in “died”" in paragraph
