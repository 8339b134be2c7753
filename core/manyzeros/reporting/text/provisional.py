"""The provisional verdict in words. It gives counts of draws, and no p that could be quoted."""

from collections.abc import Mapping

from manyzeros.analysis.provisional import Leaning, Tallies, leaning
from manyzeros.design.design import Design
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import joined, listed, quoted
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.wording import level_text
from manyzeros.specification.analysis import Analysis


def provisional_sentences(
    analysis: Analysis, design: Design, tallies: Mapping[str, Tallies]
) -> tuple[str, str]:
    """Where the run is heading, and what that rests on."""
    if len(analysis.roles.outcomes) > 1:
        return _of_outcomes(analysis, tallies)
    (own,), options, words = tallies.values(), analysis.options, report_of(analysis)
    draws, level = own[options.method].draws, f"the {level_text(options.alpha)} level"
    some, any_ = (
        words.claim(analysis, design, f"{how_many} {words.noun}")
        for how_many in ("at least one", "any")
    )
    headings: dict[Leaning, str] = {
        "rejects": f"The first draws suggest that {some}.",
        "retains": f"The first draws show no clear evidence that {any_}.",
        "unclear": f"The first draws cannot tell which side of {level} p will fall.",
        "disputed": f"The first draws cannot tell: the tests fall on opposite sides of {level}.",
    }
    counts = [
        f"{own[method].reached or 'none'} under {name_of_test(options.statistic, method)}"
        for method in dict.fromkeys((options.method, *own))
    ]
    basis = (
        f"Of the first {draws:,} draws, the statistic was reached by {joined(counts)}. "
        f"The verdict and its p need all {options.n_resamples:,}."
    )
    return headings[leaning(own, options.alpha, 1)], basis


def _of_outcomes(analysis: Analysis, tallies: Mapping[str, Tallies]) -> tuple[str, str]:
    total, options = len(analysis.roles.outcomes), analysis.options
    found = {name: leaning(own, options.alpha, total) for name, own in tallies.items()}
    groups = (
        ("Signs that something matters for", ("rejects",)),
        ("No clear evidence for", ("retains",)),
        ("Cannot tell yet for", ("unclear", "disputed")),
    )
    heading = " ".join(
        f"{words} {listed(names, 3)}."
        for words, kinds in groups
        if (names := [name for name, kind in found.items() if kind in kinds])
    )
    name, first = next(iter(tallies.items()))
    seen = f"{len(tallies):,} of the {total:,} outcomes"
    if not (tally := first[options.method]).complete:
        seen = f"the first {tally.draws:,} of {options.n_resamples:,} draws for {quoted(name)}"
    return (
        heading,
        f"From {seen}. The final verdicts need every outcome, since each allows for the others.",
    )
