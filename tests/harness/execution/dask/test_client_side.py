"""Studies on real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from rsbench.errors import InputError
from rsbench.harness import Case, Study, run_study
from rsbench.harness.execution.dask.connection import connect
from rsbench.harness.results.reading import read_records

ACCURACY = ("dataset", "solver", "seed", "status", "eigenvalues", "residual", "ari_reference", "ari_pairwise")
STALLING = """
import pathlib
from neighbour import MARK

def stalling(matrix, rank):
    if not os.path.exists(MARK):
        pathlib.Path(MARK + ".part").write_text(f"{os.getppid()} {os.getpid()} {__file__}")
        os.rename(MARK + ".part", MARK)
        time.sleep(600)
    return exact(matrix, rank)
"""


@pytest.fixture
def cluster(tmp_path, wait_until):
    """Two workers that pass for the host "a", and one for "b". Each host has its own cache and working folder."""
    distributed = pytest.importorskip("distributed")
    processes, contact = [], tmp_path / "scheduler.json"

    def start(role, home, *options):
        (tmp_path / home).mkdir(exist_ok=True)
        common = [
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={contact}",
        ]
        environment = os.environ | {"RSBENCH_DATA": str(tmp_path / home), "TMPDIR": str(tmp_path / home)}
        command = [sys.executable, "-m", "dask", role, *common, *options]
        processes.append(subprocess.Popen(command, cwd=tmp_path / home, env=environment))

    try:
        start("scheduler", "scheduler", "--port=0")
        for name in "aab":
            start("worker", name, "--no-nanny", f"--preload=import socket; socket.gethostname = lambda: {name!r}")
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(3, timeout=90)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, solver_file, tmp_path, wait_until, has_ended):
    mark = tmp_path / "stalled"
    (tmp_path / "neighbour.py").write_text(f"MARK = {str(mark)!r}")
    (tmp_path / "ring.txt").write_text("".join(f"{i} {(i + step) % 40}\n" for i in range(40) for step in (1, 2)))
    cases = (
        Case(str(tmp_path / "ring.txt"), ("eigsh", f"{solver_file(STALLING)}:stalling"), rank=3, repeats=2),
        *(Case(f"sbm:n=90,seed={seed}", ("eigsh", "lobpcg"), repeats=2) for seed in range(2)),
    )
    study = Study(cases, threads=1, timeline=False)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_study, replace(study, scheduler=cluster), tmp_path / "spread")
        wait_until(lambda: mark.exists() or running.done())
        assert not running.done(), running.result()
        dask_worker, solving, solver_path = mark.read_text().split(" ", 2)
        orphan = psutil.Process(int(solving))
        psutil.Process(int(dask_worker)).kill()
        assert running.result().failures == 0
    assert has_ended(orphan)
    assert "received" in solver_path

    run_study(study, tmp_path / "local")
    spread, local = read_records(tmp_path / "spread"), read_records(tmp_path / "local")
    assert len(local) == 12
    assert sorted(json.dumps([row[key] for key in ACCURACY]) for row in spread) == sorted(
        json.dumps([row[key] for key in ACCURACY]) for row in local
    )
    assert {record["host"] for record in spread} == {"a", "b"}
    assert len({(record["dataset"], record["host"]) for record in spread}) == len(cases)
    assert len(list(tmp_path.glob("a/received/*/graph.json"))) == 1


def test_a_local_cluster_starts_on_loopback_out_of_reach_of_ctrl_c():
    pytest.importorskip("distributed")
    with connect("local:1") as client:
        [(address, group)] = client.run(os.getpgrp).items()
    assert address.startswith("tcp://127.0.0.1:")
    assert group != os.getpgrp()


def test_a_local_cluster_limits_the_threads_of_its_workers_and_not_the_callers(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "7")
    before = dict(os.environ)
    with connect("local:1") as client:
        assert dict(os.environ) == before
        client.restart()
        assert list(client.run(os.getenv, "OMP_NUM_THREADS").values()) == ["1"]
    assert dict(os.environ) == before


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"rsbench\[dask\]"), connect("local:2"):
        pass


@pytest.mark.parametrize("address", ["local", "local:0", "local:two"])
def test_a_local_cluster_needs_a_size(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="local:N"), connect(address):
        pass
