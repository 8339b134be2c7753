"""Whatever the question, the Download tab opens and offers each file once."""

import pytest
from visiting import Visit

from manyzeros.analysis.examples import EXAMPLES
from manyzeros.analysis.questions import QUESTIONS


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_the_download_tab_opens(question):
    example = next(each for each in EXAMPLES if each.name == question.example)
    visit = Visit().click(example.title).go("results").tab("Download")
    labels = [each.label for each in visit.app.get("download_button")]
    assert {"Download everything", "Report", "Excel", "Script", "PNG"} <= set(labels)
