"""Results on standard output, which may be a file on a full disk, and messages beside them."""

import os
import sys
from contextlib import AbstractContextManager
from typing import Any

from ame_circuits.support._files import naming, write_all

_BOX_DRAWING = range(0x2500, 0x2580)
_ASCII_LINES = dict.fromkeys(_BOX_DRAWING, ord("+")) | str.maketrans("─═│║", "-=||")


def show(*lines: object, end: str = "\n") -> None:
    """Print the lines, or fail. With `python -u`, `print` loses the end of a short write."""
    text = "\n".join(map(str, lines)) + end
    if not hasattr(sys.stdout, "buffer"):
        print(text, end="")
        return
    data = _encoded(text.replace("\n", os.linesep), sys.stdout.encoding)
    try:
        with naming("standard output"):
            sys.stdout.flush()
            write_all(sys.stdout.buffer, data)
            sys.stdout.flush()
    except OSError:
        # Otherwise Python would try again when it exits, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _encoded(text: str, encoding: str) -> bytes:
    """Where the encoding lacks a diagram's lines, as Windows' do, they are drawn in ASCII."""
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_ASCII_LINES).encode(encoding, "backslashreplace")


def tell(kind: str, message: object) -> None:
    print(f"ame-circuits: {kind}:", *str(message).split(), file=sys.stderr)


def wants_progress(quiet: bool) -> bool:
    """A bar is for a terminal, not for a log or a pipe."""
    return not quiet and sys.stderr.isatty()


def compile_notice(quiet: bool) -> AbstractContextManager[object]:
    """Explain the pause of a first run. numba raises the event only where its cache has nothing."""
    from numba.core import event

    class Notice(event.Listener):
        said = quiet

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].__module__.startswith("ame_circuits"):
                self.said = True
                tell("note", "numba is compiling; later runs will start sooner")

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:compile", Notice())
