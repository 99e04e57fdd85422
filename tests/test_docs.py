"""The code in the README, the manual and the examples runs, and prints what it says."""

import re
from pathlib import Path

import nbformat
import pytest

from tests.marks import slow
from tests.pages import output_of, run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]


@pytest.mark.parametrize(
    "page",
    [slow(page) if page.name == "command.md" else page for page in PAGES],
    ids=lambda page: page.name,
)
def test_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_page(page, capsys)
    for target in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example(script):
    assert output_of(script)


def test_the_api_reference_is_current():
    page = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    assert output_of(ROOT / ".ci" / "api_reference.py") == page, "run make docs"


@pytest.mark.parametrize("path", sorted(ROOT.glob("tutorials/*.ipynb")), ids=lambda path: path.name)
def test_a_tutorial_keeps_clean_outputs_and_uses_public_names(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not [out for cell in cells for out in cell.outputs if out.get("name") == "stderr"]
    assert not [cell.source for cell in cells if re.search(r"\._[a-zA-Z]", cell.source)]
