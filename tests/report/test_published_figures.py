"""experiments/published_figures.py on made-up records. tests/docs holds it to the real ones."""

import runpy
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from rsbench.report import write_records
from rsbench.report.files.archive import Records, write_archive
from rsbench.report.files.runs import read_run
from rsbench.suite.reading import read_suite

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def figures():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "experiments/published_figures.py")))


def test_one_command_writes_both_targets_with_their_losses(figures, two_targets, tmp_path):
    for target, folder in zip(("rough", "precise"), two_targets, strict=True):
        write_records([folder], tmp_path / f"reports/standard-{target}.tar.xz")
    shutil.copy(Path(__file__).parent / "fixtures/suite-1.tar.xz", tmp_path / "reports/large.tar.xz")
    (tmp_path / "docs/reference").mkdir(parents=True)
    for page in figures.PAGES:
        (tmp_path / page).write_text("".join(f"<!-- {name} -->\nstale\n<!-- end -->\n" for name in figures.PASSAGES))
    figures.publish(figures.Published(tmp_path))
    text = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert "stale" not in text
    for line in (
        "| target | all cases | small graphs | crowded spectra | cases set aside | cases lost | worst case |",
        "| rough: subspace error ≤ 0.01 | 4.00× | 2.00× | 8.00× | 8.00× | 0 of 2 | 2.00× |",
        "| precise: residual ≤ 1e-10 ‖A‖ | 1.50× | 3.00× | 0.75× | 0.75× | 1 of 2 | 0.75× |",
        "| crowded, adjacency, rank 2 † | `mkl` | 750 ms | 1.00 s | **0.75×** |  |  |",
    ):
        assert line in text.splitlines()
    assert "generic code on AMD" in " ".join(text.split())
    assert all((tmp_path / "reports" / name).exists() for name in ("leaderboard.svg", "standard.html", "large.html"))


def test_the_table_of_dblp_shows_a_fault_and_names_what_the_run_lacks(figures, trials, results_folder, tmp_path):
    shared = {"dataset": "dblp", "nodes": 317_080, "peak_memory_bytes": 40e6, "cluster_sizes": [999, 1]}
    records = trials(figures.PROJECTION, [1, 2, 6], **shared, ari_reference=0.9, subspace_error=0.1)
    records += trials("lobpcg", [4], **shared, status="inaccurate", ari_reference=0.0, subspace_error=1.0)
    run = replace(read_run(results_folder(records)), name="efficiency")
    write_archive(Records([run], [], True), tmp_path / "reports/paper/records.tar.xz")
    text = " ".join(figures.dblp_table(figures.Published(tmp_path)).split())
    assert "| `projection:r=10,q=2` | 2.00 s | 40.0 MB | 0.900 | 1.0e-1 |" in text
    assert "| `lobpcg`, inaccurate (1 of 1) | 4.00 s |" in text
    assert "The run lacks `sampling:p=0.7`, `eigsh`," in text
    assert "One cluster holds 99.90% of the nodes" in text


@pytest.mark.parametrize(
    ("ours", "peer", "expected"),
    [
        ({"status": "timeout"}, {}, "| **timed out** |"),
        ({}, {"status": "timeout", "timeout_seconds": 9}, "| `eigsh` | over 9.00 s | 1.00 s | ≥ 9.00× |"),
        ({}, {"status": "unavailable"}, "has no figure for `auto` against a peer"),
        ({}, {"status": "disqualified"}, "`eigsh` was disqualified"),
        ({}, {"phase": "search"}, "is unfinished"),
        ({}, {}, "covers 1 of the suite's"),
    ],
)
def test_a_part_of_a_suite_with_failures_is_published_as_such(
    figures, trials, results_folder, tmp_path, ours, peer, expected
):
    shared = {"suite": read_suite("standard").label, "subspace_error": 1e-3}
    folder = results_folder(trials("auto", [1], **shared, **ours) + trials("eigsh", [2], **shared, **peer))
    write_records([folder], tmp_path / "reports/standard-rough.tar.xz")
    published = figures.Published(tmp_path)
    assert expected in " ".join(" ".join(passage(published) for passage in figures.PASSAGES.values()).split())
