"""Starting the app."""

import os
import runpy
import sys
from argparse import Namespace
from pathlib import Path

from manyzeros.limits import check_count


def app_folder() -> Path:
    """A wheel carries the app inside the package; a checkout keeps it at the top."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parents[1]


def start_app(arguments: Namespace) -> None:
    flags = ["--server.headless", "true"] if arguments.no_browser else []
    if arguments.port is not None:
        check_count("The port", arguments.port, 1, 65535)
        flags += ["--server.port", str(arguments.port)]
    # Streamlit reads the theme and the loopback-only settings from the working folder.
    os.chdir(app_folder())
    sys.argv[1:] = ["run", "app.py", *flags]
    runpy.run_module("streamlit", run_name="__main__")
