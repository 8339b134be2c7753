"""Effect sizes, default groups, and the warnings that come from the preparation's history."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analyses import answer_for
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import Interact, Shift
from manyzeros.reporting.charts.figures import figure
from manyzeros.reporting.tables import of_candidates
from manyzeros.reporting.text.grid import grid
from manyzeros.reporting.text.tabulation import full_table
from manyzeros.specification.roles import Roles
from samples import frame
from studies import TABLE

XS = Selection(("x?",))


def codes(answer):
    return {note.code for note in answer.notes}


def test_effects_per_sd_and_arm_means_are_those_of_pandas():
    table = full_table(answer_for(TABLE, Roles(("arm",), candidates=XS)))
    columns = TABLE[table.index]
    assert_allclose(table["estimate_per_sd"], table["estimate"] * columns.std())
    assert_allclose(table[["mean_0", "mean_1"]], columns.groupby(TABLE["arm"]).mean().T)


def test_arm_means_use_the_sampling_weights():
    roles = Roles(("arm",), candidates=XS, sample_weight="pw")
    table, drug = (
        full_table(answer_for(TABLE, roles, method="corrected")),
        TABLE.query("arm=='drug'"),
    )
    assert_allclose(table["mean_1"], np.average(drug[table.index], axis=0, weights=drug["pw"]))


def test_a_clustered_table_shows_clustered_errors_whichever_method_is_shown():
    answer = answer_for(TABLE, Roles(("y",), candidates=XS, cluster="firm"))
    shown = of_candidates(answer, answer.ranking).rows
    assert "std_error_robust" in shown and "std_error" not in shown
    assert len(grid(shown).header[1:]) <= 5


def test_plots_name_few_candidates_and_both_classes():
    answer = answer_for(TABLE, Roles(("ill",), candidates=XS))
    for name in ("candidates", "coefficients"):
        assert list(figure(answer, name).chart().y_ticks.values()) == [f"x{i}" for i in range(1, 9)]
    legends = [layer.name for layer in figure(answer, "added-variable").chart().layers]
    assert legends[:2] == ["no", "yes"]


def test_the_share_rule_flags_by_q():
    answer = answer_for(frame(n=200), Roles(("y",)), flag_rule="share")
    assert set(answer.verdict.shown.flagged) == set(answer.ranking.query("qvalue <= 0.05").index)


@pytest.mark.parametrize("method", ["wild", "corrected", "multiplier", "permutation"])
def test_methods_that_miss_the_false_discovery_rate_say_so(method):
    answer = answer_for(frame(), Roles(("y",)), flag_rule="share", method=method)
    assert ("doubtful_qvalues" in codes(answer)) == (method in ("multiplier", "permutation"))


def test_a_named_candidate_with_another_role_is_not_dropped_in_silence():
    roles = Roles(("y",), candidates=Selection(("x1", "firm")), cluster="firm")
    assert "has_another_role" in codes(answer_for(TABLE, roles))
    assert "has_another_role" not in codes(answer_for(TABLE, Roles(("y",), cluster="firm")))


def test_levels_and_lags_form_groups_by_default():
    table = frame(k=3).assign(colour=list("abcd") * 20)
    answer = answer_for(table, Roles(("y",)), (Shift(Selection(("x1", "y")), (1, 2)),))
    sizes = answer.shown.by_group()["size"].to_dict()
    assert sizes == {"colour": 4, "x1 and its lags": 3, "lags of y": 2}


@pytest.mark.parametrize(
    ("controls", "warns"), [((), True), (("x1",), True), (("x1", "x2"), False)]
)
def test_products_without_their_parents_raise_a_warning(controls, warns):
    answer = answer_for(frame(k=3), Roles(("y",), controls), (Interact(Selection(("x1", "x2"))),))
    assert ("products_without_parents" in codes(answer)) == warns


def test_a_horizon_on_the_same_periods_outcome_warns_and_one_click_makes_it_a_forecast():
    options = {"time_series": True, "horizon": 3, "method": "corrected"}
    answer = answer_for(frame(k=3), Roles(("y",)), **options)
    (concern,) = (each for each in answer.doubts if each.note.code == "same_period")
    ahead = concern.replies[0].edit(concern.replies[0].edit(answer.analysis))
    assert concern.note.urgent and ahead.roles.outcomes == ("lead1(y)",) and len(ahead.steps) == 1
    assert "same_period" not in codes(answer_for(frame(k=3), ahead.roles, ahead.steps, **options))
