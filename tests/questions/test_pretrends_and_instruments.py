"""The two questions with a result of their own, from the shell to the exports."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import manyzeros as mz
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.designs import design_for, doubts_before_run
from manyzeros.analysis.examples import example_named
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_json
from manyzeros.analysis.storage.sources import load

PANEL = example_named("pre-trends").table()
TIMING = "--outcome", "employment", "--unit", "region_id", "--period", "year"
LEADS = *TIMING, "--adoption", "adopted"
EFFECT = "--outcome", "y", "--endogenous", "d", "--instruments", "z*"


def instrumented(strength, direct=0.0, k=8, seed=0):
    rng = np.random.default_rng(seed)
    z, hidden = rng.standard_normal((200, k)), rng.standard_normal(200)
    d = strength * (z[:, 0] + z[:, 1]) + hidden
    y = 2 * d + direct * z[:, 0] + hidden + rng.standard_normal(200)
    return pd.DataFrame(z).add_prefix("z").assign(y=y, d=d, g=np.arange(200) // 4)


def test_the_leads_are_one_fit_on_untreated_rows(shell):
    got = shell(PANEL, *LEADS, "--leads", "3")
    ahead = (PANEL["adopted"] - PANEL["year"]).astype(float).fillna(np.inf)
    rows = PANEL.assign(**{f"l{n}": (ahead == n) * 1 for n in (1, 2, 3)})[ahead > 0]
    fit = smf.ols(
        "employment ~ l1 + l2 + l3 + C(region_id) + C(year)", rows.drop(columns="adopted")
    )
    expected = fit.fit().params[["l1", "l2", "l3"]]
    np.testing.assert_allclose([each["estimate"] for each in got["leads"]], expected, rtol=1e-6)
    columns = {"unit": PANEL["region_id"], "time": PANEL["year"], "adoption": PANEL["adopted"]}
    library = mz.pretrend_test(PANEL["employment"], **columns, leads=3, n_resamples=999)
    assert (got["question"], got["n_obs"], got["pvalue"]) == (
        "pretrends",
        len(rows),
        library.pvalue,
    )
    assert got["drift"] == pytest.approx(library.drift())


def test_never_may_be_a_word(shell):
    worded = PANEL.assign(adopted=PANEL["adopted"].astype(object).fillna("Never"))
    assert shell(worded, *LEADS)["leads"] == shell(PANEL, *LEADS)["leads"]


def test_one_adopter_rules_out_no_drift(shell):
    got = shell(PANEL[PANEL["adopted"].isna() | (PANEL["region_id"] == 1)], *LEADS)
    assert "drift" not in got and any("far too narrow" in note for note in got["notes"])
    assert {lead["std_error"] for lead in got["leads"]} == {None}


def test_the_set_is_the_librarys_whatever_effect_is_tested(shell):
    table = instrumented(1.0)
    got = shell(table, *EFFECT, "--null", "2", "--cluster", "g")
    data = table["y"], table["d"], table.filter(like="z")
    library = mz.instrument_test(*data, null=2, clusters=table["g"], n_resamples=999)
    assert got["pvalue"] == library.pvalue > 0.05
    np.testing.assert_allclose(got["conf_set"], library.conf_set())
    other = shell(table, *EFFECT, "--cluster", "g")
    np.testing.assert_allclose(other["conf_set"], got["conf_set"], rtol=1e-4)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (instrumented(1.0), "With 95% confidence"),
        (instrumented(0.0), "strong enough to bound"),
        (instrumented(1.0, direct=3.0), "fits all the instruments"),
        (instrumented(1.0, k=250), "With 95% confidence"),
    ],
    ids=["bounded", "unbounded", "empty", "wide"],
)
def test_each_kind_of_set_is_named_and_exported(shell, tmp_path, table, words):
    got = shell(table, *EFFECT, "--export", str(tmp_path / "out"))
    assert words in got["verdict"]["headline"]
    assert (got["two_stage"] is None) == (table.shape[1] > 200)
    for name in ("report.html", "methods.txt", "effect.tex", "captions.txt"):
        assert "andidate" not in (tmp_path / "out" / name).read_text("utf-8")
    again = mz.run_analysis(tmp_path / "out" / "analysis.json", tmp_path / "d.csv")["y"]
    assert again.pvalue == got["pvalue"] and "confidence set" in again.summary()


@pytest.mark.parametrize(
    ("table", "flags", "remedy"),
    [
        (PANEL, TIMING, "--adoption"),
        (PANEL, (*LEADS, "--controls", "adopted"), "--controls"),
        (PANEL, (*LEADS, "--statistic", "sum"), "Leave out --statistic"),
        (PANEL, (*LEADS, "--candidates", "year"), "builds its own"),
        (PANEL, (*LEADS, "--method", "wild"), "corrected"),
        (PANEL, (*LEADS, "--question", "any"), "Leave out --unit"),
        (PANEL, ("--outcome", "employment", "--leads", "2"), "--adoption"),
        (instrumented(1.0), EFFECT[:4], "--instruments"),
        (instrumented(1.0), (*EFFECT, "--controls", "d"), "--controls"),
    ],
)
def test_a_flag_that_does_not_apply_is_refused(shell, table, flags, remedy):
    assert remedy in shell(table, *flags)


def test_the_first_example_is_saved_as_itself_and_leads_to_the_question():
    example = example_named("pre-trends", 1)
    saved = to_json(Saved([Specification(example.analysis())]))
    analysis = from_json(saved.encode()).main.analysis
    assert analysis.files[0].sha256 == example.file().sha256
    prepared = load(analysis, {example.file().sha256: example.content()}).prepared
    [doubt] = doubts_before_run(analysis, prepared, design_for(analysis, prepared, "employment"))
    after, _ = reconcile_settings(analysis, doubt.replies[0].edit(analysis))
    design = design_for(after, prepared, "employment")
    assert design.covariates.n == (prepared.data["policy"] == 0).sum()
    assert not any(each.urgent for each in design.observations)


def test_leads_of_a_policy_that_all_adopt_at_once_raise_no_doubt(shell):
    flags = "--outcome", "employment", "--controls", "policy", "--candidates", "lead"
    flags += ("--fixed-effects", "region_id", "year")
    for start, warned in ((PANEL["adopted"], True), (PANEL["adopted"] * 0 + 2010, False)):
        ahead = (start - PANEL["year"]).astype(float)
        got = shell(PANEL.assign(policy=(ahead <= 0) * 1, lead=(ahead == 2) * 1), *flags)
        assert ("looks like a lead" in str(got)) == isinstance(got, str) == warned
