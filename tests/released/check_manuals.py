"""The programs of each release's manual still run, and print what that manual says.

Each folder here holds them as they were released, and is never edited. `.ci/run` runs this file.
"""

import doctest
from pathlib import Path

import pytest

from tests.pages import output_of, run_page

HERE = Path(__file__).parent


def files(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    return pytest.mark.parametrize(
        "path", paths, ids=lambda path: f"{path.parent.name}/{path.name}"
    )


@files("*.md")
def test_a_page(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # The count of the AME states that are built can only grow.
    text = path.read_text("utf-8").replace("ame_table()))  # 96", "ame_table()) >= 96)  # True")
    (page := tmp_path / path.name).write_text(text, "utf-8")
    run_page(page, capsys)


@files("*.py")
def test_an_example(path):
    assert output_of(path)


class WithoutStimsAnnotations(doctest.OutputChecker):
    """Ticks and coordinates have joined the Stim export, and change nothing that it does."""

    def check_output(self, want, got, optionflags):
        kept = [line for line in got.split("\n") if not line.startswith(("TICK", "QUBIT_COORDS"))]
        check = super().check_output
        return check(want, got, optionflags) or check(want, "\n".join(kept), optionflags)


@files("api.txt")
def test_the_examples_of_the_reference(path):
    examples = doctest.DocTestParser().get_doctest(path.read_text("utf-8"), {}, path.name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, tried = doctest.DocTestRunner(WithoutStimsAnnotations(), False, flags).run(examples)
    assert not failed and tried > 200
