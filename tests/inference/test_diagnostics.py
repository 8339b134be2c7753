"""Each diagnostic names its culprit, and clean data raises none."""

import numpy as np
import pandas as pd
import pytest

from manyzeros.analysis.arrays import answer, looked_over
from manyzeros.analysis.doubts.table import TABLE
from manyzeros.analysis.question import Settings
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from samples import frame

RNG = np.random.default_rng
ASKED = [code for code, kind in TABLE.items() if kind.as_is]


def findings(table, weights="inverse_se", method="wild", controls=("z",), **options):
    """Warnings, hints and doubts, by their codes."""
    candidates = table.drop(columns=["y", *controls])
    design = make_design(table["y"], candidates, table[list(controls)], **options)
    design = looked_over("any", design, ASKED, independent_rows=True)
    notes = answer("any", design, Settings(19, 0, [method], weights), None, 0).remarks
    return {note.code: note for note in notes if note.severity != "remark" or note.values}


def corrected(table, **options):
    return findings(table, method="corrected", options=DesignOptions(**options))


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(("n", "k"), [(20, 300), (40, 3), (100, 200), (1000, 30)])
def test_clean_data_raises_nothing(weights, n, k):
    assert [findings(frame(seed, n, k), weights) for seed in range(10)] == [{}] * 10


def test_a_row_that_dominates_the_outcome():
    table = frame()
    table.loc[17, "y"] = 25
    found = findings(table)["row_dominates_outcome"]
    assert found.values == (17,) and "Row 17 holds" in found.text


def test_a_row_that_makes_the_leading_candidate():
    table = frame(n=200).assign(y=np.random.default_rng(1).standard_normal(200))
    table.loc[5, ["y", "x9"]] = 5, 200
    found = findings(table)["row_dominates_leader"]
    assert found.values == (5,) and "leading candidate, “x9”" in found.text


def test_a_column_that_supplies_the_maxima_under_flat_weights_only():
    table = frame().assign(x7=lambda table: table["x7"] / 50)
    assert "“x7” supplies" in findings(table, "flat")["column_dominates"].text
    assert findings(table) == findings(table, "standardised") == {}


def test_rare_dummies():
    found = findings(frame().assign(rare=np.arange(80) < 2, common=np.arange(80) % 2))[
        "rare_dummies"
    ]
    assert "“rare”" in found.text and "common" not in found.text and found.values[0] > 2


def test_a_near_copy_of_the_outcome():
    table = frame().assign(rounded=lambda table: table["y"].round(1))
    assert findings(table)["near_copies"].columns == ("rounded",)


def test_a_null_other_than_zero_makes_no_candidate_a_copy_of_the_outcome():
    table = frame().assign(x1=lambda table: 1000 * table["x1"])
    assert "near_copies" not in findings(table, null=0.5)
    table["rounded"] = table["y"].round(1)
    assert findings(table, null=0.5)["near_copies"].columns == ("rounded",)
    table.loc[17, "x1"] = 50_000
    assert (
        "once the null's coefficients are taken out"
        in findings(table, null=0.5)["row_dominates_outcome"].text
    )


def test_the_level_of_a_logged_outcome():
    table = frame().assign(level=lambda table: np.exp(0.6 * table["y"]))
    assert table["level"].corr(table["y"]) < 0.95
    assert findings(table)["near_copies"].columns == ("level",)


def test_many_controls_under_hills_method_only():
    controls = ("z", *(f"x{i}" for i in range(10, 20)))
    assert "11 controls for 80 rows" in findings(frame(), controls=controls)["many_controls"].text
    assert findings(frame(), method="corrected", controls=controls) == {}


def drifting(n=200):
    return frame(n=n).assign(y=pd.Series(RNG(1).standard_normal(n)).ewm(alpha=0.3).mean())


def test_serial_correlation_is_found_and_blocks_do_not_silence_it():
    assert list(findings(drifting())) == ["ordered_rows"]
    assert "beyond_blocks" in findings(drifting(), clusters=8)
    assert corrected(drifting(), time_series=True) == {}


@pytest.mark.parametrize("order", ["firm", "year"])
@pytest.mark.parametrize("role", ["fixed_effects", "controls"])
def test_a_panel_with_unit_effects_is_offered_clustering_by_the_unit(order, role):
    walks = RNG(1).standard_normal((30, 10)).cumsum(axis=1)
    firm, year = np.divmod(np.arange(300), 10)
    table = frame(n=300).assign(y=walks.ravel(), firm=firm, year=year)
    table = table.sort_values(order, kind="stable").astype({"firm": "category", "year": "category"})

    def found(table, **options):
        if role == "controls":
            return findings(table, method="corrected", controls=("year", "firm"), **options)
        effects = DesignOptions(fixed_effects=table[["year", "firm"]], independent_rows=True)
        rest = table.drop(columns=["year", "firm"])
        return findings(rest, method="corrected", options=effects, **options)

    assert found(table)["correlated_within_units"].columns == ("firm",)
    assert found(table, clusters=table["firm"]) == {}
    assert found(table.assign(y=RNG(2).standard_normal(300))) == {}


