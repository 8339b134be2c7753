"""A result's blocks on a page."""

from collections.abc import Callable, Iterable

import pandas as pd
import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.blocks import Block, Figure, Table, labelled
from manyzeros.ui.widgets import display


def show(
    answer: Answer | None,
    blocks: Iterable[Block],
    rows_in_view: int = 20,
    titled: bool = False,
    choose: Callable[[str], None] | None = None,
) -> None:
    """A table with more rows than are in view scrolls. Before a run there is no `answer`."""
    for block in blocks if answer is None else labelled(answer, blocks):
        match block:
            case Figure(name, caption, chart):
                display.chart(chart(), name, choose)
                st.caption(display.plain(caption))
            case Table(rows=pd.DataFrame() as rows):
                if titled:
                    st.markdown(f"**{block.label}**")
                if len(rows):
                    height = display.table_height(len(rows), rows_in_view)
                    # The usual tips describe a table of candidates.
                    tips = block.name in ("candidates", "balance", "differences")
                    display.numbers_table(rows, block.headings, tips=tips, height=height)
                st.caption(display.plain(block.caption))
