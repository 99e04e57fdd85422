"""Finding the matrices among the titles, commands and output of a text file."""

import re
from dataclasses import replace

from ame_circuits.formats._cells import cells_of, is_row
from ame_circuits.formats._expression import Script, is_remark
from ame_circuits.formats._grid import RULE, Grid, Note, line_of
from ame_circuits.formats._literal import GROUP
from ame_circuits.formats._plain import INPUT
from ame_circuits.formats._span import Span
from ame_circuits.formats._stated_shape import CODE_WORDS, PARAMETERS
from ame_circuits.formats._table import COLUMN_BLOCK, table

_INNERMOST = re.compile(
    r"(?<![\w^)])[\[{]([^\[\]{}]*)[\]}]"
    r"|(?:^|[=(\[,])\s*\(([-+.\w^*]*+[\s,][-+.\w\s^*,]*+)\)(?! ?[a-z])"
)
_ASSIGNMENT = re.compile(r"(?s)(.*)(?::=|(?<![=<>:])=(?!=)|<-|:(?!=))(.*)")
_NO_MATRIX = re.compile(r"(?i)point|multipli|locator|\bpts\b|nodes|support|weight")
_READ_ONLY = re.compile(
    r"(?i)(?:\w+ ?:?= ?)?(?:\w+\.)*(?:\w*code|print\w*|disp\w*|show|\w+form|\w*rank\w*|size|latex"
    r"|is_?\w+|\w+_from_\w+"
    r"|minimum_?\w+|save\w*|\w*write\w*|dimensions?)\b ?[(\[]?[\w\s,'\"().]*[)\]]?"
    r"|\w+(?:\.(?:rank\(\)|shape|[a-z]*rows\(\)|[a-z]*cols\(\)))?"
)
_CONTINUED = re.compile(r"(?:=[^=\n]*[-+*]|=)[ \t]*\n\s*(?=[-\w. *]*[\[{(]\s*[\[{(\\])")
_SENTENCE = re.compile(r"(?s)(?!.*=).*?[A-Za-z]{2} +\w+ +[A-Za-z]{2}")
_TRANSPOSE = re.compile(r"(?i:transpos)|\^ ?[Tt]\b|\.T\b")


def matrices(text: str, notes: list[Note]) -> list[Grid]:
    """Every matrix in plain text. All else goes to `notes`, or is refused."""
    text = re.sub(r"LinearCode ?<([^|<>]*)\|([^<>]*)>", r"LinearCode(\1,[\2])", text)
    reader = _Reader(notes)
    reader.program.magma = bool(re.search(r"(?<!\]):=", text))
    # A statement goes on after an operator, and where a bracket is open.
    text = _CONTINUED.sub(lambda match: match.group().replace("\n", "\v\n"), text)
    for line in _lines(Span(text, 1)):
        reader.read(line)
    reader.end_table()
    return reader.result()


def _lines(whole: Span) -> list[Span]:
    """The lines with their leading tabs, which stand for empty cells."""
    lines, position, number = [], 0, 1
    for match in re.finditer(r"(?<!\v)\n|$(?!\n)", whole.outline):
        text = whole.text[position : match.start()]
        lines.append(Span(text, number))
        position, number = match.end(), number + text.count("\n") + 1
    lines = [line for line in lines if line.text.strip()]
    # Magma wraps each long row in brackets of its own; in a lone pair, MATLAB's lines are rows.
    bare = [False, *(bool(re.fullmatch(r"\s*\[[^\[\];]*\]\s*", s.text)) for s in lines), False]
    return [
        replace(line, text=line.text.replace("\n", " "))
        if sum(bare[i : i + 3]) > 1 and bare[i + 1]
        else line
        for i, line in enumerate(lines)
    ]


def _without_parameters(span: Span) -> str:
    """The text with blanks for code parameters and citations among words."""
    text = re.sub(r"(?<=[a-z]{2} )\[[0-9]+\]", lambda match: " " * len(match.group()), span.text)
    if re.search(r"[^\W\d]{3}|\]_", span.outline):
        for match in re.finditer(r"\[\0*\]", span.outline):
            group, before = text[match.start() : match.end()], text[: match.start()].rstrip()
            introduced = before.endswith(("=", ":")) and not CODE_WORDS.search(span.outline)
            if re.fullmatch(r"\[[0-9]+\]", group) or (
                PARAMETERS.fullmatch(group) and not introduced
            ):
                text = text[: match.start()] + " " * len(group) + text[match.end() :]
    return text


