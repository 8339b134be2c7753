"""The parts that a column can play, for every layer that lists them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    name: str  # its field of `Roles`, and its key in a saved analysis
    argument: str | None  # of `max_test`, or of its own question's function
    flag: str  # of `manyzeros test`
    label: str  # in forms and tables of settings
    phrase: str  # in a sentence
    help: str
    many: bool = False  # it takes several columns
    groups_rows: bool = False  # its values are only labels, whatever their type
    may_be_outcome: bool = False
    optional: bool = False  # a form says so, since it appears beside one that is needed
    # It reaches the design as it stands, under `argument`. The others are assembled first.
    direct: bool = True


OUTCOMES = Role(
    "outcomes",
    "y",
    "--outcome",
    "Outcome",
    "an outcome",
    "What you want to explain: a number, or two levels. Choose several to test them all.",
    many=True,
    may_be_outcome=True,
    direct=False,
)
CONTROLS = Role(
    "controls",
    "controls",
    "--controls",
    "Controls",
    "a control",
    "The few variables that belong in the model whatever the test finds. Optional.",
    many=True,
    direct=False,
)
FIXED_EFFECTS = Role(
    "fixed_effects",
    "fixed_effects",
    "--fixed-effects",
    "Fixed effects",
    "a fixed effect",
    "Labels, such as firm or year, each value of which gets an intercept of its own. In a Cox "
    "model they are strata, each with its own baseline hazard.",
    many=True,
    groups_rows=True,
)
STRATA = Role(
    "strata",
    "clusters",
    "--strata",
    "Within strata",
    "a stratum",
    "For a survey whose sampling units are numbered afresh in each stratum.",
    optional=True,
    many=True,
    groups_rows=True,
    may_be_outcome=True,
    direct=False,
)
CLUSTER = Role(
    "cluster",
    "clusters",
    "--cluster",
    "Cluster column",
    "the cluster column",
    "It names each row's cluster, such as its firm, school or patient.",
    groups_rows=True,
    may_be_outcome=True,
    direct=False,
)
CROSSED_CLUSTERS = Role(
    "crossed_clusters",
    "crossed_clusters",
    "--crossed-clusters",
    "Second cluster column",
    "the second cluster column",
    "For two-way clustering, such as by firm and by year: rows that share either may be dependent.",
    optional=True,
    groups_rows=True,
    may_be_outcome=True,
)
TREATMENT = Role(
    "treatment",
    "treatment",
    "--treatment",
    "Treatment whose effect may vary",
    "the treatment",
    "The test then asks whether its effect varies with any candidate, unless the question is "
    "balance.",
)
SAMPLE_WEIGHT = Role(
    "sample_weight",
    "sample_weight",
    "--sample-weight",
    "Sampling weights",
    "the sampling weight",
    "A survey's weights: how many people or units each row stands for.",
)
EVENT = Role(
    "event",
    "event",
    "--event",
    "Event",
    "the event",
    "It tells whether the event happened at that time, or follow-up ended first.",
)
ENTRY = Role(
    "entry",
    "entry",
    "--entry",
    "Entry time",
    "the entry time",
    "When each row came under observation, on the outcome's clock, if not at 0. For (start, stop] "
    "rows this is the start, the outcome is the stop, and the subject is the cluster.",
    optional=True,
)
EXPOSURE = Role(
    "exposure",
    "exposure",
    "--exposure",
    "Exposure",
    "the exposure",
    "What each count is out of, such as person-years or population. Give it as it is, not its "
    "logarithm.",
    optional=True,
)
TIME = Role(
    "time",
    None,  # a caller puts the rows in order
    "--time",
    "Time column",
    "the time column",
    "It orders the rows, and shows gaps and repeats. Without one, dates or row order decide.",
    may_be_outcome=True,
    direct=False,
)
FACTOR = Role(
    "factor",
    None,  # of `fixed_effects_test`
    "--factor",
    "Effects to test",
    "the factor to test",
    "Labels, such as person or firm, whose levels may each need an intercept of their own.",
    groups_rows=True,
    direct=False,
)
UNIT = Role(
    "unit",
    None,
    "--unit",
    "Unit",
    "the unit",
    "For pre-trends: what adopts the policy, such as a state or a firm.",
    groups_rows=True,
    direct=False,
)
PERIOD = Role(
    "period",
    None,
    "--period",
    "Period",
    "the period",
    "For pre-trends: each row's year or date.",
    groups_rows=True,
    direct=False,
)
ADOPTION = Role(
    "adoption",
    None,
    "--adoption",
    "Adoption date or policy",
    "the adoption column",
    "Each unit's date of adoption: empty, 0, 9999 or “never” if it has none. Or a policy column "
    "that is 0 until the unit is treated, and then any amount.",
    direct=False,
)
ENDOGENOUS = Role(
    "endogenous",
    "endogenous",
    "--endogenous",
    "Endogenous variable",
    "the endogenous variable",
    "The one whose effect you want, though it is related to what else moves the outcome.",
)

# Only the questions that ask for them take these.
QUESTION_ROLES = (FACTOR, UNIT, PERIOD, ADOPTION, ENDOGENOUS)
# Only the families that consume them take these.
FAMILY_ROLES = (EVENT, ENTRY, EXPOSURE)
DESIGN_ROLES = (
    FIXED_EFFECTS,
    STRATA,
    CLUSTER,
    CROSSED_CLUSTERS,
    TREATMENT,
    SAMPLE_WEIGHT,
    *FAMILY_ROLES,
    TIME,
    *QUESTION_ROLES,
)
ROLE_TABLE = {role.name: role for role in (OUTCOMES, CONTROLS, *DESIGN_ROLES)}
