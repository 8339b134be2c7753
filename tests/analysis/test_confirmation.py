"""Hits are tested again in a second sample, with the list, its signs and the steps fixed."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

import manyzeros as mz
from analyses import analysis_of, run_of
from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.analysis.follow_up import second_sample
from manyzeros.analysis.project.new_data import Upload
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.inference.confirmation import other_subjects
from manyzeros.preparation import steps
from manyzeros.reporting.confirmation import paragraph
from manyzeros.specification import edits
from manyzeros.specification.roles import Roles
from samples import csv, frame, panel

ROLES = Roles(("y",), ("z",), Selection(("x*",)))


def sample(seed, first=1.0, n=150):
    """x3 always matters, x1 by `first`, and x2 against it."""
    table = frame(seed, n, k=12)
    return table.assign(y=table["y"] + first * table["x1"] + (2 * first - 1) * table["x2"])


def arguments(table):
    return table["y"], table.filter(like="x"), table[["z"]]


FIRST, SECOND = sample(0), sample(1, first=0)
RESULT = mz.max_test(*arguments(FIRST), n_resamples=999)


def test_a_hit_is_confirmed_only_if_it_is_flagged_again_with_its_sign():
    table = mz.confirm(RESULT, *arguments(SECOND), n_resamples=999).tidy()
    assert table["confirmed"].to_dict() == {"x1": False, "x2": False, "x3": True}
    assert table.loc["x2", "pvalue_adjusted"] < 0.01 and not table.loc["x2", "same_sign"]
    for name, row in table.iterrows():
        fits = [smf.ols(f"y ~ z + {name}", each).fit().params[name] for each in (FIRST, SECOND)]
        assert_allclose([row["estimate_first"], row["estimate"]], fits)
    alone = mz.max_test(SECOND["y"], SECOND[["x1", "x2", "x3"]], SECOND[["z"]], n_resamples=999)
    assert_allclose(table["pvalue_adjusted"], alone.tidy()["pvalue_adjusted"][table.index])


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_with_no_effect_in_the_second_sample_few_runs_confirm_anything(family):
    def outcome(values):
        return 1 * (values > 0) if family == "logistic" else values

    first = mz.max_test(outcome(FIRST["y"]), *arguments(FIRST)[1:], family=family, n_resamples=199)
    hits, runs, confirmed = first.tidy().index[:8], 200, 0
    for seed in range(runs):
        table = frame(seed + 10, n=60, k=12)
        y = outcome(table["y"] - table["x3"])
        found = mz.confirm(first, y, *arguments(table)[1:], hits=hits, n_resamples=199, seed=seed)
        confirmed += bool(found.confirmed)
    # Half of the false flags have the wrong sign, so about 2.5% is expected.
    assert 0 < confirmed / runs <= 0.05


def test_the_library_refuses_the_same_rows_shared_ids_and_another_model():
    with pytest.raises(mz.InputError, match="first one again"):
        mz.confirm(RESULT, *arguments(FIRST.sample(frac=1, random_state=0)))
    with pytest.raises(mz.InputError, match="`controls` was “z”"):
        mz.confirm(RESULT, *arguments(SECOND)[:2])
    named = [each.rename_axis("patient") for each in (FIRST, SECOND)]
    first = mz.max_test(*arguments(named[0]), n_resamples=199)
    with pytest.raises(mz.InputError, match="150 rows have a value of “patient”"):
        mz.confirm(first, *arguments(named[1]))
    found = mz.confirm(first, *arguments(named[1].drop(columns="x1")), as_is="shared_ids")
    assert found.confirmed == ["x3"] and "“x1” is not in the second" in found.notes[0]


def confirmed(first, second, roles=ROLES, chain=(), edit=lambda each: each, **options):
    analysis = analysis_of(first, roles, chain, **options)
    upload = Upload.of([("second.csv", csv(second))])
    sample = second_sample.sample_in(run_of(first, analysis).answer("y"), upload)
    answer = run_of(first, edit(edits.second_sample(sample)(analysis))).answer("y")
    return second_sample.confirmation(answer, upload.contents)


def test_the_steps_use_what_they_estimated_from_the_first_sample():
    second = SECOND.assign(x3=3 * SECOND["x3"], x5=SECOND["x5"] + 4)
    block = [f"x{i}" for i in range(5, 13)]
    chain = (
        steps.DropRows((1,)),
        steps.Winsorise(Selection(("x3",)), 5),
        steps.Transform("standardise", Selection(("x3",))),
        steps.Components(Selection(tuple(block)), 2, standardise=False),
    )
    roles = Roles(("y",), ("z", "PC1", "PC2"), Selection(("z(x3)",)))
    found, first = confirmed(FIRST, second, roles, chain), FIRST[1:]
    caps = first["x3"].quantile([0.05, 0.95])
    capped = first["x3"].clip(*caps)
    second["x"] = (second["x3"].clip(*caps) - capped.mean()) / capped.std()
    second[["a", "b"]] = PCA(2).fit(first[block]).transform(second[block])
    assert found.n_obs == 150
    assert found.tidy()["estimate"].item() == pytest.approx(
        smf.ols("y ~ z + a + b + x", second).fit().params["x"]
    )


def test_ranks_are_refused_by_name():
    roles = Roles(("y",), ("rank(z)",), Selection(("x*",)))
    with pytest.raises(mz.InputError, match=r"“rank\(z\)” holds ranks"):
        confirmed(FIRST, SECOND, roles, (steps.Transform("rank", Selection(("z",))),))


def test_a_level_that_sorts_otherwise_turns_no_sign():
    def coded(table, order):
        return table.assign(y=pd.Categorical(np.where(table["y"] > 0, "ill", "well"), order))

    first = mz.max_test(*arguments(coded(FIRST, ["well", "ill"])), n_resamples=199)
    assert "x3" in mz.confirm(first, *arguments(coded(sample(1), ["ill", "well"]))).confirmed


def test_an_absent_role_and_shared_ids_are_asked_about():
    first = FIRST.assign(patient_id=range(150))
    second = SECOND.assign(patient_id=range(100, 250)).rename(columns={"z": "age"})
    with pytest.raises(Unanswered, match="no column “z”"):
        confirmed(first, second)
    second = second.rename(columns={"age": "z"})
    with pytest.raises(Unanswered, match="50 of the second sample's 150 rows") as waiting:
        confirmed(first, second)
    leave_out, keep = waiting.value.doubts[0].replies
    assert [confirmed(first, second, edit=each.edit).n_obs for each in (leave_out, keep)] == [
        100,
        150,
    ]
    with pytest.raises(mz.InputError, match="first one again"):
        confirmed(first, first[::-1].iloc[:, ::-1])


def test_whole_clusters_are_set_aside_and_a_filter_moves_none():
    table = panel(40, 4)
    held = steps.HoldOut(50, ("state",))
    roles = Roles(("y",), (), Selection(("x*",)), cluster="state")

    def states(*chain):
        return set(run_of(table, analysis_of(table, roles, chain)).loaded.prepared.data["state"])

    assert len(states(held)) == 20 and states(steps.Filter("state", ">", ("9",)), held) < states(
        held
    )
    with pytest.raises(mz.InputError, match="without regard to the clusters"):
        states(steps.HoldOut(50))


def test_the_shell_confirms_saves_and_reruns(tmp_path, capsys, monkeypatch, svg_only):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_bytes(csv(FIRST))
    (tmp_path / "b.csv").write_bytes(csv(SECOND.rename(columns={"z": "age"})))
    flags = ["test", "a.csv", "--outcome", "y", "--controls", "z", "--resamples", "999", "--json"]
    assert main([*flags, "--confirm-in", "b.csv"]) == 2
    assert "--confirm-column z" in capsys.readouterr().err
    assert (
        main([*flags, "--confirm-in", "b.csv", "--confirm-column", "z", "age", "--export", "out"])
        == 0
    )
    found = json.loads(capsys.readouterr().out)["confirmation"]
    expected = mz.confirm(RESULT, *arguments(SECOND), n_resamples=999).tidy()
    assert [row["pvalue_adjusted"] for row in found["hits"]] == expected["pvalue_adjusted"].tolist()
    assert "overstate the effects" in (tmp_path / "out/results.txt").read_text(encoding="utf-8")
    assert {"confirmation.tex", "figure-confirmation.svg"} <= {
        each.name for each in (tmp_path / "out").iterdir()
    }
    assert "The second sample confirms “x3”." in mz.run_analysis("out/analysis.json")["y"].notes

    assert main([*flags, "--set-aside", "40", "--confirm"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["n_obs"], found["confirmation"]["n_obs"]) == (90, 60)


@pytest.mark.parametrize("columns", [["y", "z", "x1", "x2", "x3"], [*FIRST]])
def test_rows_of_the_first_sample_are_found_without_an_id_even_if_rounded(columns):
    pooled = pd.concat([SECOND, FIRST[:20].round(2)], ignore_index=True)[columns]
    with pytest.raises(Unanswered, match="20 of the second sample's 170 rows") as waiting:
        confirmed(FIRST, pooled)
    assert confirmed(FIRST, pooled, edit=waiting.value.doubts[0].replies[0].edit).n_obs == 150
    with pytest.raises(mz.InputError, match="first one again"):
        confirmed(FIRST, FIRST[columns].round(2))
    with pytest.raises(mz.InputError, match="of the second sample's 170 rows"):
        mz.confirm(RESULT, *arguments(pd.concat([SECOND, FIRST[:20]], ignore_index=True)))


@pytest.mark.parametrize("decimals", [0, 1, 8])
@pytest.mark.parametrize("k", [1, 2, 20])
def test_rows_that_are_alike_by_chance_are_no_repeats(k, decimals):
    tables = np.random.default_rng(0).standard_normal((20, 2, 300, k)).round(decimals)
    assert all(
        other_subjects(*map(pd.DataFrame, pair), {}, lambda *_: True).all() for pair in tables
    )


def test_other_units_and_other_codes_are_not_passed_over():
    with pytest.raises(Unanswered, match="spread of “x3”"):
        confirmed(FIRST, rescaled := SECOND.assign(x3=100 * SECOND["x3"]))
    with pytest.raises(mz.InputError, match=r"spread of “x3”.*as_is='other_units'"):
        mz.confirm(RESULT, *arguments(rescaled))
    assert "x3" in mz.confirm(RESULT, *arguments(rescaled), as_is="other_units").confirmed
    first, second = (
        each.assign(y=np.where(each["y"] > 0, *words))
        for each, words in ((FIRST, ("yes", "no")), (SECOND, ("Yes", "No")))
    )
    with pytest.raises(mz.InputError, match="Code it alike"):
        confirmed(first, second)


def test_a_hit_has_its_own_rows_and_a_level_its_own_reason():
    def regional(table, levels):
        region = np.resize(levels, len(table))
        return table.assign(x0=region, y=table["y"] + 4 * (region == "b") - 4 * (region == "c"))

    second = regional(SECOND, ["b", "c"]).assign(x3=SECOND["x3"][:40])
    found = confirmed(regional(FIRST, ["a", "b", "c"]), second, Roles(("y",), ("z",)))
    table = found.tidy()
    assert (table.loc["x3", "n_obs"], found.n_obs) == (40, 150)
    assert "no dummy of its own" in table.loc["x0=b", "untested"]
    assert any("other levels beside “x0=c”" in note for note in found.notes)


def test_the_write_up_counts_the_second_samples_events():
    first, second = (each.assign(y=(each["y"] > 0) * 1) for each in (FIRST, SECOND))
    found = confirmed(first, second, family="logistic")
    answer = run_of(first, analysis_of(first, ROLES, family="logistic")).answer("y")
    text = paragraph(answer.with_confirmation(found))
    assert f"150 observations and {second['y'].sum()} events" in text
