"""The transformation codes of FRED-MD and FRED-QD (McCracken and Ng), from the file's own row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.preparation.building import (
    extended,
    named_by,
    values_of,
    with_inherited_labels,
)
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.periods import Periods
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import FredCodes
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, Note, listed

# By code: the new name, and the words for an account.
_CODES = {
    1: ("{}", "in levels"),
    2: ("diff({})", "in first differences"),
    3: ("diff(diff({}))", "in second differences"),
    4: ("log({})", "in logs"),
    5: ("growth({})", "in first differences of logs"),
    6: ("diff(growth({}))", "in second differences of logs"),
    7: ("diff(change({}))", "in first differences of proportional changes"),
}
_LOGGED = (4, 5, 6)
_DIFFERENCES = {2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}


def pending_codes(table: Prepared) -> pd.Series:
    """The code of each column that has one. Empty if there is nothing left to transform."""
    for name, row in table.header_rows.items():
        if str(name).lower().startswith(("transform", "tcode")) and row.dtype.kind == "f":
            codes = row.reindex(table.data.columns[numeric_mask(table.data)]).dropna()
            if codes.isin(list(_CODES)).all() and (codes > 1).any():
                return codes.astype(int)
    return pd.Series(dtype=int)


def apply_codes(before: Prepared, step: FredCodes) -> Prepared:
    codes, notes, exception = pending_codes(before), [], ""
    if codes.empty:
        raise InputError(
            "No column has a transformation code at this point. The step needs a row such as "
            "“Transform:” under the header, with codes from 1 to 7, and applies only once."
        )
    positive = (values_of(before, codes.index) <= 0).sum(axis=0) == 0
    no_log = codes.isin(_LOGGED) & ~positive
    if len(kept := codes.index[no_log]):
        text = f"Unchanged, as zero and negative values have no log: {listed(kept, None)}."
        notes.append(Note.warning("no_log", text, kept))
        exception = f" We left {listed(kept, 10)} untransformed, for having no log."
    codes, periods = codes[~no_log], Periods(before, step.ordering)
    periods.check_reach(1)
    after = before
    renamed: dict[str, str] = {}
    for code in sorted(set(codes.tolist()) - {1}):
        parents = codes.index[codes == code]
        descent = Descent(named_by(_CODES[code][0], parents), parents)
        values = _transformed(values_of(before, parents), code, periods)
        after = with_inherited_labels(extended(after, values, descent.children, descent), descent)
        renamed |= dict(zip(parents, descent.children, strict=True))
    data = after.data[[renamed.get(name, name) for name in before.data.columns]]
    tally = ", ".join(
        f"{(codes == code).sum():,} {words}"
        for code, (_, words) in _CODES.items()
        if (codes == code).any()
    )
    account = (
        "We transformed each series by its code in the file (McCracken and Ng), "
        f"{periods.wording}: {tally}.{exception}"
    )
    built = f"Replaced {len(renamed):,} of {len(codes):,} series, by {listed(renamed.values(), 2)}."
    notes = [Note.remark("built", built), *notes, *periods.notes()]
    return replace(after, data=data).reporting(account, *notes)


def _transformed(values: np.ndarray, code: int, periods: Periods) -> np.ndarray:
    with np.errstate(all="ignore"):  # infinities pass through, to be reported with the design
        if code in _LOGGED:
            values = np.log(values)
        elif code == 7:
            values = values / periods.shifted(values, 1) - 1
        for _ in range(_DIFFERENCES[code]):
            values = values - periods.shifted(values, 1)
    return values
