"""Running a subcommand, and turning errors into one line and an exit status."""

import os
import sys
from collections.abc import Sequence

from ame_circuits.cli import _commands
from ame_circuits.cli._parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 for success, 1 if a check failed and 2 for bad input.

    >>> from ame_circuits.cli import main
    >>> main(["export", "2", "2", "--format", "stim"])
    H 0
    CX 0 1
    0
    """
    try:
        arguments = build_parser().parse_args(argv)
        status = getattr(_commands, arguments.command)(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, TypeError, ImportError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = (
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError) and named
            else str(error)
        )
        print("ame-circuits: error:", *message.split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ame-circuits: interrupted", file=sys.stderr)
        return 130
