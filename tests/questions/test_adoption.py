"""However a panel's periods and adoptions are written, the test of pre-trends is the same."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.design.inputs.event_time import event_time

UNITS, PERIODS, LEADS = 30, 10, 3
UNIT, PERIOD = np.divmod(np.arange(UNITS * PERIODS), PERIODS)
STEPS = np.arange(PERIODS + 4)  # some units adopt after the last period
FLAGS = "--outcome", "y", "--unit", "unit", "--period", "time", "--adoption", "adoption"


def dates(start, frequency, **options):
    return pd.date_range(start, periods=len(STEPS), freq=frequency, **options)


def written(stamps, form):
    return stamps.strftime(form)


MONTHS, QUARTERS, YEARS = dates("2018-03", "MS"), dates("2015-07", "QS"), dates("2001", "YS")
WEEKS, DAYS = dates("2019-10-21", "W-MON"), dates("2021-03-22", "D")
LONDON, HOURS = DAYS.tz_localize("Europe/London"), dates("2021-10-30 22:00", "h", tz="Europe/Paris")
TWELFTHS, LATER = 2000 + STEPS / 12, pd.Timedelta(days=19)

# The periods' names, and then other ways to write a moment within each.
CLOCKS = {
    "waves": (STEPS + 1, STEPS + 1.5),
    "day counts": (21185 + 7 * STEPS, 21188 + 7 * STEPS),
    "years": (YEARS.year, YEARS + 9 * LATER, YEARS.year + 0.7, YEARS.year * 100 + 6),
    "every other year": (1990 + 2 * STEPS, 1989 + 2 * STEPS, dates("1989", "2YS")),
    "year ends": (dates("2001", "YE"), YEARS.year, YEARS + LATER),
    "fiscal years": (dates("2001", "YE-JUN"), dates("2000-08", "12MS")),
    "decimal years": (TWELFTHS, TWELFTHS.astype(np.float32), dates("2000", "MS") + LATER),
    "rounded years": (TWELFTHS.round(2), TWELFTHS, TWELFTHS.round(3)),
    "tenths": (0.1 * (STEPS + 11), (0.1 * (STEPS + 11)).astype(np.float32)),
    "months": (MONTHS, MONTHS + LATER, MONTHS.to_period("M"), written(MONTHS, "%d %b %Y")),
    "months, adopted as yyyymm": (
        dates("2017-09", "MS"),
        written(dates("2017-09", "MS"), "%Y%m").astype(int),
    ),
    "month ends": (dates("2018-03", "ME"), MONTHS, MONTHS + LATER),
    "last working days": (dates("2018-03", "BME"), MONTHS, dates("2018-03", "ME")),
    "mid-months": (MONTHS + LATER, MONTHS),
    "yyyymm": (MONTHS.year * 100 + MONTHS.month, MONTHS + LATER),
    "yyyy.mm": (MONTHS.year + MONTHS.month / 100, written(MONTHS + LATER, "%Y%m%d").astype(int)),
    "yyyy0q": (QUARTERS.year * 100 + QUARTERS.quarter, QUARTERS + 4 * LATER),
    "yyyyq": (QUARTERS.year * 10 + QUARTERS.quarter, QUARTERS.to_period("Q").astype(str)),
    "semesters": (20150 + 10 * (STEPS // 2) + STEPS % 2 + 1,),
    "yyyyww": (written(WEEKS, "%G%V").astype(int), WEEKS + pd.Timedelta(days=3)),
    "quarters": (QUARTERS.to_period("Q"), QUARTERS + 4 * LATER),
    "quarters as text": (QUARTERS.to_period("Q").astype(str), QUARTERS + 4 * LATER),
    "quarter ends": (dates("2015-07", "QE"), QUARTERS, QUARTERS + 3 * LATER),
    "quarters' last months": (dates("2015-09", "3MS"), QUARTERS + LATER),
    "dates": (MONTHS.date, (MONTHS + LATER).date, MONTHS),
    "weeks": (WEEKS, WEEKS + pd.Timedelta(days=6)),
    "four weeks": (dates("2019-01-07", "28D"), dates("2019-01-07", "28D") + LATER),
    "working days": (dates("2021-03-01", "B"),),
    "noons": (DAYS + pd.Timedelta(hours=12), DAYS),
    "days at a clock change": (LONDON, DAYS, LONDON.tz_convert("UTC")),
    "hours at a clock change": (HOURS, HOURS.tz_convert("UTC") + pd.Timedelta(minutes=40)),
}


def panel(rng):
    """Return an outcome with effects after adoption, and each row's first treated period."""
    first = rng.permutation(np.resize([4, 6, 7, 9, 10, 11, np.inf, np.inf], UNITS))[UNIT]
    y = rng.standard_normal(len(UNIT)) + np.sin(PERIOD) + 5 * (first <= PERIOD)
    return y, first


