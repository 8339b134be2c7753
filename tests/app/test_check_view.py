"""Checks on the Results page."""

import numpy as np
import pandas as pd
from visiting import with_result

from manyzeros.ui.results import check_view


def shared_curve():
    z = np.linspace(-2.5, 2.5, 200)
    noise = np.random.default_rng(0).standard_normal((200, 3))
    y, a, b = np.linalg.qr(noise)[0].T * np.sqrt(200)  # exactly unrelated, but for the curve
    table = pd.DataFrame({"y": y + z**2, "z": z, "a": a + z**2, "b": b})
    return table.sample(frac=1, random_state=0)  # sorted by z, it would be asked about its order


def test_a_notice_is_adopted_in_one_click_and_undone_in_one(monkeypatch):
    monkeypatch.setattr(check_view, "allowance", lambda _: np.inf)
    visit = with_result(shared_curve()).run()
    assert "With nonlinear controls, the test no longer" in visit.says("warning")
    visit.click("Use nonlinear controls").run().run()
    assert "No clear evidence" in visit.says("header") and "hangs" not in visit.says("warning")
    visit.work.undo()
    assert "hangs on a choice" in visit.run().says("warning") and not visit.work.analysis.adopted


def test_slow_checks_wait_for_a_click(monkeypatch):
    monkeypatch.setattr(check_view, "allowance", lambda _: 0.0)
    visit = with_result(shared_curve()).run()
    assert "Not yet run with nonlinear" in visit.says("caption")
    assert "hangs on a choice" in visit.click("Check that it holds up").run().says("warning")
