"""Page setup and navigation."""

import streamlit as st

from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor import state

st.set_page_config(page_icon=navigation.ICON, layout="wide", initial_sidebar_state=260)
st.html(navigation.STYLE)
st.logo(navigation.LOGO, size="large")
state.begin_visit()
navigation.run()
