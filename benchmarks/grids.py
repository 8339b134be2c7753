"""Rerun the calibration benchmarks and write calibration-grids.md. In full it takes hours.

python -m benchmarks.grids [--only SECTION ...] [--data FOLDER] [--samples N --out PAGE.md]

A section that is not run keeps its tables. Those on real data run only with --data: a folder with,
for each name in SOURCES, the table NAME.csv (or any other extension), a saved analysis NAME.json,
and any joined files as NAME-*.
"""

import argparse
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "benchmarks/calibration-grids.md"
SOURCES = {
    "Growth": "Barro and Lee. Growth, given initial income.",
    "Riboflavin": "Bühlmann, Kalisch and Meier. Production on all genes.",
    "Students": "Cortez and Silva. The last maths grade, given the first two, with all products.",
    "Crime": "Redmond. Violent crime on the complete columns; clusters are states.",
    "Leukaemia": "Golub and others. The type of cancer on all genes.",
    "FRED-MD": "McCracken and Ng. Next month's industrial growth, given this month's, on first "
    "differences.",
    "Castle": "Cheng and Hoekstra. Log homicides, given the law and state and year effects; "
    "clusters are states.",
}
OPENING = """# Calibration grids

`python -m benchmarks.grids` writes this page. Edit the script, not the page.

These are the tables behind [Calibration](../docs/calibration.md). Unless stated, a cell is the
share of true nulls rejected at a nominal 5%, with inverse-s.e. weights and 199 draws. A rate near
0.05 has a standard error of 0.003 from 4,000 samples, 0.005 from 2,000 and 0.009 from 600.

From "Other designs" on, a setting takes the defaults unless it says otherwise. A run that
[stops to ask](../docs/doubts.md) is left out of the rate, and the share asked follows it, if that
is 1% or more. Power in brackets takes no account of questions.
"""


@dataclass(frozen=True)
class Section:
    title: str
    command: str  # NAME.json and NAME.* stand for a source's files
    samples: int
    text: str

    @property
    def key(self) -> str:
        return re.sub(r"[^\w -]", "", self.title.lower()).replace(" ", "-")

    @property
    def needs_data(self) -> bool:
        return any(name in self.command for name in SOURCES)

    def page(self, tables: str, samples: int) -> str:
        command = f"python -m benchmarks.{self.command} --samples {samples}"
        return f"## {self.title}\n\n{self.text}\n\n```sh\n{command}\n```\n\n{tables}\n"


def analyses(*names: str) -> str:
    return " ".join(f"--analysis {name}.json {name}.*" for name in names)


