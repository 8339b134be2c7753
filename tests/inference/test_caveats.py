"""Numbers that would mislead are left blank, or come with their reason."""

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from samples import arrays

N = 120
Y, X, Z = arrays(n=N, k=4)
ROWS = np.arange(N)


def run(y=Y, x=X, z=Z, **options):
    return mz.max_test(y, x, z, n_resamples=39, **options)


def notes(result):
    return {note.code: note for note in result.remarks}


@pytest.mark.parametrize(
    ("y", "options", "blank"),
    [
        (Y, {}, ["std_error_robust"]),
        (Y, {"sample_weight": 1 + ROWS % 3}, ["std_error", "std_error_robust"]),
        (1 + ROWS % 5, {"family": "poisson"}, ["std_error_robust", "ratio_lower", "ratio_upper"]),
    ],
)
def test_a_dummy_that_lives_in_one_cluster_has_no_clustered_error(y, options, blank):
    x = pd.DataFrame(X).assign(local=(ROWS < 11) * 1, spread=(ROWS % 9 == 0) * 1)
    result = run(y, x, clusters=ROWS // 12, **options)
    missing = result.tidy().isna()
    assert missing.columns[missing.loc["local"]].tolist() == blank
    assert not missing.drop("local").any(axis=None)
    assert notes(result)["collapsed_errors"].columns == ("local",)


def test_missing_qvalues_are_explained():
    assert "no_qvalues" in notes(run(weights="flat"))
    assert "no_qvalues" not in notes(run())


def test_weights_that_leave_one_effective_row_are_a_warning():
    note = notes(run(sample_weight=np.where(ROWS == 7, 1e6, 1.0)))["uneven_weights"]
    assert note.urgent and "about 1 row" in note.text and "Row 7 " in note.text
    assert "uneven_weights" not in notes(run(sample_weight=1 + ROWS % 9))


def test_efrons_method_is_named_and_heavy_ties_are_a_warning():
    light, heavy = (
        notes(run(1 + ROWS % times, family="cox", event=ROWS % 7 > 0, independent_rows=True))
        for times in (60, 2)
    )
    assert "efron_ties" in light and "heavy_ties" not in light
    assert heavy["heavy_ties"].urgent and "2 distinct times" in heavy["heavy_ties"].text
