"""A Python script that reruns a saved analysis."""

from pprint import pformat

from manyzeros.analysis.record import versions
from manyzeros.analysis.storage.serialiser import Saved, to_document

_SCRIPT = '''\
"""Reproduces a manyzeros analysis. Run it in the folder that holds the original data files.

Use the Python in which manyzeros ({version} or newer) is installed. If you start the app with
scripts/run.py, that is .venv/bin/python in its folder (.venv/Scripts/python.exe on Windows).
"""

import sys

try:
    import manyzeros as mz
except ImportError:
    sys.exit(f"manyzeros is not installed for {{sys.executable}}.\\n\\n{{__doc__}}")

ANALYSIS = {analysis}

# Names and notes are Unicode, and some consoles are not.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
try:
    results = mz.run_analysis(ANALYSIS)
except mz.InputError as refusal:
    sys.exit(str(refusal))
for outcome, result in results.items():
    print(f"Outcome: {{outcome}}", result.summary(), *result.notes, "", sep="\\n")
'''


def reproduction_script(saved: Saved) -> str:
    # Names reach the script only as Python literals, whatever they contain.
    literal = pformat(to_document(saved, brief=True), width=88, sort_dicts=False)
    indented = literal.replace("\n", "\n" + " " * len("ANALYSIS = "))
    return _SCRIPT.format(analysis=indented, version=versions()["manyzeros"])
