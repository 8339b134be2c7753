"""The command line's subcommands and flags."""

from argparse import Action, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any, get_args

from manyzeros.analysis.doubts.table import AS_IS
from manyzeros.analysis.follow_up.short_list import USUAL_STEPS
from manyzeros.cli import analyse, launch, simulate
from manyzeros.design.families import FAMILIES, LINEAR
from manyzeros.design.options import Shape
from manyzeros.inference.methods import CORRECTED, HILL, METHODS
from manyzeros.inference.statistics.overall import STATISTICS
from manyzeros.inference.weights import WEIGHTINGS
from manyzeros.messages import InputError
from manyzeros.simulation.scenarios import ALTERNATIVES, DEPENDENCE
from manyzeros.simulation.study import TESTS
from manyzeros.specification.analysis import FlagRule, QuestionName
from manyzeros.specification.role_table import (
    CLUSTER,
    CONTROLS,
    CROSSED_CLUSTERS,
    DESIGN_ROLES,
    FIXED_EFFECTS,
    OUTCOMES,
    SAMPLE_WEIGHT,
    STRATA,
)


class _Once(Action):
    """For a flag that names columns or files, where keeping only the last would lose some."""

    def __call__(
        self, parser: ArgumentParser, given: Namespace, values: Any, flag: str | None = None
    ) -> None:
        earlier = getattr(given, self.dest)
        if earlier is not self.default and earlier != values:
            many = self.nargs == "+"
            remedy = "List all its values after one flag." if many else "Give it once."
            raise InputError(f"{flag} is given twice. {remedy}")
        setattr(given, self.dest, values)


def _adding_once(add: Callable[..., Action]) -> Callable[..., Action]:
    return partial(add, action=_Once)


