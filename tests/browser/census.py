"""The app, which also writes what it holds in memory to the file that CENSUS names.

It only counts: collecting the garbage is left to the app.
"""

import json
import os
import time
from pathlib import Path
from threading import Thread
from weakref import ref

from streamlit import runtime

from manyzeros.cli import main
from manyzeros.inference.result import MaxTestResult
from manyzeros.preparation.prepared import Prepared
from manyzeros.ui.visitor.jobs import Job
from manyzeros.ui.visitor.workspace import Workspace


def watch(kind):
    made, original = [], kind.__init__

    def remembered(self, *args, **kwargs):
        original(self, *args, **kwargs)
        made.append(ref(self))

    kind.__init__ = remembered
    return made


def count(watched):
    server = runtime.get_instance()
    counts = {name: sum(each() is not None for each in made) for name, made in watched.items()}
    uploads = list(server.uploaded_file_mgr.file_storage.values())
    files = list(server.media_file_mgr._file_metadata.values())
    return counts | {
        "uploads": sum(map(len, uploads)),
        "download buttons": len(server.media_file_mgr._deferred_callables),
        "downloaded files": sum(file.kind.name == "DOWNLOADABLE" for file in files),
    }


def report(watched, path):
    while True:
        time.sleep(0.2)
        if runtime.exists():
            path.with_suffix(".new").write_text(json.dumps(count(watched)))
            path.with_suffix(".new").replace(path)


if __name__ == "__main__":
    kinds = {"workspaces": Workspace, "tables": Prepared, "results": MaxTestResult, "jobs": Job}
    watched = {name: watch(kind) for name, kind in kinds.items()}
    Thread(target=report, args=(watched, Path(os.environ["CENSUS"])), daemon=True).start()
    main()
