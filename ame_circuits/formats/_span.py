"""A piece of a file that knows its line, and can be cut outside its brackets."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

HIDDEN = "\0"  # no text file holds one
MAX_DEPTH = 20

_OPENERS = {")": "(", "]": "[", "}": "{"}


@dataclass(frozen=True)
class Span:
    text: str
    line: int

    @property
    def where(self) -> str:
        return f"line {self.line}"

    @functools.cached_property
    def outline(self) -> str:
        """The text with all that is inside brackets hidden, for patterns to run on.

        A parenthesis may stay single, as in the title "1) Hexacode"; other brackets may not.
        """
        pairs: list[tuple[int, int]] = []
        pending: dict[str, list[int]] = {opener: [] for opener in _OPENERS.values()}
        for match in re.finditer(r"[][(){}]", self.text):
            bracket, position = match.group(), match.start()
            if bracket in pending:
                pending[bracket].append(position)
                if len(pending[bracket]) > MAX_DEPTH:
                    raise self[position:].error("the brackets are nested too deeply for a matrix")
            elif pending[_OPENERS[bracket]]:
                pairs.append((pending[_OPENERS[bracket]].pop(), position))
            elif bracket != ")":
                raise self[position:].error("a closing bracket has no opening one")
        if unclosed := pending["["] + pending["{"]:
            raise self[min(unclosed) :].error("a bracket is never closed; is the file cut short?")
        pieces, position = [], 0
        for start, stop in sorted(pairs):
            if start >= position:
                pieces += [self.text[position : start + 1], HIDDEN * (stop - start - 1)]
                position = stop
        return "".join(pieces) + self.text[position:]

    def __getitem__(self, part: slice) -> Span:
        start = part.indices(len(self.text))[0]
        return Span(self.text[part], self.line + self.text.count("\n", 0, start))

    def group(self, match: re.Match[str], name: int | str) -> Span:
        return self[match.start(name) : match.end(name)].strip()

    def strip(self) -> Span:
        return self[len(self.text) - len(self.text.lstrip()) : len(self.text.rstrip())]

    def split(self, pattern: str) -> list[Span]:
        """The stripped pieces between the matches that lie outside brackets."""
        pieces, position, line = [], 0, self.line
        for match in re.finditer(pattern, self.outline):
            pieces.append(Span(self.text[position : match.start()], line).strip())
            line += self.text.count("\n", position, match.end())
            position = match.end()
        return [*pieces, Span(self.text[position:], line).strip()]

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self.where}: {cause}")

    def not_understood(self) -> ValueError:
        return self.error(
            f"{' '.join(self.text.split())!r:.40} is not understood; save the matrix that results, "
            "or make this a comment with #"
        )
