"""A Python script that reruns a saved analysis."""

from dataclasses import replace
from pprint import pformat

from manyzeros.analysis.question import question_of
from manyzeros.analysis.storage.record import versions
from manyzeros.analysis.storage.serialiser import Saved, to_document

_SCRIPT = '''\
"""Reproduces a manyzeros analysis. Run it in the folder that holds the original data files.

Use the Python in which manyzeros ({version} or newer) is installed. If you start the app with
scripts/run.py, that is .venv/bin/python in its folder (.venv/Scripts/python.exe on Windows).
"""

{imports}

try:
    import manyzeros as mz
except ImportError:
    sys.exit(f"manyzeros is not installed for {{sys.executable}}.\\n\\n{{__doc__}}")

ANALYSIS = {analysis}
{data}
# Names and notes are Unicode, and some consoles are not.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
warnings.simplefilter("ignore", mz.AnalysisWarning)  # they are printed below, among the notes
try:
    results = mz.run_analysis(ANALYSIS)
except mz.InputError as refusal:
    sys.exit(str(refusal))
for name, result in results.items():
    print(f"{heading}: {{name}}", result.overview(), *result.notes, "", sep="\\n")
'''
_IMPORTS = "import sys\nimport warnings"
_INCLUDED_DATA = """
# The saved analysis that came with this script holds the data, which is recognised by content.
if (saved := Path(__file__).with_name("analysis.json")).exists():
    ANALYSIS["data"] = json.loads(saved.read_bytes()).get("data", {})
"""


def reproduction_script(saved: Saved) -> str:
    document = to_document(replace(saved, data={}), brief=True)
    # Names reach the script only as Python literals, whatever they contain.
    literal = pformat(document, width=88, sort_dicts=False)
    indented = literal.replace("\n", "\n" + " " * len("ANALYSIS = "))
    noun = question_of(saved.main.analysis).nouns.outcome
    heading = f"Specification and {noun}" if len(saved.specifications) > 1 else noun.capitalize()
    return _SCRIPT.format(
        version=versions()["manyzeros"],
        imports=f"import json\n{_IMPORTS}\nfrom pathlib import Path" if saved.data else _IMPORTS,
        analysis=indented,
        data=_INCLUDED_DATA if saved.data else "",
        heading=heading,
    )