def build_parser() -> ArgumentParser:
    # Abbreviated flags would stop working as soon as a similar flag was added.
    parser = ArgumentParser(
        "manyzeros",
        description="Hill's max-test of many zero restrictions. With no command, opens the app.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("manyzeros"))
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(action=launch.start_app)
    commands = parser.add_subparsers(title="commands")
    for name, summary, add_flags, action in (
        ("test", "run the max-test on a file", _test_flags, analyse.test),
        (
            "outcomes",
            "find which of many outcomes one predictor affects",
            _outcomes_flags,
            analyse.test,
        ),
        ("run", "rerun a saved analysis", _run_flags, analyse.run),
        ("simulate", "run a Monte Carlo study", _simulate_flags, simulate.simulate),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_flags(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(action=action)
    return parser


def _test_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a table in any format that the app reads")
    add = parser.add_argument_group("variables (a PATTERN is a name, or has * and ?)").add_argument
    name = _adding_once(add)
    add(
        "--question",
        choices=get_args(QuestionName),
        help="default: the one that the other flags imply",
    )
    name(
        OUTCOMES.flag,
        nargs="+",
        default=[],
        metavar="PATTERN",
        help="several are screened together",
    )
    name(CONTROLS.flag, nargs="+", default=[], metavar="PATTERN")
    name(
        "--candidates",
        "--instruments",
        nargs="+",
        default=[],
        metavar="PATTERN",
        help="default: all the rest",
    )
    name("--exclude", nargs="+", default=[], metavar="PATTERN")
    name(
        "--levels",
        nargs="+",
        default=[],
        metavar="COLUMN=LEVEL",
        help="test only these of its levels",
    )
    _meaning_flags(add)
    add("--products", action="store_true", help="also test every pair of candidates' product")
    add("--max-gaps", type=int, metavar="N", help="leave out candidates missing more than N values")
    add("--fill-gaps", action="store_true", help="fill candidates' gaps with their mean")
    gaps = partial(add, dest="own_rows", action="store_const")
    gaps("--own-rows", const=True, help="test each candidate on the rows that it has (the default)")
    gaps("--complete-rows", const=False, help="leave out every row in which a candidate has a gap")
    add("--shape", choices=get_args(Shape), default="linear", help="of each candidate's effect")
    add("--bend-controls", action="store_true", help="numeric controls enter as splines")
    add("--min-count", type=int, default=0, metavar="N", help="leave out dummies with fewer ones")
    add = parser.add_argument_group("design (extensions of Hill's test)").add_argument
    add("--family", choices=FAMILIES, default=LINEAR.name, help="the model of the outcome")
    for role in DESIGN_ROLES:
        _adding_once(add)(
            role.flag,
            dest=role.name,
            nargs="+" if role.many else 1,
            default=[],
            metavar="COLUMN",
            help=role.help,
        )
    add("--leads", type=int, metavar="N", help="for pre-trends: periods to test (default: 5)")
    help = "for pre-trends: values of the adoption column that mean a unit never adopts"
    _adding_once(add)("--never", nargs="+", default=[], metavar="VALUE", help=help)
    help = "with a treatment: make candidates with strong main effects controls too (the default)"
    add("--adjust-main-effects", action=BooleanOptionalAction, help=help)
    help = "the values of the event column that mean no event"
    _adding_once(add)("--censored", nargs="+", default=[], metavar="VALUE", help=help)
    _answer_flags(add)
    add("--block-length", type=int, metavar="N", help="cluster by consecutive blocks of N rows")
    add("--time-series", action="store_true", help="the rows are successive periods")
    add("--horizon", type=int, default=1, metavar="H", help="the outcome stays a one-period one")
    help = "for a forecast: the outcome's column already holds the next period's value"
    add("--outcome-ahead", action="store_true", help=help)
    add = parser.add_argument_group("test").add_argument
    add("--statistic", choices=STATISTICS, help="default: max; for fixed effects, adaptive")
    help = f"then find those that matter on their own, in at most N steps (default: {USUAL_STEPS})"
    add("--short-list", type=int, nargs="?", const=USUAL_STEPS, default=0, metavar="N", help=help)
    _flagging_flags(add)
    add("--weights", choices=WEIGHTINGS, default="inverse_se")
    add("--method", choices=METHODS, default=CORRECTED, help=f"{HILL} is Hill's, as published")
    help = "every coefficient's value under the null; with --endogenous, its effect"
    add("--null", type=float, default=0.0, help=help)
    add("--no-intercept", action="store_true")
    _reading_flags(parser)
    _output_flags(parser)


def _outcomes_flags(parser: ArgumentParser) -> None:
    """Those of `test --question outcomes` that apply, under this question's names."""
    whole = ArgumentParser()
    _test_flags(whole)
    parser.set_defaults(**vars(whole.parse_args(["FILE", "--question", "outcomes"])))
    parser.add_argument("file", help="a table in any format that the app reads")
    add = parser.add_argument_group("variables (a PATTERN is a name, or has * and ?)").add_argument
    name = _adding_once(add)
    help = "the treatment or exposure"
    name("--predictor", dest="treatment", nargs=1, required=True, metavar="D", help=help)
    name("--outcomes", dest="outcome", nargs="+", metavar="PATTERN", help="default: all the rest")
    name(CONTROLS.flag, nargs="+", metavar="PATTERN")
    name("--exclude", nargs="+", metavar="PATTERN")
    _meaning_flags(add)
    add("--bend-controls", action="store_true", help="numeric controls enter as splines")
    add = parser.add_argument_group("design").add_argument
    _answer_flags(add)
    for role in (CLUSTER, STRATA, CROSSED_CLUSTERS, FIXED_EFFECTS, SAMPLE_WEIGHT):
        count = "+" if role.many else 1
        _adding_once(add)(role.flag, dest=role.name, nargs=count, metavar="COLUMN", help=role.help)
    add("--block-length", type=int, metavar="N", help="cluster by consecutive blocks of N rows")
    _flagging_flags(
        parser.add_argument_group("test (groups are families of outcomes)").add_argument
    )
    _reading_flags(parser)
    _output_flags(parser)


def _answer_flags(add: Callable[..., Action]) -> None:
    help = "fixed effects bring no clusters, and nothing is asked about dependence between rows"
    add("--independent-rows", action="store_true", help=help)
    help = "answer a question by changing nothing; the question gives its name"
    add("--as-is", nargs="+", action="extend", default=[], choices=AS_IS, metavar="NAME", help=help)


def _meaning_flags(add: Callable[..., Action]) -> None:
    name = _adding_once(add)
    name("--categories", nargs="+", default=[], metavar="PATTERN", help="codes to make dummies of")
    help = "columns, then their levels from the lowest (numbers need none); may be repeated"
    add(
        "--ordinal", nargs="+", action="append", default=[], metavar=("PATTERN", "LEVEL"), help=help
    )
    name("--quantities", nargs="+", default=[], metavar="PATTERN", help="numbers, though like ids")
    name("--ids", nargs="+", default=[], metavar="PATTERN", help="labels, which are not tested")
    name("--dates", nargs="+", default=[], metavar="PATTERN", help="such as 2019 or 201904")
    name("--tick-boxes", nargs="+", default=[], metavar="PATTERN", help="a blank means unticked")
    name("--split-choices", nargs="+", default=[], metavar="PATTERN", help="cells such as cat;dog")
    name("--logs", nargs="+", default=[], metavar="PATTERN", help="use their logarithms instead")
    name("--ranks", nargs="+", default=[], metavar="PATTERN", help="use their ranks instead")
    help = "the level that is coded 0; of an event column, a value that means censored"
    add("--reference", nargs="+", action="extend", default=[], metavar="COLUMN=LEVEL", help=help)
    help = "what to call a column in tables, figures and sentences"
    add("--label", nargs=2, action="append", default=[], metavar=("COLUMN", "TEXT"), help=help)
    parts, help = ("COLUMN", "LEVEL", "TEXT"), "what to call one of its levels"
    add("--level-label", nargs=3, action="append", default=[], metavar=parts, help=help)
    help = "keep this share of the rows, or of the clusters, unseen until --confirm"
    add("--set-aside", type=int, metavar="PERCENT", help=help)
    name("--one-row-per", metavar="ID", help="keep one row of each")
    add("--keep-row", choices=("first", "last", "mean"), default="first", help="of an id's rows")
    name("--rows-by", metavar="COLUMN", help="what orders an id's rows; default: the file")
    help = "leave out rows that repeat an earlier one, in all but any columns named here"
    add("--drop-repeats", nargs="*", metavar="PATTERN", help=help)


def _flagging_flags(add: Callable[..., Action]) -> None:
    add(
        "--flag",
        choices=get_args(FlagRule),
        default="any",
        help="what flags control: any is the family-wise error (FWER), share the FDR",
    )
    _adding_once(add)("--groups", metavar="FILE", help="a two-column list, or GMT or GMX")
    add("--group", action="append", default=[], metavar="NAME=PATTERN,…", help="may be repeated")
    add("--alpha", type=float, default=0.05, help="the level (default: 0.05)")
    add("--resamples", type=int, default=9999, metavar="R")
    add("--seed", type=int, default=0, metavar="S")


def _reading_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading (detected unless given)").add_argument
    name = _adding_once(add)
    add("--sheet", help="a sheet, an R or MATLAB object, or a file in a zip")
    add("--encoding")
    add("--separator", help=r"one character, or \t for a tab")
    add("--decimal", choices=(".", ","), metavar="MARK")
    add("--day-first", action=BooleanOptionalAction, help="for dates that fit either order")
    add("--header-row", type=int, metavar="N", help="counted from 1; 0 for no header")
    add("--extra-header-rows", type=int, metavar="N")
    add("--footer-rows", type=int, metavar="N")
    name("--missing", nargs="+", default=[], metavar="CODE", help="more codes that mean missing")
    add("--missing-in", nargs=2, action="append", default=[], metavar=("NAME", "CODE"))
    name("--not-missing", nargs="+", default=[], metavar="CODE", help="codes that are real values")
    help = "what a cell such as <0.25 counts as: half a lower limit, the limit, or missing"
    add("--beyond-limit", choices=("half", "limit", "missing"), help=help)
    name("--text-columns", nargs="+", default=[], metavar="NAME")
    name("--numeric-columns", nargs="+", default=[], metavar="NAME")
    add("--no-stack-names", action="store_true", help="do not join names that run down rows")
    add("--no-value-labels", action="store_true", help="keep labelled variables as their codes")
    add(
        "--no-declared-order",
        action="store_true",
        help="the file's ordinal columns lose their order",
    )


def _run_flags(parser: ArgumentParser) -> None:
    parser.add_argument("analysis", metavar="ANALYSIS.json")
    _adding_once(parser.add_argument)(
        "--data", nargs="+", metavar="FILE", help="default: beside the analysis"
    )
    _output_flags(parser)


def _output_flags(parser: ArgumentParser) -> None:
    add = _adding_once(parser.add_argument)
    help = "rerun the test under each alternative that applies, to see if the verdict holds up"
    parser.add_argument("--checks", action="store_true", help=help)
    help = "confirm the hits in a second sample: as many files as the analysis reads"
    add("--confirm-in", nargs="+", default=[], metavar="FILE", help=help)
    parser.add_argument("--confirm", action="store_true", help="the same, in the rows set aside")
    parts, help = ("COLUMN", "ITS_NAME"), "what the second sample calls a column"
    parser.add_argument(
        "--confirm-column", nargs=2, action="append", default=[], metavar=parts, help=help
    )
    help = "answer a question about the second sample by changing nothing"
    parser.add_argument(
        "--confirm-as-is", nargs="+", action="extend", default=[], metavar="NAME", help=help
    )
    help = "leave out the second sample's rows whose id the first has"
    add("--confirm-without-shared", nargs="+", default=[], metavar="ID", help=help)
    add("--save", metavar="OUT.json", help="save the analysis")
    parser.add_argument("--include-data", action="store_true", help="inside the saved analysis")
    add("--report", metavar="OUT", help="write a report: Word if it ends in .docx, or else HTML")
    add("--export", metavar="FOLDER", help="write every table, figure and text")
    help = "replace files that manyzeros did not write, or exported ones that were edited since"
    parser.add_argument("--overwrite", action="store_true", help=help)


def _simulate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--n", type=int, default=100, help="rows (default: 100)")
    add("--k", default="200", help="candidates: a number, k1 or k2 (default: 200)")
    add("--controls", type=int, default=0, metavar="P")
    add("--bounded", action="store_true", help="truncate the covariates' normal draws at 2.5")
    add("--dependence", choices=DEPENDENCE, default="across")
    add("--cluster-size", type=int, default=1, metavar="N")
    add("--alternative", nargs="+", choices=ALTERNATIVES, default=["null"])
    add("--multiplier", type=float, default=1.0, help="scales the paper's θ; c for local")
    add("--tests", nargs="+", choices=TESTS, default=["max-t", "max"])
    add(
        "--method",
        nargs="+",
        choices=METHODS,
        default=[HILL],
        help="for all but Wald and the Lasso",
    )
    add("--samples", type=int, default=1000)
    add("--resamples", type=int, default=1000, metavar="R")
    add("--seed", type=int, default=0, metavar="S")
    add("--workers", type=int, metavar="N", help="default: one per core")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
