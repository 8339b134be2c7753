"""Computed columns against pandas, and what a formula may not do."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from manyzeros import InputError
from manyzeros.preparation import prepare
from manyzeros.preparation.steps import Compute
from manyzeros.reading.table import Table

NAN = np.nan
TABLE = pd.DataFrame(
    {
        "D12": [1.0, 2, NAN, 4],
        "Index": [10.0, 40, 20, 8],
        "b/m": [0.5, 0, 1, 2],
        "yield": [1.0, 2, 3, 4],
        "sepal.length": [2.0, 2, 3, 3],
        "lag1(x)": [NAN, 5, 6, 7],
        "region": ["north", "south", None, "Index"],
        "day": pd.to_datetime(["2019-12-31", "2020-01-01", "2020-04-30", None]),
    }
)


def computed(formula, name="new"):
    return prepare(lambda _: Table(TABLE), [Compute(formula, name)])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("log(D12 / Index)", np.log(TABLE["D12"] / TABLE["Index"])),
        ("Index - yield * 2", [8, 36, 14, 0]),
        ("-yield^2 + 1", [0, -3, -8, -15]),
        ('"b/m" * 100 + `b/m`', [50.5, 0, 101, 202]),
        ("“b/m” − sepal.length", [-1.5, -2, -2, -1]),
        ("lag1(x) + 1e1", [NAN, 15, 16, 17]),
        ("D12 >= 2", [0, 1, NAN, 1]),
        ("1 < yield <= 3", [0, 1, 1, 0]),
        ("D12 > 1 & Index > 9", [0, 1, NAN, 0]),
        ("D12 > 1 or Index = 20", [0, 1, 1, 1]),
        ("not D12 == 1", [0, 1, NAN, 1]),
        ("region == 'north'", [1, 0, NAN, 0]),
        ('"Index" != region', [1, 1, NAN, 0]),
        ("ifelse(missing(D12), 0, max(D12, 2))", [2, 2, 0, 4]),
        ("D12^0", [1, 1, NAN, 1]),
        ("year(day) + quarter(day) / 10", [2019.4, 2020.1, 2020.2, NAN]),
    ],
)
def test_a_formula_gives_its_values_and_keeps_gaps(formula, expected):
    result = computed(formula)
    assert_allclose(result.data["new"], expected)
    is_constant = pd.Series(expected).nunique() == 1
    assert [note.code for note in result.notes if note.urgent] == ["constant_result"] * is_constant


def test_a_value_that_is_undefined_is_missing_and_counted():
    result = computed('D12 / "b/m"', name="")
    assert_allclose(result.data['D12 / "b/m"'], [2, NAN, NAN, 2])
    assert result.notes[-1].urgent and "missing, in 1 row" in result.reports[0].account


def test_a_plain_product_knows_its_parents():
    assert computed("D12 * Index").products.loc["new"].tolist() == ["D12", "Index"]
    assert computed("D12 * Index * 2").products.empty


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "Type a formula"),
        ("print(D12)", "no function “print”"),
        ("D12.mean()", "no function “D12.mean”"),
        ("(D12).real", "cannot use “.”"),
        ("D12[0]", r"cannot use “\[”"),
        ("D12 if Index else 0", "cannot be read"),
        ("log(*D12)", "cannot be read"),
        ("log(**D12)", "cannot be read"),
        ("D12 * 1,5", "cannot be read"),
        ("2(D12)", "lacks an operator"),
        ("log(D12", "brackets do not match"),
        ("log(D12, 2)", "takes 1 value"),
        ("d12 + 1", "“D12”\\? Capitals count"),
        ("lag2(x)", "needs “lag2\\(x\\)”"),
        ("region + 1", "not numeric"),
        ("region == 'North'", "one of its values"),
        ("day + 1", "is a date"),
        ("1 + 1", "uses no column"),
        ("D12 * 9^9^9^9", "no value in any row"),
        ("D12 + " * 200 + "1", "at most 1,000 characters"),
        ("-" * 990 + "D12", "nests at most"),
        ("(" * 400 + "D12" + ")" * 400, "nests at most"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula_is_refused_with_its_cause(formula, message):
    with pytest.raises(InputError, match=message):
        computed(formula)


def test_any_string_of_tokens_gives_a_column_or_a_refusal():
    words = ["D12", "region", "day", "'north'", "2", "log", "missing", "not", "and"]
    words += [*"()(),+-*^<="]
    rng, built = np.random.default_rng(0), 0
    for _ in range(1500):
        try:
            built += computed(" ".join(rng.choice(words, rng.integers(1, 6)))).data.shape[1] == 9
        except InputError:
            continue
    assert built > 10


@pytest.mark.parametrize("formula", ['log("b/m") < 0', 'min(1 / "b/m", 5)', '1 / (1 / "b/m")'])
def test_an_undefined_part_leaves_the_result_missing(formula):
    result = computed(formula)
    assert result.data["new"].isna().tolist() == [False, True, False, False]
    assert result.notes[-1].code == "undefined_values"


def test_a_number_that_also_names_a_column_is_refused():
    table = Table(pd.DataFrame({"2019": [1.0, 2]}))
    with pytest.raises(InputError, match="both a number and a column"):
        prepare(lambda _: table, [Compute("2019 / 2")])
    result = prepare(lambda _: table, [Compute('"2019" + 2019.0', "new")])
    assert result.data["new"].tolist() == [2020, 2021]


@pytest.mark.parametrize("formula", ["yield = Index * 2", "yield == 1 | 2"])
def test_a_constant_result_gets_a_warning(formula):
    assert computed(formula).notes[-1].code == "constant_result"


@pytest.mark.parametrize(
    ("formula", "hint"),
    [("=D12 * 2", "at the start"), ("D12 > 1 AND D12 < 3", "small"), ("D12 != .", "not missing")],
)
def test_habits_from_other_programs_get_their_own_hint(formula, hint):
    with pytest.raises(InputError, match=hint):
        computed(formula)
