import pandas as pd
import pytest

from manyzeros.frames import among

NAMES = [
    pd.Index(["b", "a", "b", "é", ""]),
    pd.Index(["a", "A"], dtype=object),
    pd.Index(["a"]).append(pd.Index(["b"])),
    pd.RangeIndex(0),
]


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("wanted", [*NAMES, ("b", "z"), []])
def test_among_finds_the_names_that_pandas_finds(names, wanted):
    assert among(names, wanted).tolist() == names.isin(wanted).tolist()
