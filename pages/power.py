import streamlit as st

from manyzeros.ui import navigation, power_view, state

work = state.workspace("power")
st.title("What could the test find?", anchor=False)

left, right = st.columns([1, 2.4], gap="medium")
with left:
    explorer, key = power_view.settings(work)
    target = st.slider(
        "Power wanted (%)",
        50,
        95,
        80,
        5,
        key="power-target",
        persist_state="session",
        help="Power is the chance of rejecting when the effect is real.",
    )
    if not work.contents:
        navigation.link("data", "Use my own data")

with right:
    curves = power_view.quick_curves(work, explorer, key)
    if curves is not None:
        power_view.sentence(explorer, curves, target / 100)
        by_effect, by_rows = st.tabs(
            ["How large an effect?", "How many rows?"], key="power-view", on_change="rerun"
        )
        with by_rows if by_rows.open else by_effect:
            view = power_view.against_rows if by_rows.open else power_view.against_effect
            view(work, explorer, key, curves, target / 100)
