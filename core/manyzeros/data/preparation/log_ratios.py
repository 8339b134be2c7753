"""Aitchison's centred log-ratio, for counts whose row totals mean nothing."""

import numpy as np
import pandas as pd

from manyzeros.messages import InputError, Note, counted, listed


def centred_log_ratios(
    values: np.ndarray, names: pd.Index, pseudocount: float
) -> tuple[np.ndarray, str, list[Note]]:
    """Each log less its row's mean log, with what the account and the user are told."""
    if len(names) < 2:
        raise InputError("A log-ratio compares the columns of a count table. Choose at least two.")
    if len(bad := names[((values < 0) | np.isinf(values)).any(axis=0)]):
        raise InputError(
            f"{listed(bad, 3)} has negative or infinite values, so it holds no counts or shares. "
            "Choose only the columns of the count table."
        )
    unusable = np.isnan(values).any(axis=1) | ~values.any(axis=1)
    if unusable.all():
        raise InputError("Every row lacks a count, or has only zeros. Choose complete columns.")
    usable = values[~unusable]
    if pseudocount < 0 or (pseudocount == 0 and not usable.all()):
        raise InputError("Zeros have no log. Add a positive number to each count, such as 1.")
    ratios = np.full(values.shape, np.nan)
    logs = np.log(usable + pseudocount)
    ratios[~unusable] = logs - logs.mean(axis=1, keepdims=True)

    account = " That is each value's natural log less the mean log in its row"
    account += f", after adding {pseudocount:g} to every value." if pseudocount else "."
    notes, fractional = [], (usable % 1).any(axis=0)
    if 0 < fractional.mean() < 0.5:
        text = (
            f"Unlike the other columns, {listed(names[fractional], 5)} holds fractions. Whatever "
            "is no part of the count table changes every ratio, so leave it out of this step."
        )
        notes.append(Note.warning("not_counts", text))
    elif pseudocount > (typical := np.median(usable[usable > 0])):
        text = (
            f"Adding {pseudocount:g} swamps these values, whose median above zero is "
            f"{typical:.2g}. For shares, add about half the smallest: "
            f"{usable[usable > 0].min() / 2:.2g}."
        )
        notes.append(Note.warning("large_pseudocount", text))
    if unusable.any():
        rows = f"{counted(int(unusable.sum()), 'row')} with a missing count, or with only zeros"
        notes.append(Note.warning("no_ratios", f"The ratios are missing in {rows}."))
        account += f" It is missing in {rows}."
    return ratios, account, notes