def _holds_entries(span: Span) -> bool:
    if not re.search(r"[\[{(]", span.text):
        return False
    inner = re.sub(r"\[\s*(?=\()", " ", _without_parameters(span))  # a list of tuples
    for square, round_ in (match.groups("") for match in _INNERMOST.finditer(inner)):
        starts = re.match(r"[\s'\"]*[-+]?\.?[0-9]|\s*(?:Z|Mod)\(|[^|]*\|\s*[-0-9]", square)
        cells = cells_of(square or round_)
        if starts or (len(cells) > 1 and is_row(cells)):
            return True
    return False


class _Reader:
    def __init__(self, notes: list[Note]) -> None:
        self.notes, self.program = notes, Script(notes)
        self.found: list[Grid] = []
        self.lines: list[Span] = []  # those of the table under way
        self.heading = ""
        self.open = False  # whether a row in brackets would add to the last matrix
        self.asides: list[Grid] = []  # lists of points, which count only if nothing else does
        self.unread: ValueError | None = None  # a command, which is fine if its output follows

    def read(self, line: Span) -> None:
        typed = line.text.startswith(INPUT)
        line = replace(line, text=line.text.replace(INPUT, " ")) if INPUT in line.text else line
        text = line.text.strip()
        if RULE.fullmatch(text) and self.open:
            last = self.found[-1]
            self.found[-1] = replace(last, rules=(*last.rules, len(last.rows)))
        elif match := re.fullmatch(r"([A-Z]|ans) ?=([^=\[{(]+ [^=\[{(]+)", text):
            self.end_table()
            if (cells := cells_of(match[2]))[1:] and is_row(cells):  # a table beside its name
                self.heading, self.lines = match[1], [Span(match[2], line.line)]
            else:
                self._statement(line.strip(), False)
        elif re.fullmatch(r"(?![0-9]{3})\w+ ?[=:]", text) and not typed:
            self.end_table()
            self.open, self.heading = False, text
        elif _holds_entries(line) or (typed and not is_row(cells_of(text))) or self._is_code(text):
            self.end_table()
            for statement in line.split(r";(?![\s;]*[\[{(])|,(?=\s*\w+ ?:?=)"):
                self._statement(statement, typed)
        elif text.endswith(("=", ":")) and not COLUMN_BLOCK.fullmatch(text):
            self.end_table()
            _require_name(line.strip()[:-1].strip())
            self._words(line.strip())
            self.heading = self.heading if text.startswith("Array elements") else text
        else:
            self.open = False
            self.lines.append(line)

    def _is_code(self, text: str) -> bool:
        """Whether the line assigns, or uses a matrix from above."""
        if re.match(r"[^\W\d][\w.<>]* ?:?=\s*\S", text):
            return not text.startswith("sep=")
        return self._names_a_matrix(text) and bool(re.search(r"[=(\[.'^~;/]", text.rstrip(".")))

    def _names_a_matrix(self, text: str) -> bool:
        return not self.program.matrices.keys().isdisjoint(re.findall(r"\w+", text))

    def _statement(self, span: Span, typed: bool) -> None:
        if not span.text:
            return
        head, value = _sides(span)
        entries = _holds_entries(value)
        if not entries and not self._names_a_matrix(span.text):
            if head.text:
                self.program.values[head.text] = value
            self._words(span, typed)
            self.heading = span.text if typed else self.heading
        elif not entries and (_READ_ONLY.fullmatch(span.text) or _SENTENCE.match(span.text)):
            self._words(span)
            self.heading = span.text
        else:
            try:
                self._matrix(head, value, typed)
            except ValueError as error:
                if not typed or self.found:
                    raise
                self.unread = self.unread or error
                self._words(span, typed)

    def _matrix(self, head: Span, value: Span, typed: bool) -> None:
        _require_name(head)
        if remark := re.search(r"(?<=[\]})'T])\s+(?:\(\0*\)|∈|(?!mod )[a-z]{2})", value.outline):
            rest = value[remark.start() :].strip()
            if re.search("[a-z]{2}|∈", rest.text):
                if not is_remark(rest.text):
                    raise rest.not_understood()
                self.notes.append(Note(rest.where, rest.text))
                value = value[: remark.start()]
        value = value[: len(value.text.rstrip(",;. "))]
        grid = self.program.matrix(value)
        single = len(grid.rows) == 1
        bare = single and bool(re.fullmatch(GROUP, value.outline))
        if bare and self.open and not head.text:
            self.found[-1].rows.extend(grid.rows)
            return
        if head.text:
            self._words(head, typed)
        grid = replace(grid, name=head.text or self.heading, table=False)
        if name := re.search(r"\w+$", head.text):
            old = self.program.matrices.get(name.group())
            if old and re.search(rf"\b{name.group()}\b", value.text):  # G = gf(G, 3)
                self.found = [other for other in self.found if other is not old]
            self.program.matrices[name.group()] = grid
        aside = single and (_NO_MATRIX.search(head.text) or (typed and bool(head.text)))
        (self.asides if aside else self.found).append(grid)
        self.open, self.heading = bare and not aside, ""
        self.unread = self.unread if typed else None

    def _words(self, span: Span, typed: bool = False) -> None:
        """Keep words, unless they would change the matrix. Those typed at a prompt cannot."""
        operator = re.search(r"^\s*(?:[*^'@]|[-+] *\w?\s*$)|=[^=]*[-+*]\s*$", span.text)
        bullet = re.match(r"\s*\*+ ?[A-Za-z]{2}|\s*'[A-Za-z]", span.text)
        if not typed and (_TRANSPOSE.search(span.text) or (operator and not bullet)):
            raise span.not_understood()
        self.open = False
        self.notes.append(Note(span.where, span.text, comment=typed))

    def end_table(self) -> None:
        titles: list[Note] = []
        grid = table(self.lines, titles) if self.lines else None
        for where, text, comment in titles:
            self._words(Span(text, line_of(where)), comment)
        if grid:
            name = " ".join([self.heading, *(title.text for title in titles[:1])])
            self.found.append(replace(grid, name=name))
            self.heading, self.unread = "", None
        elif titles:
            self.heading += " " + titles[-1].text
        self.lines = []

    def result(self) -> list[Grid]:
        if self.unread:
            raise self.unread
        found = self.found or self.asides
        if len(found) > 1 and len(found[0].rows) == 1 and not found[0].table and found[1].table:
            parameters = f"[{','.join(found[0].rows[0].cells)}]"
            if PARAMETERS.fullmatch(parameters):  # "[6,3,4]" alone, as a title
                self.notes.append(Note(found[0].where, parameters))
                return found[1:]
        return found


