"""The `ame-circuits` command."""

from ame_circuits.cli._main import main

__all__ = ["main"]
