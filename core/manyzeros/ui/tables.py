"""Tables of results."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.reporting.text.wording import COLUMN_NAMES, cell_formatter

_HELP = {
    "estimate": "The candidate's coefficient when it is fitted alone beside the controls.",
    "std_error": "The usual standard error.",
    "std_error_robust": "A standard error that allows for uneven variance, and for any clusters.",
    "estimate_per_sd": "The estimate for one standard deviation of the candidate.",
    "statistic": "What the test compares with its draws. Larger, in either sign, is stronger.",
    "pvalue_adjusted": "Allows for having looked at them all (step-down method).",
    "qvalue": "The expected share of false flags, if this and all stronger ones are flagged.",
    "pvalue_holm": "Also allows for having looked at every outcome (Holm's method).",
    "pvalue_corrected_holm": "The corrected test's p, allowing for every outcome (Holm's method).",
    "conclusion": "Where the methods disagree, the corrected test decides.",
}


def numbers_table(
    table: pd.DataFrame, headings: Mapping[str, str] | None = None, **options: Any
) -> Any:
    """A result table with sensible digits, whose columns still sort as numbers."""
    table, names = table.reset_index(), {**COLUMN_NAMES, **(headings or {})}
    formats: dict[str, Any] = {
        name: cell_formatter(name) for name in table.select_dtypes("float").columns
    }
    config = {
        name: st.column_config.Column(names.get(name, name), help=_HELP.get(name))
        for name in table.columns
    }
    styled = table.style.format(formats)
    return st.dataframe(styled, hide_index=True, column_config=config, placeholder="–", **options)
