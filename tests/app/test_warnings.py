"""What stands between the verdict and the study."""

import numpy as np
from visiting import Visit, with_result

from manyzeros.data.selection import Selection
from manyzeros.specification import edits
from samples import csv, frame


def test_two_warnings_stand_open_and_the_gravest_is_first():
    table = frame().assign(
        rare=lambda t: (t.index < 2) * 1,
        pw=np.linspace(1, 2, 80),
        x1=lambda t: t["x1"].where(t.index < 65),
        copy=lambda t: t["y"].round(1),
    )
    visit = Visit(("data.csv", csv(table))).choose_roles()
    visit.work.apply(edits.gaps(own_rows=False))
    app = visit.test().app
    (folded,) = (each for each in (*app.expander, *app.status) if "more warning" in each.label)
    assert len(folded.warning) >= 2 and len(app.warning) - len(folded.warning) == 2
    assert app.warning[0].value.startswith("Nearly the outcome")


def test_a_remedy_that_would_be_refused_gives_way_to_the_reason():
    visit = with_result(frame().assign(copy=lambda t: t["y"].round(1)))
    visit.work.apply(edits.roles(candidates=Selection(("copy",))))
    labels = [each.label for each in visit.test().tab("Candidates").app.button]
    assert not [each for each in labels if each.startswith(("Leave out", "What is left"))]
    assert "No column is left to be a candidate" in visit.says("warning")
