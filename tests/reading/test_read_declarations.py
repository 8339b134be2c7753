"""Time zones, SPSS's nominal level, "NA" as a region, and layouts that are refused by name."""

import json
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from file_writers import through_file, written

from manyzeros.cli import main
from manyzeros.messages import InputError
from manyzeros.reading import read_file, read_table
from manyzeros.reading.table import ReadOptions

pytestmark = pytest.mark.usefixtures("in_process")
RNG = np.random.default_rng(0)
BASE = pd.DataFrame(RNG.normal(size=(60, 2)), columns=["y", "x"])


@pytest.mark.parametrize("method", ["to_parquet", "to_feather", "to_csv"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "+05:30"])
def test_a_time_with_a_zone_is_its_local_time(method, zone):
    months = pd.date_range("2019-01", periods=12, freq="MS").insert(3, pd.NaT)
    content = written(getattr(pd.DataFrame({"y": 1.5, "t": months.tz_localize(zone)}), method))
    assert read_table(content).data["t"].tolist() == months.tolist()


@pytest.mark.parametrize("method", ["to_parquet", "to_csv"])
def test_a_clock_change_merges_no_hours(method):
    hours = pd.date_range("2021-10-31", periods=8, freq="h", tz="Europe/Berlin")
    read = read_table(written(getattr(pd.DataFrame({"y": 1.5, "t": hours}), method))).data["t"]
    assert (read.diff()[1:] == pd.Timedelta("1h")).all() and read.iloc[-1].hour == 6


def nominal(values, tmp_path, labels=None, **options):
    settings = {"variable_measure": {"v": "nominal"}, "variable_value_labels": {"v": labels or {}}}
    table = BASE.assign(v=np.resize(values, 60).astype(float))
    content = through_file(pyreadstat.write_sav, table, tmp_path, **settings)
    return read_file(content, "", ReadOptions(**options))


def test_nominal_codes_are_categories(tmp_path):
    assert list(nominal([10, 2, 1], tmp_path).table.data["v"].cat.categories) == ["1", "2", "10"]
    partly = nominal([1, 2, 3], tmp_path, {1: "School"}).table
    assert list(partly.data["v"].cat.categories) == ["School", "2", "3"]
    assert [one.code for one in partly.remarks] == ["nominal_codes"]
    for options in ({"numeric_columns": ("v",)}, {"value_labels": False}):
        assert nominal([1, 2, 3], tmp_path, **options).table.data["v"].dtype == float


@pytest.mark.parametrize("values", [[0, 1], [0.5, 1, 2], range(20, 50), [2019, 2020, 2021]])
def test_amounts_that_were_left_nominal_stay_numbers(values, tmp_path):
    assert nominal(values, tmp_path).table.data["v"].dtype == float


def test_a_missing_code_among_nominal_codes_is_still_found(tmp_path):
    assert nominal([1, 2, 3, 99], tmp_path).likely_codes == (("v", "99"),)
    assert nominal([1, 2, 3, 99], tmp_path, missing=("99",)).table.data["v"].count() == 45


@pytest.mark.parametrize(
    ("levels", "asked"),
    [
        *((each, True) for each in ("EU AS", "EU", "EMEA APAC Other", "ZA BW ZM")),
        *((each, False) for each in ("M F", "AA AG GG", "YES NO", "ALL AML", "north south")),
    ],
)
def test_na_is_doubted_only_among_codes_like_it(levels, asked):
    content = written(BASE.assign(v=np.resize(["NA", *levels.split()], 60)).to_csv, index=False)
    remarks = read_file(content, "", ReadOptions()).table.remarks
    assert [one.code for one in remarks if one.urgent] == ["na_among_codes"] * asked


@pytest.mark.parametrize("role", ["--candidates x region", "--controls region", "--cluster region"])
def test_the_shell_asks_about_na_and_each_answer_works(role, tmp_path, capsys):
    table = BASE.assign(region=["NA", "EU", "AS", "AF", "OC", "SA"] * 10, z=RNG.normal(size=60))
    table = table.assign(sex=["NA", *RNG.choice(["F", "M"], 59)], dose=[*["NA"] * 9, *range(51)])
    table.to_csv(tmp_path / "d.csv", index=False)
    words = f"test {tmp_path / 'd.csv'} --outcome y --resamples 99 --complete-rows --json {role}"
    words += "" if "--candidates" in role else " --candidates x z"
    assert main(words.split()) == 2
    lines = capsys.readouterr().err.splitlines()
    ways = dict(line.strip().split(": ") for line in lines if "NA" in line and line[:2] == "  ")
    assert ways["A real value"] == "--not-missing NA --missing-in sex NA"
    for answer, n_obs in (("A real value", 60), ("Missing", 50)):
        assert main([*words.split(), *shlex.split(ways[answer])]) == 0
        assert json.loads(capsys.readouterr().out)["n_obs"] == n_obs


def test_na_as_a_real_value_is_still_a_gap_among_numbers():
    content = "\n".join(["region,dose", *["NA,NA", "EU,1.5", "AS,2.5"] * 5]).encode()
    table = read_table(content, not_missing=["NA"])
    assert table.data.count().tolist() == [15, 10] and table.data["dose"].dtype == float


@pytest.mark.parametrize("start", ["", "!Checksum\t0a1b\r\n"])
def test_somascan_is_refused_by_name(start):
    content = f"{start}^HEADER\n!Version\t1.2\n^TABLE_BEGIN\nid\ty\nS1\t1.5\nS2\t2.5\n".encode()
    with pytest.raises(InputError, match="SomaScan's ADAT"):
        read_table(content)
    assert len(read_table(content, header_row=4 + bool(start)).data) == 2


@pytest.mark.parametrize("method", ["to_parquet", "to_csv"])
@pytest.mark.parametrize("zone", ["Europe/Paris", "UTC", "Asia/Tokyo"])
@pytest.mark.parametrize(("start", "step"), [("2021-03-22", "D"), ("2021-10-30 20:00", "h")])
def test_the_same_moment_is_equal_in_every_column(method, zone, start, step):
    times = pd.date_range(start, periods=12, freq=step, tz="Europe/Paris")
    table = pd.DataFrame({"event": times[[1, 9] * 6].tz_convert(zone), "time": times})
    data = read_table(written(getattr(table, method))).data
    assert data["event"].tolist() == data["time"][[1, 9] * 6].tolist()
    assert (data["time"].diff()[1:] == pd.Timedelta(f"1{step}")).all()


def test_times_with_a_zone_are_dates_beside_a_frequent_word():
    days = pd.date_range("2021-07-01", periods=12, tz="Europe/London")
    start = [str(days[3].tz_convert("UTC")), "never"] * 6
    table = read_file(
        written(pd.DataFrame({"day": days, "start": start}).to_csv), "", ReadOptions()
    )
    assert table.table.data["start"].dropna().tolist() == [pd.Timestamp("2021-07-04")] * 6
