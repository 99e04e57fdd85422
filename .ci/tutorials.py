"""Run the tutorials from top to bottom, each in a fresh kernel and an empty folder."""

import argparse
import os
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[1] / "tutorials"
TUTORIALS = sorted(FOLDER.glob("*.ipynb"), key=lambda path: int(path.stem.split("-")[0]))


def is_named(path, name):
    return Path(name).stem in (path.stem, *path.stem.split("-", 1))


def run(path):
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        options = {"timeout": 600, "record_timing": False, "coalesce_streams": True}
        NotebookClient(notebook, resources=resources, **options).execute()
    return notebook


def cpu_seconds():
    """Of the kernels that have ended. Windows reports none."""
    times = os.times()
    return times.children_user + times.children_system


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="numbers, names or paths; by default, all")
    parser.add_argument("--write", action="store_true", help="save the outputs in the notebooks")
    arguments = parser.parse_args()
    names = arguments.names or [path.name for path in TUTORIALS]
    for name in names:
        if not any(is_named(path, name) for path in TUTORIALS):
            parser.error(f"no tutorial {name!r}; there are {', '.join(p.stem for p in TUTORIALS)}")

    os.environ.pop("MPLBACKEND", None)  # any but the kernel's own would lose the pictures
    for path in TUTORIALS:
        if any(is_named(path, name) for name in names):
            start, used = time.perf_counter(), cpu_seconds()
            notebook = run(path)
            elapsed, cpu = time.perf_counter() - start, cpu_seconds() - used
            print(f"{path.name}: {elapsed:.0f} s, {cpu:.0f} s of CPU", flush=True)
            if arguments.write:
                nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