def by_least_squares(y, first):
    leads = (first - PERIOD)[:, None] == np.arange(1, LEADS + 1)
    design = np.c_[leads, pd.get_dummies(UNIT), pd.get_dummies(PERIOD, drop_first=True)] * 1.0
    untreated = first > PERIOD
    return untreated.sum(), sm.OLS(y[untreated], design[untreated]).fit().params[:LEADS]


def as_dates(first, moments, rng):
    column = pd.Series(pd.Index(moments)[np.where(np.isinf(first), 0, first).astype(int)])
    codes = [0, 9999, -99, np.inf] if column.dtype.kind in "fi" else ["9999-12-31", 0, 99991231]
    yield column.mask(np.isinf(first))
    for code in rng.permutation(np.array([*codes, "Never"], dtype=object))[:2]:
        yield column.astype(object).mask(np.isinf(first), code)


def as_policies(first, rng):
    on, dose = first <= PERIOD, rng.choice([-2.5, 0.3, 7.5, 2005], UNITS)[UNIT]
    yield from (on, on * 1, on + 1, on * dose, on * dose * (1 + PERIOD), 5.15 + on * dose)
    yield from (5.15 + UNIT + on * dose, np.where(on, 1, np.nan), np.where(on, dose, np.nan))
    yield from (np.where(on, "Yes", "No"), pd.Categorical(np.where(on, "post", "pre")))
    yield np.where(np.isinf(first), -1, np.clip(PERIOD - first, -4, 2))


@pytest.fixture
def shell(shell):
    return lambda table, *flags: shell(table, *FLAGS, "--leads", LEADS, *flags)


def library(table, **options):
    roles = {name: table[name] for name in ("unit", "time", "adoption")}
    return mz.pretrend_test(table["y"], **roles | options, leads=LEADS, n_resamples=999)


def table_of(y, periods, adoption):
    return pd.DataFrame(
        {"y": y, "unit": UNIT, "time": pd.Index(periods)[PERIOD], "adoption": adoption}
    )


def check_every_route(table, first, shell):
    n, estimates = by_least_squares(table["y"].to_numpy(), first)
    result, printed = library(table), shell(table)
    assert not isinstance(printed, str), printed
    assert result.n_obs == printed["n_obs"] == n and result.pvalue == printed["pvalue"]
    assert_allclose(result.tidy()["estimate"], estimates, atol=1e-8)
    assert_allclose([lead["estimate"] for lead in printed["leads"]], estimates, atol=1e-8)


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS)))
def test_every_spelling_of_the_dates_gives_the_same_leads(shell, seed, clock):
    rng = np.random.default_rng(seed)
    (y, first), spellings = panel(rng), CLOCKS[clock]
    tables = [
        table_of(y, spellings[0], adoption)
        for moments in spellings
        for adoption in as_dates(first, moments, rng)
    ]
    for table in tables:
        rows = table.sample(frac=1, random_state=seed)
        ahead = event_time(rows["unit"], rows["time"], rows["adoption"]).ahead
        expected = np.where(first > PERIOD, first - PERIOD, np.nan)[rows.index]
        assert_allclose(ahead, expected, err_msg=str(table["adoption"].unique()))
    check_every_route(tables[rng.integers(len(tables))], first, shell)


@pytest.mark.parametrize("clock", ["waves", "years", "dates"])
def test_every_spelling_of_a_policy_gives_the_same_leads(shell, clock):
    rng = np.random.default_rng(len(clock))
    y, first = panel(rng)
    first[first >= PERIODS] = np.inf  # a policy column cannot show these
    for policy in as_policies(first, rng):
        check_every_route(table_of(y, CLOCKS[clock][0], policy), first, shell)


