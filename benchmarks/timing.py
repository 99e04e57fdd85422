"""Timing and tables, shared by the benchmarks."""

import subprocess
import sys
import time


def seconds(work, repeats=5):
    """The best of a few runs, after one that warms up."""
    work()
    return min(once(work) for _ in range(repeats))


def once(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_new_process(source):
    """Seconds from start to exit, and peak memory in MB, which is read on Linux."""
    command = [sys.executable, "-c", f"{source}\nprint(open('/proc/self/status').read())"]
    start = time.perf_counter()
    status = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, int(status.split("VmHWM:")[1].split()[0]) // 1024


def table(title, *headings):
    print(f"\n{title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells):
    texts = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)
