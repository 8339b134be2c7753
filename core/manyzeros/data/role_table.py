"""The parts that a column can play, for every layer that lists them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    name: str  # its field of `Roles`, and its key in a saved analysis
    argument: str | None  # of `max_test`
    flag: str  # of `manyzeros test`
    label: str  # in forms and tables of settings
    phrase: str  # in a sentence
    help: str
    many: bool = False  # it takes several columns
    groups_rows: bool = False  # its values are only labels, whatever their type
    may_be_outcome: bool = False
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
    "Labels, such as firm or year, each value of which gets an intercept of its own.",
    many=True,
    groups_rows=True,
)
STRATA = Role(
    "strata",
    "clusters",
    "--strata",
    "Within strata (optional)",
    "a stratum",
    "For a survey whose sampling units are numbered afresh in each stratum. This is not two-way "
    "clustering.",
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
TREATMENT = Role(
    "treatment",
    "treatment",
    "--treatment",
    "Treatment whose effect may vary",
    "the treatment",
    "The test then asks whether its effect varies with any candidate. For a balance test, make "
    "the treatment the outcome instead.",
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
    "1 where the event happened at that time, and 0 where follow-up ended first.",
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

DESIGN_ROLES = (FIXED_EFFECTS, STRATA, CLUSTER, TREATMENT, SAMPLE_WEIGHT, EVENT, TIME)
ROLE_TABLE = {role.name: role for role in (OUTCOMES, CONTROLS, *DESIGN_ROLES)}
