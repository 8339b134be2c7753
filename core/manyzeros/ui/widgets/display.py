"""Showing text, tables, charts and running jobs. Users' text passes through `plain`."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
import pandas as pd
import streamlit as st

from manyzeros.analysis.doubts.triage import MOST_OPEN, ranked_warnings
from manyzeros.messages import InputError, Note, counted, shortened, with_brief_names, without_flags
from manyzeros.reporting.charts.chart import Chart, one_line
from manyzeros.reporting.charts.interactive import plotly_figure
from manyzeros.reporting.text.grid import FLAGGED, with_intervals
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.jobs import Job
from manyzeros.ui.widgets import job_view

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

T = TypeVar("T")
Place: TypeAlias = "DeltaGenerator"  # a container, to be filled later

# Links, emoji codes and arrows are recognised after escapes are undone; a word joiner breaks them.
_RECOGNISED_LATE = re.compile(r"(:(?=\S)|@|(?i:www)(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==))")
ALREADY_RUN = "The result below has at least that many outcomes."
_MOST_NOTES = 30
_FLAGGED_ROW = "background-color: rgba(213, 94, 0, 0.12)"
_HELP = {
    "estimate": "The candidate's coefficient when it is fitted alone beside the controls.",
    "std_error": "The usual standard error.",
    "std_error_robust": "A standard error that allows for uneven variance, and for any clusters.",
    "estimate_per_sd": "The estimate for one standard deviation of the candidate.",
    "statistic": "What the test compares with its draws. Larger, in either sign, is stronger.",
    "pvalue_adjusted": "Controls the family-wise error: the chance of any false flag (step-down).",
    "qvalue": "The false discovery rate, if this and all stronger ones are flagged.",
    "pvalue_holm": "Also allows for having looked at every outcome (Holm's method).",
    "pvalue_corrected_holm": (
        "The small-sample test's p, allowing for every outcome (Holm's method)."
    ),
    "std_difference": "The difference in means, over the arms' pooled standard deviation.",
}


def plain(text: str) -> str:
    """Markdown that shows exactly this text, but for the middle of very long quoted names."""
    text = _RECOGNISED_LATE.sub("\\1\u2060", one_line(with_brief_names(text)))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def error(text: object) -> None:
    st.error(plain(shortened(without_flags(str(text)), 900)), icon=":material/error:")


def warn(text: str) -> None:
    st.warning(plain(shortened(without_flags(text))), icon=":material/warning:")


def warnings(notes: Iterable[Note]) -> None:
    urgent = ranked_warnings(notes)
    for note in urgent[:MOST_OPEN]:
        warn(note.text)
    if folded := urgent[MOST_OPEN:]:
        with more_warnings(len(folded)):
            bullets(folded)


def more_warnings(count: int) -> AbstractContextManager[object]:
    return st.expander(counted(count, "more warning"), icon=":material/warning:")


def bullets(notes: Iterable[Note], most: int = _MOST_NOTES) -> None:
    lines = [f"- {plain(shortened(without_flags(note.text)))}" for note in dict.fromkeys(notes)]
    more = [f"- and {len(lines) - most:,} more"] if lines[most:] else []
    st.markdown("\n".join(lines[:most] + more))


def remarks(notes: Iterable[Note]) -> None:
    """Warnings prominently, and the other notes quietly."""
    notes = list(notes)
    warnings(notes)
    for note in dict.fromkeys(note for note in notes if not note.urgent):
        st.caption(plain(shortened(without_flags(note.text))))


def facts(rows: Mapping[str, str]) -> None:
    lines = (f"| {plain(name)} | {plain(shortened(text))} |" for name, text in rows.items())
    st.markdown("\n".join(["| Item | Value |", "|---|---|", *lines]))


def chart(figure: Chart, name: str, choose: Callable[[str], None] | None = None) -> None:
    """`choose` is given the key of a point that is clicked."""
    camera = {"format": "svg", "filename": name}
    unused = ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"]
    config = {
        "displaylogo": False,
        "toImageButtonOptions": camera,
        "modeBarButtonsToRemove": unused,
    }
    key = f"chart-{name}"

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            if choose is not None and "customdata" in point:
                choose(point["customdata"])

    events: dict[str, Any] = {"on_select": clicked, "selection_mode": "points"} if choose else {}
    st.plotly_chart(plotly_figure(figure), config=config, key=key, **events)


@contextmanager
def or_stop(
    page: str | None = None, label: str = "", remedy: Callable[[], None] | None = None
) -> Iterator[None]:
    """End the page on bad input, with the message and a link to where it can be put right."""
    try:
        yield
    except InputError as refusal:
        error(refusal)
        if remedy is not None:
            remedy()
        if page is not None:
            navigation.link(page, label)
        st.stop()


def finished(
    job: Job[T] | None, activity: str, so_far: Callable[[], None] | None = None
) -> T | None:
    """None while its progress is shown, with `so_far`. If cancelled or failed, what is kept."""
    if job is None:
        return None
    job_view.belongs_here(job)
    if job.cancelled:
        st.info(f"Cancelled. {_kept(job)}", icon=":material/cancel:")
    # Most jobs end within this wait, and then no progress bar flashes by.
    elif not job.wait(0.7 if job.quick else 0):
        job_view.progress(job, activity, so_far)
        return None
    elif job.error is not None:
        error(job.error if job.latest is None else f"{job.error} {_kept(job)}")
    return job.latest


def _kept(job: Job[Any]) -> str:
    if job.result is not None:
        return "What had finished is kept."
    if job.earlier is not None:
        return "The result shown is that of the run before."
    return "Nothing else has changed."


def duration(seconds: float) -> str:
    if seconds < 2:
        return "a second or two"
    if seconds < 90:
        return f"about {seconds if seconds < 10 else round(seconds, -1):.0f} seconds"
    return f"about {seconds / 60:,.0f} minutes"


def table_height(n_rows: int, in_view: int) -> int | Literal["content"]:
    """A longer table ends in half a row, which shows that it scrolls."""
    return 35 * (in_view + 1) + 20 if n_rows > in_view else "content"


def numbers_table(
    table: pd.DataFrame,
    headings: Mapping[str, str] | None = None,
    *,
    tips: bool = True,
    widest: int = 240,
    **options: Any,
) -> Any:
    """A result table with sensible digits, whose columns still sort as numbers."""
    shown, names, formats = with_intervals(table, headings)
    config = {
        name: st.column_config.Column(names[name], help=_HELP.get(name) if tips else None)
        for name in shown.columns
    }
    # The grid fits a column to its typical entry, and would cut a long list of levels short.
    for name in shown.columns.intersection(["above", "below"]):
        longest = max(map(len, [names[name], *shown[name]]))
        config[name] = st.column_config.Column(names[name], width=min(7 * longest + 16, widest))
    first = shown.columns[0]
    # A long name must not push the p-values out of sight.
    if 7 * shown[first].astype(str).str.len().max() > widest and shown.shape[1] > 2:
        config[first] = st.column_config.Column(names[first], width=widest)
    flags = shown[FLAGGED].to_numpy(dtype=bool) if FLAGGED in shown else None
    if flags is not None:
        shown[FLAGGED] = np.where(flags, "⚑", "")
    styled = shown.style.format(cast(dict[str, Any], formats))
    if flags is not None and flags.any():
        styled = styled.apply(lambda _: np.where(flags, _FLAGGED_ROW, "").tolist())
    return st.dataframe(styled, hide_index=True, column_config=config, placeholder="–", **options)
