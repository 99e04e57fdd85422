"""Run every tutorial from top to bottom. With --write, save the outputs in it."""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sorted(Path(__file__).parents[1].glob("tutorials/*.ipynb")):
    notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
    if "--write" in sys.argv:
        nbformat.write(notebook, path)
