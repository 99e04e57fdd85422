"""Bringing what LaTeX, a terminal or a word processor wrote into plain form, line for line."""

import re
import unicodedata

from ame_circuits.formats._elements import SYMBOL
from ame_circuits.formats._grid import Note

INPUT = "\1"  # starts a line that was typed at a prompt

_LOOKALIKES = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
    **dict.fromkeys("⎡⎢⎣⎤⎥⎦⎛⎜⎝⎞⎟⎠", " "),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"│": "|", "·": "*", "ᵀ": "^T", "\uf3c7": "^T", INPUT: "?"},
}
_SCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
_OUTPUT_PROMPT = re.compile(r"\bOut ?\[[0-9]+\](?: ?// ?\w+Form)? ?[=:]?|^%[0-9]+ =", re.MULTILINE)
_INPUT_PROMPT = re.compile(
    r"^[ \t]*(?:In ?\[[0-9]+\] ?(?::=|:)?|(?:sage|\.{3,4}):|(?:gap|julia|octave[:0-9]*)>|>{1,3})",
    re.MULTILINE,
)
_COMMENT = re.compile(
    r"(?P<code>\}\s*\}[\],0-9 ]*(?:// ?[A-Z]\w* *)+(?=[;\[\n]|$)"  # Mathematica's x // f
    r"|//(?= ?(?:Transpose|Inverse|RowReduce|NullSpace) *(?:[;\n]|//|$))"
    r"|(?<=[\])]) *% *[0-9]+ *(?=\n|$))"  # Python's x % p
    r"|\(\*(?:(?!\(\*)[\s\S])*?\*\)|/\*(?:(?!/\*)[\s\S])*?\*/"
    r"|(?:#(?!N/A|[A-Z/0]{3,6}[!?])|//|```|(?<![0-9\[])%)[^\n]*"  # #N/A and #REF! are bad cells
)
_HISTORY = re.compile(r"(?m)^ *Construction of a .*\n(?:.*\n){0,999}?(?=\s*\w+ matrix: *$)")
_ENVIRONMENT = re.compile(
    r"\\begin\{((?:[pbBvV]?(?:small)?matrix|[pb]NiceMatrix)\*?|array)\}(?:\[\w\])?"
    r"(?:\{(?=[^&\\]*[lcr])(?:[lcr|@*: 0-9]|\{[^{}]*\})*\})?((?:(?!\\begin)[\s\S])*?)\\end\{\1\}"
)
_LATEX = [
    (r"\\(?:documentclass|usepackage|setlength|renewcommand|setcounter|arraycolsep).*", ""),
    (r"\\(?:begin|end)\{(?:equation|align|gather|displaymath|document|center|table)\*?\}", ""),
    (r"\\begin\{tabular\}.*\}|\\end\{tabular\}|\\(?:label|tag|phantom|hspace)\{[^{}]*\}", ""),
    (r"\\\\\[[-0-9.]+\w\w\]|\\cr\b", r"\\\\"),
    (r"(?<!\\)\\[][()]|\$(?!\.1)|\\(?:displaystyle|centering|nonumber|small|rm|bf)\b", ""),
    (r"(?<!\\)\\[,;:! ]|\\q?quad\b|~", " "),
    (r"\\(?:left|[bB]igg?l?) ?[(\[]", "("),
    (r"\\(?:right|[bB]igg?r?) ?[)\]]", ")"),
    (r"\\(?:bar|overline) ?(?:\{ ?\\?(omega|w) ?\}|\\?(omega|w)\b)", r"\1\2^2"),
    (r"\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|bm|Bold|mbox) ?\{([^{}]*)\}", r"\1"),
    (r"\\math[a-z]+ ", ""),
    (r"\\pmod ?\{?([0-9]+)\}?", r" mod \1"),
    (r"\\bmod", " mod "),
    (r"\\(?:top|intercal)\b", "T"),
    (r"\^ ?(?:\{ ?\\dag(?:ger)? ?\}|\\dag(?:ger)?\b)", "†"),
    (r"\\cdot\b", "*"),
    (r"\\times\b", "x"),
    (r"\\(?:hline|hdashline|midrule|toprule|bottomrule)\b", r"--\\\\"),
    (r"\\middle ?\||\\(?:mid|vert|vline)\b", "|"),
    (
        r"(?<!\\)\\(alpha|beta|[gG]amma|omega|zeta|theta|xi|eta|lambda|in|mod|otimes)(?![a-z])",
        r"\1",
    ),
]
_WRAPPINGS = [
    (r"\b\w+\.(?:(?:u?int|float)[0-9]*|from_integer|fetch_int)\(([^()\[\]]*)\)", r"\1"),
    (r"[\[(]n, ?k(?:, ?d)?[\])] ?= ?[\[(]([0-9, ]+)[\])]", r"code [\1]"),
    (r"(GF\([0-9^]+\)|F_[0-9]+) ?= ?\\?\{ ?0, ?1[^{}\n]*\}", r"\1"),  # a list of the elements
]


