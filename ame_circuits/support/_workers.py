"""Threads, processes and clusters to work on."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from ame_circuits.support._checks import worker_count

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there


def open_executor(
    stack: contextlib.ExitStack, executor: Any, workers: int | None, *, threads: bool = False
) -> tuple[Executor, int]:
    """The executor, and how many chunks to keep under way on it.

    `threads` is for work that a new process could not load, such as a class in a notebook.
    """
    count = worker_count(workers, "workers")
    if hasattr(executor, "get_executor"):  # a Dask client
        count = workers or max(sum(executor.nthreads().values()), count)
        executor = executor.get_executor(pure=False)
    elif executor is None:
        local = threads or count == 1
        pool = ThreadPoolExecutor(count) if local else process_pool(count)
        executor = stack.enter_context(pool)
    elif not hasattr(executor, "submit"):
        raise TypeError(f"executor must be an Executor or a Dask Client, got {executor!r}")
    return executor, 2 * count


def process_pool(count: int) -> Executor:
    most = _MOST_ON_WINDOWS if sys.platform == "win32" else count
    return ProcessPoolExecutor(min(count, most), _Context())


class _Worker(SpawnProcess):
    """A spawned process, since a forked one dies in galois."""

    def start(self) -> None:
        # A worker needs nothing from the caller's script. Hiding it keeps the worker from running
        # it again, so the script needs no `if __name__ == "__main__"`. Released scripts have none,
        # and multiprocessing offers no other way to spawn without the main module.
        script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        # The processes are the parallelism. Idle BLAS threads spin, and would take the other cores.
        unset = [name for name in _THREAD_COUNTS if name not in os.environ]
        os.environ.update(dict.fromkeys(unset, "1"))
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script
            for name in unset:
                os.environ.pop(name, None)

    def run(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
        threading.Thread(target=_follow_parent, daemon=True).start()
        super().run()


class _Context(SpawnContext):
    Process = _Worker


def _follow_parent() -> None:
    """End this worker with its parent, even if that is killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
