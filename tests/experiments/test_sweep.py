import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sinter

import ame_circuits as ame

CODES = [ame.ame_code(4, 3), ame.ame_code(6, 5)]


def run(path=None, **options):
    return ame.sweep(CODES, [0.05, 0.2], **{"shots": 5000, "workers": 1, "path": path, **options})


@pytest.mark.slow
def test_every_executor_gives_the_same_counts():
    from distributed import Client, LocalCluster

    expected = run(max_errors=400)
    assert run(max_errors=400, workers=2) == expected != run(max_errors=400, seed=1)
    with ThreadPoolExecutor(3) as pool:
        assert run(max_errors=400, executor=pool) == expected
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert run(max_errors=400, executor=client) == expected
    low, high = expected[2].confidence_interval(0.9999)
    assert low < ame.exact_logical_error_rate(CODES[1], ame.depolarizing(0.05)) < high


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import ame_circuits as a\nprint('ran')\na.sweep(a.ame_code(4, 3), [0.1], workers=2)"
    )
    assert subprocess.run(
        [sys.executable, script], capture_output=True, check=True
    ).stdout.split() == [b"ran"]


def test_sinter_reads_the_file(tmp_path):
    points = run(tmp_path / "a.csv", label='odd, "label"\n')
    stats = sinter.read_stats_from_csv_files(tmp_path / "a.csv")
    assert [(s.shots, s.errors, s.json_metadata["p"]) for s in stats] == [
        (s.shots, s.errors, s.p) for s in points
    ]
    assert ame.read_sweep(tmp_path / "a.csv") == points


def test_resuming_from_a_cut_at_any_byte(tmp_path):
    path, code = tmp_path / "a.csv", CODES[0]
    expected = ame.sweep(code, [0.1], shots=2000, workers=1, path=path)
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        assert (
            ame.sweep(code, [0.1], shots=2000, workers=1, path=path)
            == expected
            == ame.read_sweep(path)
        )


@pytest.mark.slow
def test_resuming_after_a_kill(tmp_path):
    path = tmp_path / "a.csv"
    command = [sys.executable, "-m", "ame_circuits", "sweep", "6", "5", "-p", "0.1", "--quiet"]
    with subprocess.Popen([*command, "--shots", "1e12", "--workers", "2", "-o", path]) as process:
        try:
            deadline = time.monotonic() + 200
            while not (path.exists() and path.read_text().count("\n") > 4):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.01)
            with pytest.raises(ValueError, match="another sweep"):
                run(path)
        finally:
            process.kill()
    options = {"shots": ame.read_sweep(path)[0].shots + 300_000, "workers": 1}
    resumed = ame.sweep(CODES[1], [0.1], path=path, **options)
    assert resumed == ame.read_sweep(path) == ame.sweep(CODES[1], [0.1], **options)


def test_more_shots_and_other_settings_share_a_file(tmp_path):
    path = tmp_path / "a.csv"
    run(path)
    finished = path.read_bytes()
    run(path)
    assert path.read_bytes() == finished
    run(path, shots=7000)
    run(path, noise=ame.dephasing)
    assert [point.shots for point in ame.read_sweep(path)] == [7000] * 4 + [5000] * 4


HEADER = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts\n"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: b"name,value\na,1\n", "not a sweep file"),
        (lambda text: b"\x89PNG\0\0", "binary"),
        (lambda text: (HEADER + '10,1,0,0.1,pymatching,abc,"{""d"":3}",').encode(), "line 2"),
        (lambda text: text.replace('version"":1', 'version"":3').encode(), "newer"),
        (lambda text: text.replace("\n1024,", "\nmany,", 1).encode(), "line 2: shots"),
        (lambda text: (text + "my notes").encode(), "line 18"),
        (lambda text: text.encode("utf-16"), "UTF-8"),
    ],
)
def test_a_foreign_file_is_left_as_it_was(tmp_path, edit, message):
    path = tmp_path / "a.csv"
    run(path)
    path.write_bytes(content := edit(path.read_text()))
    with pytest.raises(ValueError, match=message):
        run(path, shots=9000)
    assert path.read_bytes() == content


def test_bad_input_makes_no_file(tmp_path):
    for options in (
        {"noise": ame.amplitude_damping},
        {"decoder": "best"},
        {"rounds": 0},
        {"workers": 0},
    ):
        with pytest.raises(ValueError):
            run(tmp_path / "a.csv", **options)
    assert not list(tmp_path.iterdir())


def test_the_plot(tmp_path):
    points = (
        run()
        + run(noise=ame.dephasing, label=r"_$\oops{$")
        + ame.sweep(CODES[1], [1e-6], shots=10, workers=1)
    )
    ax = ame.plot_sweep(points, path=tmp_path / "a.svg")
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert "unencoded" in labels
    assert r"[[6,1,3]]_5, _\$\oops{\$" in labels
    (bars,) = (c for c in ax.containers if c.get_label() == "[[6,1,3]]_5, depolarizing")
    assert list(bars[0].get_ydata()) == [point.rate for point in points[2:4]]
    assert bars[2][0].get_segments()[0][:, 1] == pytest.approx(points[2].interval)
    assert (tmp_path / "a.svg").read_text().startswith("<?xml")
