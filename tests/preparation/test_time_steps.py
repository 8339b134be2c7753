"""Filters on dates, lags over missing periods, windows, and what gives an outcome away."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from manyzeros import InputError
from manyzeros.data.selection import Selection
from manyzeros.preparation import prepare, steps
from manyzeros.preparation.ordering import likely_ordering
from manyzeros.preparation.steps import Compute, Filter, Ordering, Rolling, Shift
from manyzeros.preparation.steps.rows import typed_rows
from manyzeros.reading import read_file
from manyzeros.reading.table import ReadOptions, Table
from samples import csv, frame, panel

X, Y = Selection(("x",)), Selection(("y",))
MONTHS = pd.date_range("1959-01-01", periods=787, freq="MS")


def prepared(table, *chain):
    return prepare(lambda _: Table(table), chain)


def series(times):
    return pd.DataFrame({"x": np.arange(len(times)) + 0.5, "date": times})


def warnings(result):
    return [note.code for note in result.notes if note.urgent]


def test_1960_to_2019_is_720_months():
    chain = Filter("date", ">=", ("1960",)), Filter("date", "<=", ("2019",))
    result = prepared(series(MONTHS), *chain)
    assert len(result.data) == 720
    assert "720 of 775 rows in which “date” is no later than 2019" in result.reports[1].account


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize(
    ("comparison", "value", "hours"),
    [
        ("is", "2020-01-01", 24),
        ("is", "2019Q4", 48),
        ("is not", "2020-01", 48),
        *[("<=", month, 48) for month in ("2019/12", "2019.12", "201912", "2019M12")],
        ("is", "2020/1/1", 24),
        (">", "2019", 48),
        ("<", "2020", 48),
        ("<=", "2019-12-30", 24),
        ("<=", "2019-12-30 05:00", 6),
    ],
)
def test_a_period_in_a_filter_counts_in_full(comparison, value, hours, zone):
    table = series(pd.date_range("2019-12-30", periods=96, freq="h", tz=zone))
    assert len(prepared(table, Filter("date", comparison, (value,))).data) == hours


@pytest.mark.parametrize(
    ("times", "length"),
    [
        (MONTHS[:30], "a month"),
        (pd.date_range("2000-01-01", periods=30, freq="BQE"), "a quarter"),
        (pd.date_range("2000-01-01", periods=30, freq="W"), "a week"),
        (pd.date_range("2000-01-01", periods=30, freq="4W"), "28 days"),
        (pd.date_range("2000-01-01", periods=30), "a day"),
        (pd.bdate_range("2000-01-01", periods=30), "a working day"),
        (pd.bdate_range("2000-01-01", periods=30).strftime("%Y%m%d").astype(float), "working day"),
        (MONTHS[:30].year * 100.0 + MONTHS[:30].month, "a month"),
        ((np.arange(30) // 4 + 1990) * 10.0 + np.arange(30) % 4 + 1, "a quarter"),
        ((1990 + np.arange(30) / 12).round(3), "a step of 0.08"),
        (np.arange(1900.0, 2050, 5), "a step of 5"),
    ],
)
@pytest.mark.parametrize("time", ["date", None])
def test_a_period_that_was_filtered_out_leaves_a_gap(times, length, time):
    table = series(times)
    result = prepared(table, Filter("x", "is not", ("9.5",)), Shift(X, (1,), Ordering(time=time)))
    assert_allclose(result.data["lag1(x)"], table["x"].mask(table.index == 9).shift().drop(9))
    assert not warnings(result) and (time is None or length in result.reports[1].account)


def test_a_month_that_the_file_lacks_leaves_a_gap_or_a_warning():
    table = series(MONTHS[:30]).drop(index=9)
    by_time = prepared(table, Shift(X, (1,), Ordering(time="date"))).data
    assert by_time["lag1(x)"].isna().tolist() == table.index.isin([0, 10]).tolist()
    assert warnings(prepared(table, Shift(X, (1,)))) == ["row_order"]


def test_rows_taken_from_a_panel_leave_gaps_within_their_unit():
    table = panel(3, 5).sort_values("year").rename(columns={"x1": "x"}).reset_index(drop=True)
    result = prepared(table, Filter("year", "is not", ("2003",)), Shift(X, (1,), Ordering("state")))
    expected = table["x"].mask(table["year"] == 2003).groupby(table["state"]).shift()
    assert_allclose(result.data["lag1(x)"], expected[table["year"] != 2003])


def test_a_numeric_time_column_stops_being_a_quantity():
    table = series(MONTHS[:30].year * 100.0 + MONTHS[:30].month)
    assert prepared(table).kinds["date"] == "number"
    assert prepared(table, Shift(X, (1,), Ordering(time="date"))).kinds["date"] == "identifier"


def test_lags_that_cross_units_are_counted():
    result = prepared(panel(), Shift(Y, (1,)))
    assert "one “state” to the next in 23 places" in result.notes[-1].text
    assert not warnings(prepared(panel(), Shift(Y, (1,), Ordering("state"))))


def test_lags_that_would_all_be_missing_are_refused():
    table = series(MONTHS[:30]).assign(odd=[0, 1] * 15)
    with pytest.raises(InputError, match="No row has another that lies 1 period away"):
        prepared(table, Filter("odd", "is", ("1",)), Shift(X, (1,)))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (panel().sample(frac=1, random_state=0), Ordering("state", "year")),
        (series(MONTHS[::-1]), Ordering(time="date")),
        (pd.DataFrame({"row_name": [200111.0, 200112, 200201]}), Ordering(time="row_name")),
        (frame(), Ordering()),
        (frame().assign(time=lambda t: t["y"].abs().round(2), arm=[1, 2] * 40), Ordering()),
        (frame().assign(year=[2001, 2002] * 40), Ordering()),
    ],
    ids=["panel", "series", "unnamed", "cross-section", "survival", "repeated cross-section"],
)
def test_the_likely_time_and_unit(table, expected):
    assert likely_ordering(prepared(table)) == expected


def test_rolling_windows_stay_within_units():
    table, by_state = panel(), Ordering("state", "year")
    result = prepared(
        table, Rolling("mean", Y, 3, False, by_state), Rolling("sum", Y, 2, True, by_state)
    )
    y = table.groupby("state")["y"]
    assert_allclose(result.data["mean3(y)"], y.rolling(3).mean())
    assert_allclose(result.data["next_sum2(y)"], y.shift(-1) + y.shift(-2))


def test_fred_codes_follow_mccracken_and_ng():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(1, 2, (24, 7)).round(4), columns=list("abcdefg"))
    table.insert(0, "sasdate", MONTHS[:24])
    header, rows = csv(table).split(b"\n", 1)
    read = read_file(header + b"\nTransform:,1,2,3,4,5,6,7\n" + rows, "fred.csv", ReadOptions())
    step = steps.FredCodes(Ordering(time="sasdate"))
    result = prepare(lambda _: read.table, [step])
    expected = {
        "a": table["a"],
        "diff(b)": table["b"].diff(),
        "diff(diff(c))": table["c"].diff().diff(),
        "log(d)": np.log(table["d"]),
        "growth(e)": np.log(table["e"]).diff(),
        "diff(growth(f))": np.log(table["f"]).diff().diff(),
        "diff(change(g))": table["g"].pct_change().diff(),
    }
    assert result.data.columns[1:].tolist() == list(expected)
    assert_allclose(result.data.iloc[:, 1:], pd.DataFrame(expected))
    with pytest.raises(InputError, match="applies only once"):
        prepare(lambda _: read.table, [step, step])


@pytest.mark.parametrize(
    ("outcome", "honest"),
    [
        ("y", {"lag1(y)", "lag3(y)"}),
        ("lead1(y)", {"y", "lag1(y)", "lag3(y)", "sum3(y)", "ratio"}),
        ("lead2(y)", {"y", "lag1(y)", "lag3(y)", "sum3(y)", "ratio"}),
        ("next_sum3(y)", {"y", "lag1(y)", "lag3(y)", "sum3(y)", "ratio"}),
        ("gain", {"y", "lag1(y)", "lag3(y)", "sum3(y)", "ratio"}),
        ("sum3(y)", {"lag3(y)"}),
    ],
)
def test_only_an_outcomes_past_may_predict_it(outcome, honest):
    result = prepared(
        frame()[["y", "z"]],
        Shift(Y, (1, 3, -1, -2)),
        Rolling("sum", Y, 3),
        Rolling("sum", Y, 3, ahead=True),
        Compute("z / y", "ratio"),
        Compute("lead1(y) - y", "gain"),
    )
    assert set(result.data.columns[~result.relatives([outcome])]) == {"z", *honest}


def test_todays_price_may_predict_tomorrows_return():
    result = prepared(
        frame()[["y", "z"]],
        Shift(Y, (1,)),
        Compute("y / lag1(y)", "gain"),
        Compute("z / y", "yield"),
        Shift(Selection(("gain", "yield")), (-1,)),
    )
    assert result.data.columns[result.relatives(["lead1(gain)"])].tolist() == [
        "lead1(gain)",
        "lead1(yield)",
    ]
    assert result.shifts.loc["lead1(gain)"].tolist() == ["gain", -1]


@pytest.mark.parametrize(
    ("formula", "honest"),
    [
        ("y + lead1(y)", {"lag1(y)", "lag2(y)"}),
        ("(9 + y) * (9 + lead1(y)) - 1", {"lag1(y)", "lag2(y)"}),
        ("-(y + lag1(y)) / 2", {"lag2(y)"}),
        ("lead1(y) > y", {"y", "lag1(y)", "lag2(y)"}),
    ],
)
def test_every_period_that_an_outcome_adds_up_stays_out(formula, honest):
    result = prepared(frame()[["y"]], Shift(Y, (1, 2, -1)), Compute(formula, "outcome"))
    assert set(result.data.columns[~result.relatives(["outcome"])]) == honest


@pytest.mark.parametrize("ends", [(6, 12), (3, 5, 12)])
def test_firms_may_end_their_years_in_different_months(ends):
    firms = [
        series(pd.date_range(f"2000-{end}", periods=8, freq="12ME")).assign(firm=end).drop(index=4)
        for end in ends
    ]
    result = prepared(pd.concat(firms, ignore_index=True), Shift(X, (1,), Ordering("firm", "date")))
    assert_allclose(result.data["lag1(x)"], [np.nan, 0.5, 1.5, 2.5, np.nan, 5.5, 6.5] * len(ends))
    assert "one period is a year" in result.reports[0].account


def test_a_filter_that_lengthens_the_period_is_named():
    table = series(MONTHS[:48]).assign(month=MONTHS[:48].month)
    chain = Filter("month", "is", ("6", "12")), Shift(X, (1,), Ordering(time="date"))
    assert warnings(prepared(table, *chain)) == ["period_lengthened"]


@pytest.mark.parametrize("times", [MONTHS[:30].strftime("%Y%m"), range(1927, 1957)])
def test_dates_in_an_unnamed_first_column_work_as_time(times):
    content = ",x\n" + "".join(f"{time},{row}.5\n" for row, time in enumerate(times))
    table = read_file(content.encode(), "factors.csv", ReadOptions()).table.data
    ordering = likely_ordering(prepared(table))
    assert ordering == Ordering(time="row_name")
    chain = Filter("row_name", ">=", (str(times[5]),)), Shift(X, (1,), ordering)
    result = prepared(table, *chain, Compute(f"{times[9]} < row_name", "late"))
    assert_allclose(result.data["lag1(x)"], table["x"][5:].shift())
    assert result.data["late"].sum() == 20 and not warnings(result)


def test_typed_rows_may_be_ranges():
    table = prepared(series(range(1500)))
    assert typed_rows("3,7; 10 - 12 20 to 21", table) == (3, 7, 10, 11, 12, 20, 21)
    assert typed_rows("5,200", table) == (5, 200)
    for text, cause in {"1,200": "one row or", "1.5": "no row number", "1-9999": "no row"}.items():
        with pytest.raises(InputError, match=cause):
            typed_rows(text, table)


def test_single_precision_values_equal_what_is_typed():
    table = pd.DataFrame({"r": np.float32([0.1, 0.2, 0.3]).astype(float)})
    assert len(prepared(table, Filter("r", "<=", ("0.2",))).data) == 2
    assert prepared(table, Compute("r == 0.1", "is")).data["is"].tolist() == [1, 0, 0]


def test_a_transpose_after_a_transform_keeps_what_describes_the_samples():
    rows = ["gene,a,b,c,d", "class,ill,ill,well,well", "sex,0,1,1,0"]
    rows += [f"g{row},{row}.1,2.{row},5.5,{row}.7" for row in range(20)]
    read = read_file("\n".join(rows).encode(), "genes.csv", ReadOptions(extra_header_rows=1))
    chain = steps.Transform("standardise", Selection()), steps.Transpose("gene")
    result = prepare(lambda _: read.table, chain)
    assert result.data["class"].tolist() == ["ill", "ill", "well", "well"]
    assert [n.columns for n in result.notes if n.code == "codes_transformed"] == [("sex",)]


@pytest.mark.parametrize("kind", [float, "str"])
@pytest.mark.parametrize(
    ("comparison", "value", "months"),
    [(">=", "1960", 18), ("<=", "1959-03", 3), ("is", "1960", 12), ("<", "195903", 2)],
)
def test_a_filter_on_yyyymm_understands_periods(kind, comparison, value, months):
    table = series(MONTHS[:30].strftime("%Y%m").astype(kind))
    assert len(prepared(table, Filter("date", comparison, (value,))).data) == months


@pytest.mark.parametrize("value", ["now", "today"])
def test_a_filter_cannot_depend_on_the_day_it_is_run(value):
    with pytest.raises(InputError, match="with a date such as"):
        prepared(series(MONTHS), Filter("date", "<", (value,)))


def test_a_time_that_was_made_categories_keeps_its_gaps_or_warns():
    chain = steps.AsCategory(("date",)), Shift(X, (1,), Ordering(time="date"))
    assert prepared(series(MONTHS[:30].delete(9)), *chain).data["lag1(x)"].isna().sum() == 2
    assert warnings(prepared(series(MONTHS[:30].strftime("%b-%y")), *chain)) == ["text_time"]


@pytest.mark.parametrize("new", [None, ".", "NA"])
def test_recoding_a_code_as_missing_keeps_numbers_and_ends_its_warning(new):
    answers = [1, 2, 3, 4, 5] * 15 + [99] * 5
    table = read_file(csv(frame().assign(a=answers, b=answers)), "a.csv", ReadOptions()).table
    chain = [steps.Recode(name, (("99", new),)) for name in "ab"]
    assert [n.columns for n in prepare(lambda _: table, chain[:1]).notes if n.urgent] == [("b",)]
    result = prepare(lambda _: table, chain)
    assert result.data["a"].mean() == 3 and not warnings(result)
    worded = prepare(lambda _: table, [steps.Recode("a", (("99", "refused"),))])
    assert "numbers_became_categories" in warnings(worded)


def test_ids_that_differ_in_leading_zeros_get_the_remedy():
    tables = [Table(pd.DataFrame({"id": ids})) for ids in (["001", "002"], [1.0, 2.0])]
    with pytest.raises(InputError, match="Read as numbers"):
        prepare(tables.__getitem__, [steps.Join(1, "id", "id")])