def test_seasonal_dummies_are_not_taken_for_a_panels_units():
    table = drifting(240).assign(month=pd.Categorical(np.arange(240) % 12))
    assert list(findings(table, controls=("month",))) == ["ordered_rows"]


@pytest.mark.parametrize("length", [3, 12])
@pytest.mark.parametrize(
    "options", [{}, {"clusters": 20}, {"options": DesignOptions(time_series=True)}]
)
def test_an_overlapping_sum_shows_its_length(length, options):
    sums = np.convolve(RNG(1).standard_normal(399 + length), np.ones(length), "valid")
    found = findings(frame(n=400).assign(y=sums), method="corrected", **options)
    assert {name: each.values for name, each in found.items()} == {"overlapping_sum": (length,)}


def test_persistence_or_a_season_is_no_overlapping_sum():
    noise = RNG(1).standard_normal(400)
    for y in (
        noise.cumsum(),
        drifting(400)["y"],
        5 * np.sin(np.arange(400) * np.pi / 6) + noise / 3,
    ):
        assert "overlapping_sum" not in findings(frame(n=400).assign(y=y))


def test_the_jumps_between_a_panels_units_are_no_overlapping_sum():
    y = 5 * RNG(1).standard_normal(40).repeat(10) + RNG(2).standard_normal(400)
    assert list(findings(frame(n=400).assign(y=y))) == ["ordered_rows"]


@pytest.mark.parametrize("event", [np.arange(80) % 2, ["dead", "alive"] * 40])
@pytest.mark.parametrize("controls", [("z",), ("z", "Status")])
def test_a_survival_time_run_as_uncensored_names_its_event_column(event, controls):
    table = frame().assign(Status=event)
    times = pd.Series(RNG(1).uniform(0, 9, 80), name="followUpDays")

    def found(y):
        candidates = table.drop(columns=["y", *controls])
        design = looked_over("any", make_design(y, candidates, table[list(controls)]), ASKED)
        return [note.columns for note in design.observations if note.code == "survival_time"]

    assert found(times) == [("Status",)]
    assert found(times.rename("wage")) == []


@pytest.mark.parametrize(("name", "urgent"), [("pw", True), ("WTMEC2YR", True), ("weight", False)])
def test_a_likely_weight_column_among_the_candidates(name, urgent):
    weights = RNG(1).uniform(1, 5, 80)
    table = frame().assign(**{name: weights, "birthweight": weights[::-1]})
    found = findings(table)["likely_weight"]
    assert (found.values, found.urgent) == ((name,), urgent)
    assert corrected(table, sample_weight=weights) == {}


@pytest.mark.parametrize(
    ("family", "y"),
    [("logistic", RNG(1).integers(2, size=200)), ("poisson", RNG(1).poisson(1, 200))],
)
def test_a_fitting_family_is_suggested_quietly_and_only_where_it_is_allowed(family, y):
    table = frame(n=200).assign(y=y)
    found = findings(table)["fitting_family"]
    assert (found.values, found.urgent) == ((family,), False)
    assert corrected(table, family=family) == corrected(table, time_series=True) == {}


def test_strong_main_effects_are_a_warning_only_if_they_are_left_in():
    table, arm = frame(n=200), np.arange(200) % 2
    found = corrected(table, treatment=arm, adjust_main_effects=False)
    assert found["strong_main_effects"].columns == ("x3",)
    assert corrected(table, treatment=arm) == {}


def test_absorbed_levels_count_as_controls():
    options = DesignOptions(fixed_effects=np.arange(80) % 10)
    assert "10 controls for 80 rows" in findings(frame(), options=options)["many_controls"].text


def test_a_small_arm():
    table = frame(n=200).drop(columns="x3")
    assert (
        "only 30 of the 200 rows"
        in corrected(table, treatment=np.arange(200) < 30, adjust_main_effects=False)[
            "small_arm"
        ].text
    )
    assert corrected(table, treatment=np.arange(200) < 80) == {}


def test_a_rare_outcome_on_sparse_dummies():
    table = frame(n=200).assign(y=np.arange(200) % 15 == 0)
    assert "few_cases" not in corrected(table, family="logistic")
    found = corrected(table.assign(sparse=np.arange(200) < 12), family="logistic")
    assert "only 14 rows" in found["few_cases"].text