@pytest.mark.parametrize(
    ("periods", "code"),
    [(STEPS, 0), (STEPS + 92, 99), (MONTHS, pd.Timestamp("1900-01-01"))],
    ids=["zero", "nines", "epoch"],
)
def test_a_code_that_could_be_a_date_is_asked_about(shell, tmp_path, periods, code):
    y, first = panel(np.random.default_rng(0))
    first[first == 7] = 8  # which 99 is not
    adoption = next(as_dates(first, periods, None)).fillna(code)
    table, text = table_of(y, periods, adoption), str(code)[:10]
    with pytest.raises(mz.InputError, match=f"never='{text}'"):
        library(table)
    assert f"--never {text}" in shell(table) and "--as-is never_or_date" in shell(table)

    n, estimates = by_least_squares(y, first)
    printed = shell(table, "--never", text, "--export", tmp_path / "never")
    again = mz.run_analysis(tmp_path / "never" / "analysis.json", tmp_path / "d.csv")["y"]
    assert_allclose(library(table, never=code).tidy()["estimate"], estimates)
    assert printed["n_obs"] == again.n_obs == n
    assert f"we took “{text}” to mean" in (tmp_path / "never" / "methods.txt").read_text("utf-8")

    n, _ = by_least_squares(y, np.where(np.isinf(first), 7 * (code == 99), first))
    printed = shell(table, "--as-is", "never_or_date", "--export", tmp_path / "date")
    assert printed["n_obs"] == library(table, as_is="never_or_date").n_obs == n
    assert "We took as a date" in (tmp_path / "date" / "methods.txt").read_text("utf-8")


def test_a_code_that_leaves_nothing_to_test_as_a_date_is_named_in_the_refusal(shell):
    table = table_of(np.random.default_rng(0).standard_normal(len(UNIT)), STEPS, UNIT % 2 * 6)
    assert "--never 0" in shell(table) and shell(table, "--never", 0)["n_obs"] == 15 * 16
    assert "never holds “5”" in shell(table, "--never", 5)


@pytest.mark.parametrize(
    ("periods", "adoption", "message"),
    [
        (YEARS.year, np.where(np.arange(len(UNIT)) == 3, 2006, 2005 + UNIT % 2), "changes within"),
        (STEPS + 1, MONTHS[UNIT % 2 + 5], "only one holds dates"),
        (MONTHS, np.array(["03/07/2018", "04/09/2018"])[UNIT % 2], "day or the month"),
        (MONTHS, np.array(["2018-07-01", "pending"])[UNIT % 2], "such as “pending”"),
    ],
)
def test_dates_that_cannot_be_placed_are_refused(periods, adoption, message):
    with pytest.raises(mz.InputError, match=message):
        library(table_of(np.cos(np.arange(len(UNIT))), periods, adoption))


def test_unnamed_frames_keep_their_own_effects():
    y, first = panel(np.random.default_rng(1))
    given = {"unit": UNIT, "time": PERIOD + 1, "adoption": first + 1}
    given |= {"fixed_effects": UNIT % 2 * PERIOD, "clusters": UNIT // 2, "controls": np.cos(y)}
    frames = {role: pd.DataFrame(values) for role, values in given.items()}
    plain = mz.pretrend_test(y, **given, n_resamples=99)
    assert_allclose(
        mz.pretrend_test(pd.DataFrame(y), **frames, n_resamples=99).tidy(), plain.tidy()
    )


@pytest.mark.parametrize(
    ("adopters", "clusters", "is_given"),
    [(1, UNIT, False), (4, UNIT, False), (5, UNIT, True), (29, UNIT, False), (6, UNIT // 3, False)],
)
def test_a_lead_that_rests_on_few_clusters_has_no_standard_error(adopters, clusters, is_given):
    y = np.random.default_rng(2).standard_normal(len(UNIT))
    result = library(table_of(y, STEPS + 1, np.where(adopters > UNIT, 8, 0)), clusters=clusters)
    assert result.tidy()["std_error"].notna().tolist() == [is_given] * LEADS
    assert np.isfinite(result.drift() or 0).all() == is_given


def test_the_cohorts_say_who_adopts_when():
    adoption = pd.Series(np.array([1990, 2004, 2004, 2012, 0])[UNIT % 5])
    cohorts = event_time(pd.Series(UNIT), pd.Series(2001 + PERIOD), adoption).cohorts
    assert cohorts.to_dict("split")["index"] == [
        "No untreated row",
        "2004",
        "2 periods after 2010",
        "Never",
    ]
    assert cohorts.to_numpy().tolist() == [[6, 0], [12, 36], [6, 60], [6, 60]]
