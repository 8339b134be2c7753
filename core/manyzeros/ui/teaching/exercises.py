"""An exercise on the Learn page. Its answer is worked out only once a prediction is made."""

import streamlit as st

from manyzeros.reporting.charts import lessons as charts
from manyzeros.reporting.exercises import EXERCISES, MYSTERY
from manyzeros.simulation.demonstrations import mystery
from manyzeros.ui.teaching import settings
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting


def show(work: Workspace, name: str) -> None:
    exercise, seed, value = EXERCISES[name], settings.kept(work, "seed").value, None
    with st.container(key="lesson"):
        heading = st.container()
        left, picture = st.columns([1, 2.2], gap="medium")
    if dial := exercise.dial:
        value = left.select_slider(dial.label, dial.options, **settings.kept(work, name).as_value())
    heading.subheader(exercise.question(value, seed), anchor=False)

    # Other settings make another problem, which has its own prediction.
    problem, scale = f"learn/answers/{name} {value} {seed}", exercise.scale
    guess, checked = setting(work, f"{problem}/guess", 0.0), setting(work, f"{problem}/run", False)
    if not checked.value:
        limits = 0.0, float(scale.highest)
        label, step = f"Your prediction: {scale.label}", float(scale.step)
        left.slider(label, *limits, step=step, format=scale.format, **guess.as_value())
        left.button("Run it", f"run {problem}", type="primary", on_click=checked.set, args=(True,))
        with picture:
            if name == MYSTERY:
                display.chart(charts.mystery(mystery(seed)[2], None), "mystery")
            else:
                st.container(
                    border=True,
                    height=charts.HEIGHT,
                    horizontal_alignment="center",
                    vertical_alignment="center",
                ).markdown("Make your prediction, then run the simulation.", width="content")
    else:
        solution = exercise.solve(value, seed)
        predicted, found = (
            scale.format % guess.value,
            solution.text or scale.format % solution.value,
        )
        left.markdown(
            f"You predicted {predicted}.  \n**The answer is {found}.**\n\n{solution.explanation}"
        )
        left.button("Predict again", f"again {problem}", on_click=checked.set, args=(False,))
        with picture:
            display.chart(solution.chart, name)
    if name == MYSTERY:
        left.download_button(
            "The table as CSV",
            lambda: mystery(seed)[0].to_csv(index=False),
            f"mystery-{seed}.csv",
            on_click="ignore",
            icon=":material/download:",
        )
