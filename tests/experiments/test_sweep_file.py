import csv
import io
from pathlib import Path

import pytest

import ame_circuits as ame

TEXT = (Path(__file__).parents[1] / "samples" / "sweep-v1.csv").read_text()
HEADER, FIRST, *_ = TEXT.splitlines()


def resaved(delimiter, **changes):
    rows = list(csv.reader(io.StringIO(TEXT)))
    for name, value in changes.items():
        rows[1][rows[0].index(name)] = value
    csv.writer(file := io.StringIO(), delimiter=delimiter).writerows(rows)
    return file.getvalue()


def read(tmp_path, text):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8", newline="")
    return [(point.shots, point.errors) for point in ame.read_sweep(tmp_path / "r.csv")]


FORMS = [
    f"My results, 2026,,,\n\n{TEXT}",
    f"sep=;\n{resaved(';', shots='1.024', seconds='0,0249')}",
    *(
        resaved(",", shots=s)
        for s in ("1,024", "1 024", "1\u202f024", "1'024", "1,024.00", "1024.0")
    ),
    resaved("\t", seconds="1,234.5"),
    TEXT.replace("\n", ",,\n"),
    TEXT.replace(HEADER, f"{HEADER},notes").replace(FIRST, f"{FIRST},looks fine"),
]


@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_a_file_that_went_through_a_spreadsheet(tmp_path, text):
    assert read(tmp_path, text) == [(2000, 158), (2000, 491)]


FAULTS = [
    (resaved(",", discards="1000"), "line 2: errors must be between 0 and 24"),
    (resaved(",", shots="1.02E+03"), "line 2: shots"),
    (resaved(",", shots="10,24"), "line 2: shots"),
    (resaved(",", seconds="nan"), "line 2: seconds"),
    (resaved(",", custom_counts='{"other":1}'), "line 2: custom_counts"),
    (resaved(",", decoder="algebraic"), "line 3: an earlier row"),
    (TEXT.replace(FIRST, f"{FIRST},7"), "line 2: '7' stands in a column"),
    (TEXT.replace(HEADER, f"{HEADER},shots"), "not a sweep file"),
    (f"{FIRST}\n{TEXT}", "not a sweep file"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=range(len(FAULTS)))
def test_no_cell_is_dropped(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_a_sweep_goes_on_below_a_title(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text(f"My results\n{TEXT}")
    ame.sweep(ame.ame_code(4, 3), [0.1], shots=10, workers=1, path=path)
    assert [point.shots for point in ame.read_sweep(path)] == [2000, 2000, 10]
