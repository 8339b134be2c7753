"""Steps that work across many columns, against plain pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from manyzeros.data.preparation import steps
from manyzeros.data.preparation.applying import apply_step
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError


def after(data: pd.DataFrame, *chain: steps.Step) -> Prepared:
    table = Prepared(data.set_axis(pd.RangeIndex(1, len(data) + 1)), {})
    for step in chain:
        table = apply_step(table, step, None)
    return table


def related(table: Prepared, outcome: str) -> set[str]:
    return set(table.data.columns[table.relatives([outcome])])


def test_log1p_takes_zeros_and_spares_a_column_that_reaches_minus_one():
    data = pd.DataFrame({"a": [0, 3, np.nan, 9.5], "b": [-1, 0.5, 2, 4]})
    table = after(data, steps.Transform("log1p", Selection()))
    np.testing.assert_allclose(table.data["log1p(a)"], np.log(1 + data["a"]))
    assert list(table.data) == ["b", "log1p(a)"]
    assert "values of −1 or less untransformed (“b”)" in table.reports[-1].account
    with pytest.raises(InputError, match=r"use log\(1 \+ x\)"):
        after(data, steps.Transform("log", Selection(("a",))))


def test_ranks_share_ties_and_leave_gaps():
    data = pd.DataFrame({"a": [2.5, -1, np.nan, 2.5, 70], "b": [1.5, 2, 3, 4, 5]})
    table = after(data, steps.Transform("rank", Selection(("a",)), keep_originals=True))
    np.testing.assert_array_equal(table.data["rank(a)"], rankdata(data["a"], nan_policy="omit"))
    assert related(table, "a") == {"a", "rank(a)"}
