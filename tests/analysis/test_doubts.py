"""What only the user knows is asked before the run, once, and only on evidence."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from analyses import analysis_of, answer_for, asked, run_of
from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.designs import design_for, doubts_before_run
from manyzeros.analysis.doubts.table import TABLE
from manyzeros.analysis.examples import offered_examples
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.analysis.storage.sources import load
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.simulation.nulls import autoregressive
from manyzeros.specification import edits
from manyzeros.specification.roles import Roles
from samples import csv

N = 240


def clean(seed=0, n=N, k=6):
    values = np.random.default_rng(seed).standard_normal((n, k + 2)).round(3)
    return pd.DataFrame(values, columns=["y", "z", *(f"x{i}" for i in range(1, k + 1))])


def scale(shares=(0.85, 0.93, 0.97), square=1.0, seed=0):
    """Answers that only the control moves, beside candidates that follow its square."""
    table = clean(seed)
    latent = 2 * table["z"] + np.random.default_rng(seed + 99).logistic(size=N)
    table.iloc[:, 2:] += square * table[["z"]].to_numpy() ** 2
    return table.assign(y=1 + np.searchsorted(latent.quantile(shares), latent)).round(3)


def trending(shared=1.0, units=30, seed=0):
    """A panel in which nothing matters, though the outcome and the candidates share a trend."""
    table, (firm, year) = clean(seed), np.divmod(np.arange(N), N // units)
    table += shared * (year[:, None] - year.mean()) / year.std()
    return table.round(3).assign(firm_id=firm + 1, year=year + 2001)


def faulty():
    """By a doubt's code: a table that raises it, and the flags of its natural analysis."""
    rng, base, rows = np.random.default_rng(1), clean(), np.arange(N)
    arm, shared = rng.permutation(N) % 2, rng.standard_normal(N)
    times, died = rng.exponential(10, N).round(2) + 0.5, (rng.random(N) < 0.7) * 1
    level = rng.integers(1, 5, N)
    drift = autoregressive(rng.standard_normal(N), 0.8).round(3)
    walks = rng.standard_normal((8, 30)).cumsum(axis=1).ravel().round(3)
    costs = {f"cost{i}": np.exp(rng.standard_normal(N) * (0.5 + arm)).round(3) for i in range(9)}
    gappy = base.assign(x1=base["x1"].where(rows > 60))
    pets = rng.choice(["cat", "dog", "cat;dog", "dog;fish", "cat;fish;dog", "fish"], N)
    ticks = {f"use_{w}": np.where(rng.random(N) < 0.4, w, "") for w in ("bus", "car", "bike")}
    y, xs = "--outcome y", "--outcome y --candidates x?"
    return {
        "likely_missing_code": (base.assign(age=np.where(rows < 9, 999, 20 + rows % 50)), y),
        "beyond_limit": (base.assign(crp=np.where(rows % 9, times.astype(str), "<0.25")), y),
        "tick_boxes": (base.assign(**ticks), y),
        "lists_in_cells": (base.assign(pets=pets), y),
        "doubtful_event": (base.assign(y=times, cens=died), f"{y} --family cox --event cens"),
        "survival_time": (base.assign(time=times, died=died), "--outcome time"),
        "likely_entry": (
            base.assign(entry=(times * rng.random(N) / 2).round(2), y=times, died=died),
            f"{xs} --family cox --event died",
        ),
        "repeated_rows": (pd.concat([base, base[:60]]), y),
        "repeated_records": (pd.concat([base.assign(case_id=rows + 1)] * 2), y),
        "assigned_in_groups": (
            base.assign(school=rows // 8, arm=rows // 8 % 2),
            f"{xs} --treatment arm",
        ),
        "repeating_id": (
            base.assign(patient_id=rows % 60, y=base["y"] + shared[rows % 60].round(3)),
            y,
        ),
        "correlated_within_units": (
            base.assign(y=walks, firm=rows // 30, year=rows % 30 + 1990),
            f"{xs} --fixed-effects firm",
        ),
        "serial_correlation": (base.assign(y=drift, date=pd.date_range("2020", periods=N)), y),
        "ordered_rows": (base.assign(y=drift), y),
        "shared_periods": (trending(), f"{xs} --fixed-effects firm_id"),
        "coded_control": (
            base.assign(region=level, y=base["y"] + np.isin(level, (2, 3))),
            f"{y} --controls region",
        ),
        "short_scale": (scale(), f"{y} --controls z"),
        "skewed_outcomes": (
            pd.DataFrame({"arm": arm, **costs}),
            "--question outcomes --treatment arm",
        ),
        "after_treatment": (
            base.assign(arm=arm, score=base["z"] + arm),
            "--question balance --treatment arm",
        ),
        "lost_rows": (gappy, f"{xs} --time-series"),
    }


FAULTY = faulty()


@pytest.fixture
def shell(tmp_path, capsys, svg_only):
    def run(table, flags, *more):
        (tmp_path / "data.csv").write_bytes(csv(table))
        line = [str(tmp_path / "data.csv"), *shlex.split(flags), *more, "--resamples", "99"]
        status, printed = main(["test", *line, "--json"]), capsys.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return run


@pytest.mark.parametrize("code", FAULTY)
def test_the_shell_stops_and_each_flag_that_it_names_is_an_answer_for_good(code, shell, tmp_path):
    table, flags = FAULTY[code]
    refusal = shell(table, flags, "--save", str(saved := tmp_path / "saved.json"))
    assert TABLE[code].question in refusal and not saved.exists()
    ways = [way for way in re.findall(r"^  .*?: (--.*)$", refusal, re.M) if "…" not in way]
    assert len(ways) >= 2
    for way in ways:
        others = flags.split(f" {way.split()[0]} ")[0]  # a longer list replaces the last flag's
        first = shell(table, f"{others} {way}", "--save", str(saved))
        assert isinstance(first, dict), first
        document = json.loads(saved.read_bytes())
        del document["analyses"][0]["record"]  # one that was run is not asked in any case
        (again,) = mz.run_analysis(document, tmp_path / "data.csv").values()
        assert again.pvalue == first["pvalue"]


def test_an_answer_that_changes_nothing_is_told_in_the_methods(shell, tmp_path):
    table, flags = FAULTY["assigned_in_groups"]
    shell(table, f"{flags} --independent-rows", "--export", str(tmp_path / "out"))
    methods = (tmp_path / "out" / "methods.txt").read_text("utf-8")
    assert "independent, though the treatment is constant within “school”" in methods


def test_a_file_that_was_run_is_not_stopped_and_shows_the_doubt_as_a_warning(shell, tmp_path):
    table, flags = FAULTY["coded_control"]
    shell(table, f"{flags} --as-is coded_control", "--save", str(saved := tmp_path / "saved.json"))
    document = json.loads(saved.read_bytes())
    del document["analyses"][0]["as_is"]
    with pytest.warns(mz.AnalysisWarning, match="beyond a straight line"):
        mz.run_analysis(document, tmp_path / "data.csv")
    del document["analyses"][0]["record"]
    with pytest.raises(mz.InputError, match="--categories region"):
        mz.run_analysis(document, tmp_path / "data.csv")


def test_each_button_settles_its_doubt():
    table, _ = FAULTY["likely_missing_code"]
    analysis = analysis_of(table, Roles(("y",)))
    (doubt,) = asked(table, analysis).values()
    assert [asked(table, reply.edit(analysis)) for reply in doubt.replies] == [{}, {}]


@pytest.mark.parametrize("shares, family", [((0.85, 0.93, 0.97), "ordinal"), ((0.8,), "logistic")])
def test_a_short_scale_is_asked_about_where_the_linear_test_raises_a_false_alarm(shares, family):
    def pvalue(table, **options):
        return mz.max_test(
            table["y"], table.iloc[:, 2:], table["z"], n_resamples=199, **options
        ).pvalue

    with pytest.raises(mz.InputError, match=f"family='{family}'"):
        pvalue(table := scale(shares))
    assert pvalue(table, as_is="short_scale") <= 0.01 and pvalue(table, family=family) > 0.05
    analysis = analysis_of(table, Roles(("y",), ("z",)))
    replies = asked(table, analysis)["short_scale"].replies
    assert [asked(table, reply.edit(analysis)) for reply in replies] == [{}] * 3


def test_a_short_scale_is_no_doubt_unless_candidates_follow_its_bend():
    tables = [scale(square=0, seed=seed) for seed in range(5)]
    assert not any(asked(table, analysis_of(table, Roles(("y",), ("z",)))) for table in tables)
    assert not asked(scale(), analysis_of(scale(), Roles(("y",), ("z",)), question="form"))


PANEL = Roles(("y",), fixed_effects=("firm_id",), candidates=Selection(("x?",)))


def test_a_shared_trend_is_a_false_alarm_until_the_periods_have_effects(shell):
    table, flags = FAULTY["shared_periods"]
    assert shell(table, f"{flags} --as-is shared_periods")["pvalue"] == 0.01
    assert shell(table, f"{flags} year")["pvalue"] > 0.05


def test_period_effects_that_were_declined_are_a_check():
    table = trending()
    declined = edits.as_is("shared_periods", ["year"])(analysis_of(table, PANEL))
    (overturning,) = run_checks(run_of(table, declined).answer("y")).overturning
    assert overturning.check.edit(declined).roles.fixed_effects == ("firm_id", "year")


def test_logs_take_the_place_of_an_outcome_and_a_control(shell):
    table, flags = clean(), "--outcome y --controls z --candidates x?"
    raised = table.assign(y=np.exp(table["y"]), z=np.exp(table["z"]))
    logged, expected = shell(raised, f"{flags} --logs y z"), shell(table, flags)
    assert logged["statistic"] == pytest.approx(expected["statistic"])
    assert logged["n_candidates"] == 6 and "another role" not in str(logged["notes"])
    assert "cannot replace “z”" in shell(raised, "--outcome y --sample-weight z --logs z")


@pytest.mark.parametrize(("family", "of_period"), [("linear", 0), ("linear", 1), ("ordinal", 1)])
def test_each_reply_about_shared_periods_settles_it(family, of_period):
    table = trending()
    table["x1"] += of_period * (np.cos(table["year"]) - table["x1"])
    table["x1"], roles = table["x1"].round(3), PANEL
    if family == "ordinal":
        table["y"] = np.digitize(table["y"], [-1, 0, 1])
        roles = Roles(("y",), cluster="firm_id", candidates=PANEL.candidates)
    analysis = analysis_of(table, roles, family=family)
    replies = asked(table, analysis)["shared_periods"].replies
    assert len(replies) == 2 + of_period
    assert not any(asked(table, reply.edit(analysis)) for reply in replies)


def test_policies_that_few_units_adopt_together_are_asked_about_with_no_trend_in_the_outcome():
    table = trending(shared=0, units=60)
    adopts = np.random.default_rng(0).random((60, 6)).argsort(axis=0) < 15
    table.iloc[:, 2:8] = 1.0 * adopts[table["firm_id"] - 1] * (table[["year"]].to_numpy() > 2002)
    assert "shared_periods" in asked(table, analysis_of(table, PANEL))


def test_units_that_move_apart_are_no_doubt_however_persistent():
    for seed in range(10):
        table = trending(shared=0, seed=seed)
        table.iloc[:, 2:8] = table.groupby("firm_id").cumsum().iloc[:, 2:8].round(3)
        assert not asked(table, analysis_of(table, PANEL))


def test_a_code_in_a_column_that_is_not_used_is_no_doubt(shell):
    assert shell(FAULTY["likely_missing_code"][0], "--outcome y --candidates x?")["n_obs"] == N


def test_all_the_columns_with_a_code_are_asked_about_at_once(shell):
    table = FAULTY["likely_missing_code"][0].assign(weeks=lambda t: t["age"][::-1].to_numpy())
    refusal = shell(table, "--outcome y")
    assert refusal.count("?") == 1 and "“age” and “weeks”" in refusal


def test_a_second_outcome_is_asked_about_too():
    table = FAULTY["repeating_id"][0].assign(first=clean(5)["y"])
    roles = Roles(("first",), candidates=Selection(("x?",)))
    assert not asked(table, analysis_of(table, roles))
    roles = Roles(("first", "y"), candidates=roles.candidates)
    assert list(asked(table, analysis_of(table, roles))) == ["repeating_id"]


@pytest.mark.parametrize(
    ("names", "outcome", "doubted"),
    [
        (("re74", "re75", "re78"), "y", ("re78",)),
        (("re74", "re75", "re78"), "re78", ()),
        (("bp_t0", "bp_t1", "score_post"), "y", ("bp_t1", "score_post")),
        (("q74", "q75", "postcode"), "y", ()),
    ],
)
def test_a_swept_in_column_is_doubted_by_its_name(names, outcome, doubted):
    table = clean().rename(columns=dict(zip(("x1", "x2", "x3"), names, strict=True)))
    table["arm"] = np.arange(N) % 2
    found = asked(table, analysis_of(table, Roles((outcome,), treatment="arm")))
    assert tuple(name for each in found.values() for name in each.note.columns) == doubted


def test_a_range_sweeps_columns_in_too_and_a_list_does_not():
    table = FAULTY["after_treatment"][0]
    for rule, codes in ((Selection(span=("z", "score")), 1), (Selection(("z", "score")), 0)):
        analysis = analysis_of(table, Roles(("arm",), candidates=rule), question="balance")
        assert list(asked(table, analysis)) == ["after_treatment"] * codes


def test_the_library_names_its_own_arguments():
    table, _ = FAULTY["doubtful_event"]
    data = {"y": table["y"], "candidates": table.filter(like="x"), "n_resamples": 99}
    with pytest.raises(mz.InputError, match="The event is “0”: censored=1"):
        mz.max_test(**data, family="cox", event=table["cens"])
    told = mz.max_test(**data, family="cox", event=table["cens"], censored=1)
    plain = mz.max_test(**data, family="cox", event=(1 - table["cens"]).rename("died"))
    assert told.statistic == plain.statistic

    table, _ = FAULTY["serial_correlation"]
    dated = table.set_index("date")
    with pytest.raises(mz.InputError, match="time_series=True\n.*independent_rows=True"):
        mz.max_test(dated["y"], dated.filter(like="x"))
    assert mz.max_test(dated["y"], dated.filter(like="x"), independent_rows=True).n_obs == N
    with pytest.raises(mz.InputError, match="as_is must be"):
        mz.max_test(**data, as_is="anything")


@pytest.mark.parametrize("example", offered_examples(), ids=lambda each: each.name)
def test_no_example_asks_anything(example):
    analysis = example.analysis()
    prepared = load(analysis, {example.file().sha256: example.content()}).prepared
    analysis = following_the_data(analysis, prepared)
    design = design_for(analysis, prepared, analysis.roles.outcomes[0])
    assert doubts_before_run(analysis, prepared, design) == []


@pytest.mark.parametrize("ascending", [True, False])
def test_a_file_that_is_sorted_by_its_outcome_is_no_doubt(ascending):
    table = clean().assign(id=np.arange(N) + 1, site=np.arange(N) % 10)
    table = table.sort_values("y", ascending=ascending)
    roles = Roles(("y",), ("z",), fixed_effects=("site",))
    assert not asked(table, analysis_of(table, roles))
    assert not answer_for(table, roles).doubts


def test_leaving_out_the_last_wave_casts_no_doubt_on_the_one_before(shell):
    table = clean().rename(columns={"x1": "re74", "x2": "re75", "x3": "re78"})
    table, flags = table.assign(arm=np.arange(N) % 2), "--question balance --treatment arm"
    assert "--exclude re78" in shell(table, flags)
    assert shell(table, f"{flags} --exclude re78")["n_obs"] == N


def test_balance_asks_once_about_assigned_groups_and_clusters_overrule_the_answer():
    table = FAULTY["assigned_in_groups"][0]
    analysis = analysis_of(
        table, Roles(("arm",), candidates=Selection(("x?",))), question="balance"
    )
    cluster, row_by_row = asked(table, analysis)["assigned_in_groups"].replies
    answered = row_by_row.edit(analysis)
    assert not asked(table, answered) and answered.as_is
    assert cluster.edit(answered).as_is == ()


@pytest.mark.parametrize("dates", [{}, {"date": pd.date_range("2020", periods=N)}])
def test_without_an_intercept_the_residuals_mean_is_no_serial_correlation(dates):
    table = clean().assign(y=lambda t: t["y"] + 3, **dates)
    roles = Roles(("y",), candidates=Selection(("x?",)))
    assert not asked(table, analysis_of(table, roles, intercept=False))


def test_a_few_repeated_rows_are_noted_beside_a_graver_cause():
    table = FAULTY["serial_correlation"][0].drop(columns="date")
    answer = answer_for(pd.concat([table, table[:5]]), Roles(("y",)))
    assert {"repeated_rows", "ordered_rows"} <= {note.code for note in answer.notes}


QUESTIONS = {
    "any": "--outcome y",
    "instruments": "--outcome y --endogenous z --instruments x?",
    "heterogeneity": "--outcome y --treatment arm --candidates x?",
    "balance": "--question balance --treatment y --candidates x?",
    "outcomes": "--question outcomes --treatment y --candidates x?",
    "form": "--question form --outcome y --controls z x1",
    "fixed_effects": "--outcome y --factor site",
}


@pytest.mark.parametrize("fault", ["ordered_rows", "serial_correlation", "overlapping_sum"])
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_asks_about_serial_rows_and_takes_its_own_advice(question, fault, shell):
    rng, flags = np.random.default_rng(2), QUESTIONS[question]
    summed = clean().assign(y=np.convolve(rng.standard_normal(N + 11), np.ones(12), "valid"))
    table = FAULTY[fault][0] if fault in FAULTY else summed
    table = table.assign(arm=rng.permutation(N) % 2, site=rng.permutation(N) % 24)
    refusal = shell(table, flags)
    assert TABLE[fault].question in refusal
    for way in re.findall(r"^  .*?: (--[^…\n]*)$", refusal, re.M):
        if "--horizon" in way:  # which takes another outcome
            assert question in ("any", "form")
            continue
        after = shell(table, f"{flags} {way}")
        assert isinstance(after, dict), (way, after)
        if "--block-length" in way:
            assert "time series" not in " ".join(after["notes"])


def test_blocks_are_not_offered_for_rows_that_are_out_of_time_order():
    table = FAULTY["serial_correlation"][0].sample(frac=1, random_state=0)
    roles = Roles(("y",), candidates=Selection(("x?",)), endogenous="z")
    sort, _ = asked(table, analysis_of(table, roles))["serial_correlation"].replies
    assert sort.edit is None and "Sort the file by “date”" in sort.label


def test_a_note_on_another_id_is_true_of_a_clustered_run(shell, tmp_path):
    rows = np.arange(N)
    table = clean().assign(school=rows // 8, next_id=np.where(rows < 200, rows % 50, np.nan))
    flags = "--outcome y --candidates x? --fixed-effects school"
    assert (
        "200 of the 240 rows come from 50 values of “next_id”. In the test, those in different "
        "clusters of “school” count as independent."
    ) in shell(table, flags)["notes"]
    table["y"] += 2 * clean(3)["y"].to_numpy()[rows % 50]
    shell(table, f"{flags} --as-is repeating_id", "--export", str(tmp_path / "out"))
    methods = (tmp_path / "out" / "methods.txt").read_text("utf-8")
    assert "We took rows in different clusters to be independent" in methods
