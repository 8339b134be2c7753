"""Asking the browser's tab which visit it had, and telling it which it has."""

import json
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st
from streamlit.components.v2 import component

from manyzeros.ui.visitor.visits import Claim, Visit, holds_work

if TYPE_CHECKING:
    from streamlit.components.v2.types import ComponentRenderer

_SLOW_TO_APPEAR = """<style>
.st-key-no-answer { animation: no-answer 8s step-end }
@keyframes no-answer { from { visibility: hidden } to { visibility: visible } }
</style>"""


@cache
def _question() -> "ComponentRenderer":
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return component("tab_memory", js=script)


def ask(session: str) -> Claim | None:
    """None until the tab has answered, which reruns the page."""
    # A page that reconnects must answer again, so the key is the session's own.
    key = f"claim-{session}"
    answer = st.session_state.get(key, {}).get("claim")
    if isinstance(answer, dict):
        token, page, closed = (str(answer.get(n) or "") for n in ("token", "page", "closed_page"))
        return Claim(token, page, closed, had_work=answer.get("had_work") is True)
    if st.session_state.get("without-answer"):
        return Claim()
    _question()(key=key, on_claim_change=lambda: None)
    st.html(_SLOW_TO_APPEAR)
    with st.container(key="no-answer"):
        st.write("Looking for this tab's earlier work…")
        st.button("Go on without it", key="without-answer")
    return None


def tell(visit: Visit) -> None:
    # A loss that the visitor has yet to read of must be told again after a further restart.
    had_work = holds_work(visit.work) or visit.work.why_afresh is not None
    kept = json.dumps({"token": visit.token, "had_work": had_work})
    st.html(f"<script>window.manyzerosTab?.keep({kept})</script>", unsafe_allow_javascript=True)
    st.button("Reconnected", key="reconnected")  # hidden, and clicked by the script
