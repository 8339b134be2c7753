"""What every layer asks of a pandas column or cell."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_CONTROL_ARM = re.compile(
    r"(?i)(healthy[ _]?)?controls?([ _]?(group|arm))?|ctrl|placebo|sham|vehicle|untreated|unexposed"
    r"|usual[ _]care|standard([ _]of)?[ _]care|healthy|wild[-_ ]?type"
)
# Among three or more levels, these are as often a point on a scale.
_LESSER_OF_TWO = re.compile(r"(?i)normal|benign|non-?responder|no|none")


def numeric_mask(frame: pd.DataFrame) -> np.ndarray:
    return np.array([dtype.kind in "fiub" for dtype in frame.dtypes.tolist()], dtype=bool)


def among(names: pd.Index, wanted: pd.Index | Sequence[str]) -> np.ndarray:
    """As `names.isin(wanted)`, for which pandas loops over `wanted` in Python."""
    if not (len(names) and len(wanted)):  # an empty index need not be one of text
        return np.zeros(len(names), dtype=bool)
    given, value_set = (pa.array(each, pa.large_string()) for each in (names, wanted))
    return np.array(pc.is_in(given, value_set), dtype=bool)


def cell_text(value: object) -> str:
    """A cell as people write it, so that the code 3.0 is the level "3"."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return value.date().isoformat()
    return str(value)


def natural_reference(levels: Sequence[str]) -> str | None:
    """The one level, such as "placebo", that the others are plainly to be compared with."""
    patterns = (_CONTROL_ARM, _LESSER_OF_TWO) if len(levels) == 2 else (_CONTROL_ARM,)
    for pattern in patterns:
        if found := [level for level in levels if pattern.fullmatch(level.strip())]:
            return None if found[1:] else found[0]
    return None


def reference_first(levels: Sequence[str]) -> list[str]:
    reference = natural_reference(levels)
    return sorted(levels, key=lambda level: level != reference)


def numeric_values(frame: pd.DataFrame) -> np.ndarray:
    """A numeric frame's values, without a copy if it holds one plain array."""
    dtypes = set(frame.dtypes.tolist())
    if len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype):
        return frame.to_numpy()
    return frame.to_numpy(dtype=float, na_value=np.nan)


def determines(labels: np.ndarray | pd.Series, values: np.ndarray | pd.Series) -> bool:
    """Whether rows with the same label always have the same value."""
    groups, codes = (pd.factorize(each, use_na_sentinel=False)[0] for each in (labels, values))
    of_group = np.empty(groups.max() + 1, dtype=codes.dtype)
    of_group[groups] = codes
    return np.array_equal(of_group[groups], codes)
