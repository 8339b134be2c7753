"""Starting the app."""

import os
from argparse import Namespace
from pathlib import Path

from manyzeros.limits import check_count


def app_folder() -> Path:
    """A wheel carries the app inside the package; a checkout keeps it at the top."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parents[1]


def start_app(arguments: Namespace) -> None:
    from streamlit.web.cli import main as streamlit

    flags = ["--server.headless", "true"] if arguments.no_browser else []
    if arguments.port is not None:
        check_count("The port", arguments.port, 1, 65535)
        flags += ["--server.port", str(arguments.port)]
    # Streamlit reads the theme and the loopback-only settings from the working folder.
    os.chdir(app_folder())
    streamlit(["run", "app.py", *flags], prog_name="manyzeros")
