import streamlit as st

from manyzeros.reporting.charts import lessons
from manyzeros.ui import display, navigation, state

ASSUMPTIONS = """
- Rows are independent and identically distributed, and the model is linear.
- Errors have mean zero, and the same variance whatever the regressors.
- Variables have finite fourth moments, and no candidate is collinear with the controls.
- The controls are few. No sparsity is needed: any number of candidates may matter.

| Covariates in the paper | k may grow with n as |
|---|---|
| (i) Bounded | $\\ln k = o(n^{1/7})$ |
| (ii) Sub-Gaussian fourth powers | $\\ln k = o(n^{1/7})$ |
| (iii) Sub-exponential fourth powers | $\\ln k = o(n^{1/7})$ |
| (iv) Finite moments of order $p \\ge 4$ | $k = o((n/\\ln(n)^2)^{p/8})$ |

These rates describe ever larger samples. They are guidance, and no single data set
passes or fails them.
"""

state.workspace("learn")
st.title("How the max-test works", anchor=False)
topics = ("Best of many", "One at a time", "The bootstrap", "Units", "Max or Wald", "Assumptions")
topic = st.segmented_control(
    "Topic",
    topics,
    default=topics[0],
    required=True,
    label_visibility="collapsed",
    key="topic",
    persist_state="session",
)
heading, (controls, picture) = st.container(), st.columns([1, 2.4], gap="medium")

with controls:
    if topic == "Best of many":
        moral = "Try enough variables and one will look significant by chance alone."
        setting = "Every variable here is pure noise, and so is the outcome."
        lesson = lessons.best_of_many(
            st.select_slider("Variables tried", (1, 2, 5, 20, 100, 1000), 20)
        )
    elif topic == "One at a time":
        moral = (
            "One-at-a-time regressions show that something matters, not what each coefficient is."
        )
        setting = (
            "Only candidate 10 matters. The others borrow its effect as far as they resemble it."
        )
        correlation = st.slider("Correlation between candidates", 0.0, 0.9, 0.5, 0.1)
        lesson = lessons.one_at_a_time(
            correlation, st.slider("Candidate 10's effect", 0.0, 1.0, 0.8, 0.1)
        )
    elif topic == "The bootstrap":
        moral = "The bootstrap learns how large chance can be for your own, correlated, candidates."
        setting = "The Gumbel curve is theory for the largest of many independent statistics."
        draws = st.select_slider("Draws so far", (1, 3, 10, 30, 100, 300, 1000, 10000), 300)
        lesson = lessons.building_the_bootstrap(draws, st.slider("Correlation", 0.0, 0.9, 0.0, 0.1))
    elif topic == "Units":
        moral = "With flat weights, changing an irrelevant column's units can change the verdict."
        setting = "Only candidate 1 matters. A point above the dashed line rejects."
        lesson = lessons.units_matter(
            st.select_slider("Divide column 15 by", (1, 2, 3, 5, 10, 1000))
        )
    elif topic == "Max or Wald":
        moral = "The max-test wins when few candidates matter, and Wald when many matter a little."
        setting = "50 uncorrelated candidates in a large sample. The total effect stays the same."
        sharing = st.select_slider("Candidates that share the effect", (1, 2, 3, 5, 10, 25, 50))
        lesson = lessons.max_against_wald(sharing)
    else:
        heading.subheader("What the theory assumes", anchor=False)
        heading.markdown(ASSUMPTIONS)
        with heading:
            navigation.link("trust", "Check the p-value on your own data instead")
        st.stop()
    st.markdown(f"#### {display.plain(lesson[1])}", anchors=False)

heading.subheader(moral, anchor=False)
with picture:
    display.chart(lesson[0], "lesson")
    st.caption(setting)
navigation.link("data", "Try it on data")
