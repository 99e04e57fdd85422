"""The notebooks make one course. `.ci/tutorials.py` runs them, with the answers' asserts."""

import re
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "tutorials"
COURSE = sorted(FOLDER.glob("*.ipynb"), key=lambda path: int(path.stem.split("-")[0]))
each_notebook = pytest.mark.parametrize("path", COURSE, ids=lambda path: path.name)


def cells_of(path):
    return nbformat.read(path, as_version=4).cells


@each_notebook
def test_its_links_lead_somewhere_and_the_last_to_the_next_notebook(path):
    prose = "\n".join(cell.source for cell in cells_of(path) if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([\w./-]+)[)#]", prose)
    assert [link for link in links if not (FOLDER / link).exists()] == []
    if path != COURSE[-1]:
        assert links[-1] == COURSE[COURSE.index(path) + 1].name


@each_notebook
def test_it_ends_with_exercises_whose_answers_assert(path):
    cells = cells_of(path)
    (start,) = [i for i, cell in enumerate(cells) if "## Exercises" in cell.source]
    questions = re.findall(r"^\d\. ", cells[start].source, re.MULTILINE)
    answers = [cell.source for cell in cells[start:] if cell.cell_type == "code"]
    assert len(questions) == len(answers) >= 2
    assert all("assert " in answer for answer in answers)
