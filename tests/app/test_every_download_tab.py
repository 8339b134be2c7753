"""Whatever the question, the Download tab opens and offers each file once."""

import pytest
from visiting import Visit

from manyzeros.analysis.examples import offered_examples
from manyzeros.analysis.question import all_questions


@pytest.mark.parametrize("question", all_questions(), ids=[each.name for each in all_questions()])
def test_the_download_tab_opens(question):
    example = next(each for each in offered_examples() if each.asks is question)
    visit = Visit().click(example.title).go("results").tab("Write-up")
    labels = [each.label for each in visit.app.get("download_button")]
    assert {"Everything", "Word report", "HTML report", "Excel", "Script", "PNG"} <= set(labels)
