"""Sentences that read well, and say nothing that is untrue of their run."""

import pytest

from analyses import answer_for
from manyzeros.analysis.examples import example_named
from manyzeros.messages import listed, shortened
from manyzeros.reporting.text import captions
from manyzeros.reporting.text.conclusion import stated_p
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.specification.roles import Roles
from samples import frame


def test_a_list_ends_in_and_or_in_a_count():
    assert [listed("ab"), listed("abc", 2)] == ["“a” and “b”", "“a”, “b” and 1 more"]
    assert shortened(listed(range(20), None)).endswith("“7”, … (20 entries in all)")


@pytest.mark.parametrize("controls", [(), ("z",)])
def test_a_caption_names_controls_only_if_there_are_some(controls):
    answer = answer_for(frame(), Roles(("y",), controls), n_resamples=99)
    assert ("controls" in captions.added_variable(answer)) == bool(controls)


@pytest.mark.parametrize("name", ["pre-trends", "instruments"])
def test_a_results_paragraph_gives_p_once(name):
    example = example_named(name)
    answer = answer_for(example.table(), example.roles, n_resamples=99)
    assert results_paragraph(answer).count(stated_p(answer.decision)) == 1
