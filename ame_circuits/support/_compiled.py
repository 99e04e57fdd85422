"""Compiling with numba, through a cache that follows every source of the machine code.

numba stamps a cached function with its own file alone, though the machine code also holds the
constants and functions of the files that it imports. Ours is stamped with all of those.
"""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (ame_circuits[\w.]*) import (\w*)", re.MULTILINE)


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`numba.njit` without the GIL, and with a cache wherever one can be kept."""
    if function is None:
        return functools.partial(compiled, **options)
    dispatcher = numba.njit(**{"nogil": True, **options})(function)
    if not options.get("no_cpython_wrapper"):  # such a function is stored within its callers
        with contextlib.suppress(RuntimeError, OSError):  # no writable folder, or no sources
            dispatcher._cache = _SourceCache(function)
    return dispatcher


class _SourceCache(FunctionCache):
    """A cache that cannot be read or written only costs the time to compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__module__)
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged or outdated file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


@functools.cache
def _stamp(module: str) -> str:
    """A digest of the module's source and of all that it imports from the package, at any depth."""
    digests, waiting = dict[str, bytes](), [module]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _source(name)
            waiting += imported
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).hexdigest()


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The digest of one module, and the modules that it imports."""
    text = _ROOT.joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    found = [(path.decode(), name.decode()) for path, name in _IMPORT.findall(text)]
    imported = [path if path.count(".") > 1 else f"{path}.{name}" for path, name in found]
    return hashlib.sha256(text).digest(), imported
