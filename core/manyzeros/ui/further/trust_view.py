"""The calibration check: starting it, and what it found."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import streamlit as st

from manyzeros.design.design import Design
from manyzeros.progress import Progress
from manyzeros.reporting.charts.rates import calibration_chart
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.calibration import (
    SHAPE_MEANINGS,
    calibration_sentences,
    progress_label,
    rates_caption,
    untested_dependence,
)
from manyzeros.reporting.text.wording import WEIGHT_NAMES, level_text
from manyzeros.simulation.calibration import calibration_seconds, calibration_stages
from manyzeros.simulation.false_alarms import FalseAlarms, samples_to_tell
from manyzeros.simulation.repeats import MAX_HOURS
from manyzeros.ui.visitor.jobs import Job, Work
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

_QUICK = (200, 1000)
_WORTH_WATCHING = 20  # seconds


class Checked(NamedTuple):
    counts: FalseAlarms
    finished: FalseAlarms | None  # the last check that ran to its end, until this one is as long


def check(work: Workspace, design: Design) -> Job[Checked] | None:
    """The last check of this design, weights and statistic. No other setting makes one untrue."""
    options = work.analysis.options
    name = f"calibration of {work.outcome}"
    key = (work.design_key, options.weights, options.statistic)
    draws = max(199, round(2 / options.alpha) - 1)
    enough = samples_to_tell(options.alpha)
    offered = sorted({*_QUICK, enough})
    affordable = [n for n in offered if calibration_seconds(design, n, draws) < 3600 * MAX_HOURS]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        samples = st.selectbox(
            "Outcomes per check",
            width=200,
            help=f"{enough:,} settle every rate. {_QUICK[0]} show only a gross failure.",
            **setting(work, "trust/samples", max(affordable, default=offered[0]), offered).among(
                offered
            ),
        )
        job, start = work.job(name, key), FalseAlarms(options.alpha, draws, options.seed)
        last, running = job.latest if job else None, job is not None and job.under_way
        if last is not None and last.counts.continues(start):
            start = last.counts
        done = start.n_samples >= samples
        seconds = calibration_seconds(design, start.short_of(samples), draws)
        resumes = start.cells and not (running or done)
        label = "Continue the check" if resumes else "Run the check"
        if st.button(label, "trust", type="primary", icon=":material/play_arrow:", disabled=done):
            test = design, options.weights, options.statistic, options.method
            stages = partial(calibration_stages, *test, start, samples)
            run: Work[Checked] = partial(_beside_the_last, stages, last)
            work.start(name, key, run, seconds, "The check of the p-value")
            st.rerun()
        takes = "" if running else f" Takes {display.duration(seconds)}."
        takes = f" {display.ALREADY_RUN}" if done and not running else takes
        if takes and seconds > _WORTH_WATCHING:
            takes += " Your test comes first, and its rates stay if you cancel."
        st.caption(f"With {WEIGHT_NAMES[options.weights]}.{takes}")
    return job


def _beside_the_last(
    stages: Callable[[Progress], Iterator[FalseAlarms]], last: Checked | None, progress: Progress
) -> Iterator[Checked]:
    finished = last and (last.counts if last.counts.complete else last.finished)
    for counts in stages(progress):
        covers = finished and counts.n_samples >= finished.n_samples
        replaces = finished and covers and (counts.complete or counts.continues(finished))
        yield Checked(counts, None if replaces else finished)


def view(work: Workspace, design: Design) -> None:
    st.write(
        f"This check invents outcomes in which {report_of(work.analysis).simulated_null}, keeps "
        "the rest of your design as it is, and counts false alarms. A sound test raises one "
        f"{level_text(work.analysis.options.alpha)} of the time."
    )
    job = check(work, design)

    def so_far() -> None:
        if job is not None and job.result is not None:
            _rates(work, design, job.result.counts, "calibration-so-far", running=True)

    if (checked := display.finished(job, "Simulating", so_far)) is None:
        return
    _findings(work, design, checked.counts)
    if checked.finished is not None:
        with st.expander("The last check that finished"):
            _rates(work, design, checked.finished, "earlier-calibration")


def _rates(
    work: Workspace, design: Design, counts: FalseAlarms, name: str, running: bool = False
) -> None:
    options, rates, alpha = work.analysis.options, counts.rates(), counts.alpha
    if not counts.complete:
        label = progress_label(counts, options.method, running)
        st.badge(label, icon=":material/hourglass_top:", color="orange")
    headline, others = calibration_sentences(rates, alpha, options.method, options.statistic)
    st.subheader(display.plain(headline), anchor=False)
    if others:
        st.markdown(display.plain(others))
    untested = partial(untested_dependence, design, rates)
    display.remarks([work.remember("untested dependence", work.design_key, untested)])
    display.chart(calibration_chart(rates, alpha, options.method), name)
    st.caption(rates_caption(counts, rates))
    display.remarks(counts.remarks)


def _findings(work: Workspace, design: Design, counts: FalseAlarms) -> None:
    if counts.alpha != (alpha := work.analysis.options.alpha):
        st.info(
            f"This check was run at the {level_text(counts.alpha)} level. "
            f"Run it again for {level_text(alpha)}."
        )
    _rates(work, design, counts, "calibration")
    names = dict.fromkeys(shape for _, shape in counts.cells)
    shapes = [f"- *{name.capitalize()}*: {SHAPE_MEANINGS[name]}." for name in names]
    st.markdown("\n".join(["**The simulated outcomes**", *shapes]))
    st.markdown("**What this cannot show:** a missing control, or any dependence not listed here.")
