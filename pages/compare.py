import math
from functools import partial

import streamlit as st

from manyzeros.analysis.comparison import LASSO, MAX, WALD, compare, prospects
from manyzeros.ui import display, guards, navigation, state

QUESTIONS = {
    MAX: "Does any candidate matter **on its own**, beside the controls?",
    WALD: "Do the candidates matter **together**, in one regression?",
    LASSO: "Does any candidate matter **beyond all the others**? A real effect that correlated "
    "candidates share can pass unnoticed.",
}

work = state.workspace("compare")
st.title("Compare tests", anchor=False)
st.write(
    "The paper's three tests on your data. Report the one you chose beforehand, not the smallest p."
)
design, options = guards.need_design(work), work.analysis.options
key = (work.design_key, options)
outlook = work.remember("prospects", key, partial(prospects, design, options))

chosen = []
for column, (name, prospect) in zip(st.columns(3, border=True), outlook.items(), strict=True):
    applies = prospect.obstacle is None
    if column.checkbox(f"**{name}**", applies, disabled=not applies) and applies:
        chosen.append(name)
    column.write(QUESTIONS[name])
    caveat = ", or many minutes if candidates are strongly correlated" if name == LASSO else ""
    column.caption(prospect.obstacle or f"Takes {display.duration(prospect.seconds)}{caveat}.")

if st.button(
    "Run the comparison", type="primary", icon=":material/play_arrow:", disabled=not chosen
):
    # The Lasso's estimate can be far too low, so it never joins the queue of quick jobs.
    seconds = math.inf if LASSO in chosen else sum(outlook[name].seconds for name in chosen)
    work.start("compare", key, partial(compare, design, options, chosen), seconds)

comparison = display.finished(work.job("compare", key), "Running the tests")
if comparison is not None:
    table, notes = comparison
    display.numbers_table(table, height="content")
    display.remarks(notes)
    navigation.link("learn", "See when the max-test beats Wald, and when it does not")
