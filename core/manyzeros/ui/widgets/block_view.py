"""A result's blocks on a page."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from manyzeros.reporting.blocks import Block, Figure, Table
from manyzeros.ui.widgets import display


def show(blocks: Iterable[Block], rows_in_view: int = 20, titled: bool = False) -> None:
    """A table with more rows than are in view scrolls."""
    for block in blocks:
        match block:
            case Figure(name, caption, chart):
                st.caption(display.plain(caption))
                display.chart(chart(), name)
            case Table(rows=pd.DataFrame() as rows):
                if titled:
                    st.markdown(f"**{block.label}**")
                if len(rows):
                    height = 35 * rows_in_view + 20 if len(rows) > rows_in_view else "content"
                    # The usual tips describe a table of candidates.
                    tips = block.name in ("candidates", "balance", "differences")
                    display.numbers_table(rows, block.headings, tips=tips, height=height)
                st.caption(display.plain(block.caption))
