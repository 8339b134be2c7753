import streamlit as st

from manyzeros.reporting.text.lessons import ASSUMPTIONS
from manyzeros.ui.frame import navigation
from manyzeros.ui.teaching import lessons
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display

work = state.workspace("learn")
st.title("How the max-test works", anchor=False)
topic = lessons.choose_topic(work)

if topic == lessons.ASSUMPTIONS:
    st.subheader("What the theory assumes", anchor=False)
    st.markdown(ASSUMPTIONS)
    navigation.link("trust", "Check the p-value on your own data instead")
    st.stop()

heading = st.container()
controls, picture = st.container(key="lesson").columns([1, 2.4], gap="medium")
with controls:
    chart, caption = lessons.LESSONS[topic](work)
    st.markdown(f"#### {display.plain(caption.finding)}", anchors=False)
heading.subheader(caption.moral, anchor=False)
with picture:
    display.chart(chart, "lesson")
    st.write(caption.setting)
navigation.link("data", "Try it on data")
