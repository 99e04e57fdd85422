"""Running a subcommand, and turning errors into one line and an exit status."""

import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from ame_circuits.cli._output import tell
from ame_circuits.cli._parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 for success, 1 if a check failed and 2 for any other fault.

    >>> from ame_circuits.cli import main
    >>> main(["table", "4", "2"])
    AME(4,2): does not exist (...)
    0
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            arguments = build_parser().parse_args(argv)
            return int(arguments.run(arguments))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 0
    except OSError as error:
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except BrokenExecutor:
        tell("error", "a worker was killed, perhaps for lack of memory; with -o, a rerun goes on")
    except MemoryError:
        tell("error", "there is not enough memory")
    except (ValueError, TypeError, ImportError) as error:
        tell("error", error)
    except KeyboardInterrupt:
        print("ame-circuits: interrupted", file=sys.stderr)
        return 130
    return 2