SECTIONS = (
    Section(
        "Hill's design",
        "calibration synthetic",
        4000,
        "There are 200 candidates, made from normals that correlate at 0.3. Heteroskedastic errors "
        "have a\nvariance that rises with the square of the first candidate.",
    ),
    Section("Many controls", "calibration controls", 2000, "Fixed effects count as controls."),
    Section(
        "Clusters",
        "calibration clusters",
        4000,
        "Half the variance of the errors and of the candidates is shared within a cluster. There "
        'are three\ncontrols. "Ignored" is `corrected` with no clusters set.',
    ),
    Section(
        "Uneven clusters",
        "uneven_clusters",
        1000,
        "`corrected` with 39 draws, on 20 candidates. Candidates and errors each take one size for "
        "a unit, a\nperiod or a row, or for a unit's trend. A cell gives normal, then log-normal "
        "errors. A rare dummy\nmarks one in fifteen, and at least three.",
    ),
    Section(
        "With real signals present",
        "calibration signals",
        4000,
        "Three of 200 independent candidates matter. A rate is the chance that the adjusted "
        "p-values flag any\nof the others. The last column is for `corrected`.",
    ),
    Section(
        "Real candidates",
        f"calibration {analyses(*SOURCES)}",
        2000,
        "The errors are the "
        "[calibration check's](../docs/method.md#the-calibration-check-extension). The "
        "second table\nis the power, without clusters, when one candidate chosen at random has an "
        "expected t-statistic of 4.5.\n\n"
        + "\n".join(f"- {name}: {source}" for name, source in SOURCES.items()),
    ),
    Section(
        "Other designs",
        "designs treatment adjusted weights effects logistic poisson cox",
        2000,
        "`corrected` on 100 candidates. In brackets is the power, from a tenth as many samples, "
        "for one effect\nthat would have a t-statistic of about 5 in the design's simplest case. "
        "Outcomes that would be refused\nfor separation do not count. In `treatment`, five "
        "candidates' main effects hold about half of the\noutcome's variance; in `adjusted` they "
        "are controls. `effects` has unit and period effects, and\nheteroskedastic errors, and is "
        "clustered by the unit unless it names other clusters.\n"
        "`benchmarks/*worlds.py` define each setting.",
    ),
    Section(
        "Time series",
        "designs series horizon",
        2000,
        "Candidates are AR(1) at 0.8, at 0.95 for returns, and at 0.99 beside a random walk. The "
        "second table\nhas a horizon of 12, a control that predicts the outcome, and ten of its "
        "lags among the candidates.\nMA 0.8 is asked whether it is an overlapping sum, and returns "
        "about their persistent predictors.",
    ),
    Section(
        "Other designs on real candidates",
        "designs --real Growth.* Riboflavin.* --real-series FRED-MD.*",
        2000,
        "Up to 100 of a file's numeric columns, on its last 300 rows. FRED-MD is in untransformed "
        "levels.",
    ),
    Section(
        "Designs together",
        "designs two-way cox-with logistic-with poisson-with linear-with",
        2000,
        "Outcome models with treatments, weights, effects and clusters. Of the rows with a "
        'treatment, only\n"taken out" is the default: the others set `adjust_main_effects=False`.',
    ),
    Section(
        "Own rows, classes, arms and curves",
        "designs own-rows classes arms curves",
        1000,
        "With own rows, a fifth of the candidates' cells are missing, mostly where a control is "
        "high.",
    ),
    Section(
        "Other questions",
        "questions outcomes pretrends instruments selection form fixed_effects",
        600,
        "Selection has three real effects. The form's models have 200 rows, five numeric controls "
        "and a\ncategory, unless stated. `nan` means that two-stage least squares does not exist.",
    ),
    Section(
        "The quick power curve",
        f"power {analyses('Growth', 'Leukaemia')}",
        1000,
        "The largest gap between the curve and the real test, with effects in one candidate, five "
        "or all. It\ncovers both weightings, three effect sizes and, for sparse effects, three "
        "candidates. From 1,000\nsamples, the real rates have standard errors of up to 0.016.",
    ),
    Section(
        "Simulated power",
        "simulated_power",
        500,
        "Against a plain loop over `max_test` on a known model, with 400 rows, 20 normal "
        "candidates and 499\ndraws. The simulated columns average ten pilot outcomes, and the last "
        "two are the range over\n`check_calibration`'s shapes. From 500 samples, a gap between the "
        "powers has a standard error of up to 0.03.\nMain effects are taken out only where it "
        "says so.",
    ),
)


def files_for(word: str, before: str, data: Path) -> list[str]:
    name, _, extension = word.rpartition(".")
    if name not in SOURCES:
        return [word]
    found = [
        each
        for each in sorted(data.glob(word))
        if (each.suffix == ".json") == (extension == "json")
    ]
    if len(found) != 1:
        sys.exit(f"{data} needs exactly one {word}, and has {len(found)}.")
    joined = sorted(data.glob(f"{name}-*")) if before.endswith(".json") else []
    return [str(each.resolve()) for each in found + joined]


def arguments_of(section: Section, data: Path) -> list[str]:
    words = f"benchmarks.{section.command}".split()
    pairs = zip(words, ["", *words], strict=False)
    return [each for pair in pairs for each in files_for(*pair, data)]


def measured(arguments: list[str], samples: int) -> str:
    """The tables that a benchmark prints."""
    command = [sys.executable, "-X", "utf8", "-m", *arguments, "--samples", str(samples)]
    run = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    return run.stdout[run.stdout.index("|") :].strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    keys = [section.key for section in SECTIONS]
    parser.add_argument("--only", nargs="+", choices=keys, default=keys, metavar="SECTION")
    parser.add_argument("--data", type=Path, help="the folder of real data")
    parser.add_argument("--samples", type=int, help="a multiple of 20, for every section")
    parser.add_argument("--out", type=Path, default=PAGE)
    given = parser.parse_args()

    old = PAGE.read_text(encoding="utf-8")
    kept = re.findall(
        r"^## ([^\n]*).*?--samples (\d+)\n```\n\n(.*?)\s*(?=^## |\Z)", old, re.M | re.S
    )
    results = {title: (tables, int(samples)) for title, samples, tables in kept}
    # Resolved first, so that a missing file does not end the run hours in.
    wanted = {
        section: arguments_of(section, given.data)
        for section in SECTIONS
        if section.key in given.only and (given.data or not section.needs_data)
    }

    def write() -> None:
        parts = [each.page(*results[each.title]) for each in SECTIONS if each.title in results]
        given.out.write_text("\n".join([OPENING, *parts]), encoding="utf-8", newline="\n")

    write()
    for section in SECTIONS:
        print(f"{section.key}: {'running' if section in wanted else 'kept'}", flush=True)
        if section in wanted:
            samples = given.samples or section.samples
            results[section.title] = measured(wanted[section], samples), samples
            write()


if __name__ == "__main__":
    main()
