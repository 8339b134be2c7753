"""What every layer asks of a pandas column or cell."""

import numpy as np
import pandas as pd


def numeric_mask(frame: pd.DataFrame) -> np.ndarray:
    return np.array([dtype.kind in "fiub" for dtype in frame.dtypes.tolist()], dtype=bool)


def cell_text(value: object) -> str:
    """A cell as people write it, so that the code 3.0 is the level "3"."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return value.date().isoformat()
    return str(value)


def numeric_values(frame: pd.DataFrame) -> np.ndarray:
    """A numeric frame's values, without a copy if it holds one plain array."""
    dtypes = set(frame.dtypes.tolist())
    if len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype):
        return frame.to_numpy()
    return frame.to_numpy(dtype=float, na_value=np.nan)