def _sides(span: Span) -> tuple[Span, Span]:
    """What introduces a value, such as "G =" or "the generator is", and the value."""
    outline = Span(_without_parameters(span), span.line).outline
    first = re.search(r"[\[{]|$", outline)
    match = _ASSIGNMENT.fullmatch(outline)
    if match and first and first.start() < match.end(1) and _holds_entries(span.group(match, 1)):
        match = _ASSIGNMENT.match(outline, 0, first.start())  # the sign is in a remark behind it
    match = match or re.match(r"([^\[{]*?[^\W\d]{2}(?:\(\0*\))?,? +|[A-Z] +)(?=[\[{])()", outline)
    if match is None or (re.search(r"[*@!]|^[-+]", match[1]) and not match[2]):
        return span[:0], span
    head = span[: len(match[1].rstrip(": "))]
    return head.strip(), span[match.start(2) :].strip()


def _require_name(head: Span) -> None:
    """Refuse what introduces a changed matrix, or a part: G^T, -G, G[0], G +=, "the inverse"."""
    is_prose = re.search(r"[A-Za-z]{2} +\S|\S +[A-Za-z]{3}|^[A-Za-z]{3,}$", head.outline)
    operator = re.search(r"[\])]$|^-|\^|[-+*/]$|^[0-9]", head.outline)
    if (operator and not is_prose) or re.search(r"(?i)\b(?:minus|inverse|negat|times)", head.text):
        raise head.not_understood()
