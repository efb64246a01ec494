"""Sweeps on a real Dask scheduler and two workers, all on the loopback address."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import distributed
import psutil
import pytest
from sweep_support import gated_study, logged_calls, wait_until

from earthpress.datasets.sweeps import cluster
from earthpress.errors import SolverError
from earthpress.generators import get_solver
from earthpress.studies.generation import generate
from earthpress.studies.study import parse_study

STUDY = (
    'solver = "coulomb"\ntargets = ["K"]\nfixed.state = "active"\n[ranges]\nphi = [20, 45]\nbeta = [0, 30]'
)
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path):
    """Start ``dask scheduler`` and two ``dask worker``; yield the address and the three processes."""
    processes = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        about = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", about)
        wait_until(lambda: about.exists() and about.read_text().rstrip().endswith("}"))
        address = json.loads(about.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def held_rows(folder):
    return {pid for x, pid in logged_calls(folder) if x > 0.5}


def test_cluster_table_equals_the_local_one_even_if_a_worker_is_killed(dask, tmp_path, monkeypatch, cli):
    address, (_, first_worker, _) = dask
    monkeypatch.setattr(get_solver("coulomb"), "rows_per_task", 50)
    in_flight, submit = [], cluster.Cluster.submit

    def counting_submit(self, *task):
        future = submit(self, *task)
        in_flight.append(sum(not other.done() for other in self.futures))
        return future

    monkeypatch.setattr(cluster.Cluster, "submit", counting_submit)
    assert generate(parse_study(STUDY), scheduler=address).equals(generate(parse_study(STUDY), jobs=1))
    assert len(in_flight) > 20
    assert max(in_flight) <= 2 * cluster.TASKS_PER_WORKER

    study = gated_study(tmp_path)
    (tmp_path / "hold").touch()
    with ThreadPoolExecutor(1) as background:
        try:
            sweep = background.submit(
                cli, "generate", study, "--out", tmp_path / "d.csv", "--scheduler", address
            )
            wait_until(lambda: len(held_rows(tmp_path)) == 2)
            assert first_worker.pid in {psutil.Process(pid).ppid() for pid in held_rows(tmp_path)}
            first_worker.kill()
        finally:
            (tmp_path / "hold").unlink()
        assert sweep.result(60).code == 0
    assert (tmp_path / "d.csv").read_text() == cli("generate", study).out


def test_losing_the_scheduler_is_a_plain_error_and_keeps_the_rows(dask, tmp_path):
    address, (scheduler, *_) = dask
    study, counts = gated_study(tmp_path), []

    def progress(done, total):
        counts.append(done)
        if done >= 5:
            scheduler.kill()

    (tmp_path / "hold").touch()
    with pytest.raises(SolverError, match="Lost the Dask scheduler"):
        generate(study, tmp_path / "d.csv", scheduler=address, progress=progress)
    (tmp_path / "hold").unlink()
    saved, counts = counts[-1], []
    frame = generate(study, tmp_path / "d.csv", progress=progress)
    assert counts[0] == saved
    assert set(frame["status"]) == {"ok"}


@pytest.mark.parametrize("listening", [False, True], ids=["refuses", "stays silent"])
def test_an_unreachable_scheduler_is_a_plain_error(cli, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    (tmp_path / "s.toml").write_text(STUDY)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli("generate", tmp_path / "s.toml", "--scheduler", address)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith(f"Error: Cannot reach a Dask scheduler at '{address}'")