def plain_text(text: str) -> tuple[str, list[Note]]:
    """The text without prompts, markup and comments, and the comments. Lines keep their numbers."""
    # NFKC would turn a superscript into a digit, so only spaces and wide forms are folded.
    wide = (c for c in set(text) if c.isspace() or "\uff01" <= c <= "\uff5e")
    folded = {c: unicodedata.normalize("NFKC", c) for c in wide}
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # a terminal's colours
    text = text.translate(str.maketrans(folded | _LOOKALIKES))
    text = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda run: "^" + run.group().translate(_SCRIPTS), text)
    text = re.sub("[₀-₉]+", lambda run: "_" + run.group().translate(_SCRIPTS), text)
    text = text.replace("ω\u0304", "ω^2").replace(r"\[Transpose]", "^T")
    text = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda name: name[1].lower(), text)  # \[Alpha]
    text = re.sub(r"(?m)^#(?=[,;]\w)", "no", text)  # the heading of a column of row numbers
    text = re.sub(r"(?<=,) ?\\(?=\[ ?[0-9])", "", text)  # Magma's list of plain integers
    text = re.sub(r"(?m)(?:^ *- \[.*\n?){2,}", lambda yaml: yaml[0].replace("- [", "["), text)
    text = re.sub(r"(?m)^\[([0-9]+),\]", r"row\1", text)  # R's names of rows, and of columns
    text = re.sub(r"\[,([0-9]+)\]", r"c\1", text)
    text = _INPUT_PROMPT.sub(INPUT, _OUTPUT_PROMPT.sub("", text))
    text, comments = without_comments(_HISTORY.sub(_last_step, text))
    text = re.sub(r"(?m)^(?:.*(?<!\\)\\\n)+.*", _joined, text)
    if re.search(r"\\[A-Za-z]{2}|\\\\|\$.+\$", text):
        text = _from_latex(text)
    text = _without_script_braces(text)
    for pattern, replacement in _WRAPPINGS:
        text = re.sub(pattern, replacement, text)
    declared = re.search(r"<(\w+)> ?:?= ?(?:GF|FiniteField|GaloisField|ext)\b", text)
    if declared and not re.fullmatch(SYMBOL, declared[1]):  # as in F<om> := GF(4)
        text = re.sub(rf"\b{declared[1]}\b", "ψ", text)
    return text, comments


def without_comments(text: str) -> tuple[str, list[Note]]:
    comments, line, position = list[Note](), 1, 0
    for match in (match for match in _COMMENT.finditer(text) if not match["code"]):
        line, position = line + text.count("\n", position, match.start()), match.start()
        for number, part in enumerate(match.group().split("\n"), line):
            comments.append(Note(f"line {number}", _without_markup(part), comment=True))
    return _COMMENT.sub(lambda match: match["code"] or "\n" * match[0].count("\n"), text), comments


def _last_step(match: re.Match[str]) -> str:
    """codetables.de lists the codes that lead up to this one. Only the last describes it."""
    lines = match.group().split("\n")
    steps = [i for i, line in enumerate(lines) if re.match(r" *\[[0-9]+\]:", line)]
    if not steps:
        return match.group()
    return "\n".join(f"# {line}" * (i in (0, steps[-1])) for i, line in enumerate(lines))


def _joined(match: re.Match[str]) -> str:
    """Lines that a backslash continues, as GAP breaks them even within a word."""
    return match.group().replace("\\\n", "") + "\n" * match.group().count("\n")


def _without_script_braces(text: str) -> str:
    text = re.sub(r"([_^]) ?\{ ?([-\w ]*?) ?\}", r"\1\2", text)
    return re.sub(r"_\{([0-9]+\^[0-9]+)\}", r"_(\1)", text)


def _without_markup(text: str) -> str:
    if "\\" in text or "$" in text:
        for pattern, replacement in _LATEX:
            text = re.sub(pattern, replacement, text)
    return _without_script_braces(text)


def _from_latex(text: str) -> str:
    text = _ENVIRONMENT.sub(_as_braces, _without_markup(text))
    if match := re.search(r"\\(?:begin|end)\{\w*(?:matrix|array)", text):
        line = text.count("\n", 0, match.start()) + 1
        raise ValueError(f"line {line}: this LaTeX matrix is nested or never closed")
    return re.sub(r"(?m)\\\\ *(?:--\\\\ *)*$|(?<!\w)&(?= ?=)|(?<==) ?&", "", text)


def _as_braces(match: re.Match[str]) -> str:
    """A LaTeX matrix as Mathematica would write it."""
    rows, body = [], re.sub(r"(?<![\w^])\{([^{}]*)\}", r"\1", re.sub("[,;]", "?", match[2]))
    for row in body.split("\\\\"):
        cells = row.strip()
        if cells and cells != "--":
            row = row.replace(cells, "{" + re.sub(r"& *\| *&|&", ",", cells) + "}")
        rows.append(row + "," * bool(cells))
    return "{" + "".join(rows) + "}"
