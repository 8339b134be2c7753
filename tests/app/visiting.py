"""Using the app without a browser."""

from streamlit.testing.v1 import AppTest

from manyzeros.cli.launch import app_folder
from manyzeros.ui.prepare.forms import _GROUPS
from samples import csv


def plain(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


class Visit:
    def __init__(self, *files):
        self.app = AppTest.from_file(app_folder() / "app.py", default_timeout=120).run()
        if files:
            self.upload(*files)

    @property
    def work(self):
        return self.app.session_state["workspace"]

    def run(self):
        """Run the page, and again if it left a job going."""
        self.app.run()
        if running := [job for job in self.work.jobs.values() if not job.wait(0)]:
            assert all(job.wait(120) for job in running)
        if running or self.app.get("progress"):
            self.app.run()
        assert not self.app.exception
        return self

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def widget(self, kind, label):
        return next(each for each in getattr(self.app, kind) if plain(each.label).startswith(label))

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def click(self, label):
        return self.set("button", label, True)

    def choose_step(self, kind):
        """On the Prepare page, which shows the kinds in groups."""
        if any(each.label == "All steps" for each in self.app.button):
            self.click("All steps")
        title = next(title for title, group in _GROUPS.items() if kind in group)
        next(each for each in self.app.get("button_group") if each.label == title).set_value(kind)
        return self.run()

    def tab(self, name):
        """AppTest cannot click a tab."""
        self.work.settings["data/results tab"] = name
        return self.go("results")

    def compare(self):
        self.work.settings["trust/tab"] = "Other tests"
        return self.go("trust")

    def upload(self, *files):
        return self.set("file_uploader", "Upload", [(*file, "text/csv") for file in files])

    def choose_roles(self, outcomes=("y",)):
        self.go("variables").set("multiselect", "Outcome", list(outcomes))
        return self.set("multiselect", "Controls", ["z"])

    def test(self):
        return self.go("results").click("Run the test").go("results")

    @property
    def replies(self):
        """The buttons of the doubt that is being asked, and of any remedy."""
        return [each for each in self.app.button if (each.key or "").startswith("reply-")]

    @property
    def is_asked(self):
        return "Answer before the test runs" in self.says("markdown")

    def metric(self, label):
        return self.widget("metric", label).value

    def says(self, kind):
        return " ".join(each.value for each in getattr(self.app, kind)).replace("\\", "")


def with_result(table):
    return Visit(("data.csv", csv(table))).choose_roles().test()
