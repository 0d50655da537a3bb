"""Real worker processes, and a real Dask cluster on loopback."""

import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from cases import PAIR
from distributed import LocalCluster

from relgrow.scenarios import run
from relgrow.simulator import InputError
from relgrow.studies import workers as parallel


def same(first, second):
    return first.to_dict() == second.to_dict() and first.growth.equals(second.growth)


@pytest.mark.parametrize(("engine", "replications"), [("simpy", 300), ("ensemble", 30_000)])
def test_any_number_of_workers_gives_the_same_numbers(engine, replications):
    options = {"replications": replications, "seed": 3, "engine": engine, "target_pfd": 0.002}
    assert same(run(PAIR, **options), run(PAIR, workers=3, **options))


def test_workers_start_from_a_script_under_the_spawn_method(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing\nfrom relgrow.scenarios import run\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(run('minimal', replications=9000, seed=1, workers=2).users['mean_pfd'].item())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert float(done.stdout) == run("minimal", replications=9000, seed=1).users["mean_pfd"].item()


def test_dask_gives_the_same_numbers_although_a_worker_is_killed():
    options = {"replications": 600, "seed": 3, "engine": "simpy"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        killed_at = []

        def kill_one(done, total):
            if not killed_at and done > total / 10:
                victim.kill()
                killed_at.append(done / total)

        remote = run(PAIR, scheduler=cluster.scheduler_address, progress=kill_one, **options)
    assert killed_at[0] < 0.5
    assert same(remote, run(PAIR, **options))


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run(PAIR, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("sent", ["SIGINT", "SIGTERM"])
def test_an_interrupted_run_leaves_no_process_and_the_earlier_results(relgrow, tmp_path, sent):
    assert relgrow("run", "minimal", "--out", tmp_path).status == 0
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    command = [
        "run",
        "busy-fixers",
        "--replications",
        "10000000",
        "--workers",
        "2",
        "--out",
        tmp_path,
    ]
    process = psutil.Popen(
        [sys.executable, "-m", "relgrow.cli", *command],
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        wait_until(lambda: sum(child.cpu_times().user > 0.3 for child in process.children()) >= 2)
        family = [process, *process.children(recursive=True)]
        # Ctrl-C goes to every process of the terminal's group.
        for member in family if sent == "SIGINT" else [process]:
            member.send_signal(signal.Signals[sent])
        _, errors = process.communicate(timeout=60)
    finally:
        if process.poll() is None:
            process.kill()
    assert process.returncode == 128 + signal.Signals[sent]
    assert "Traceback" not in errors
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family[1:]))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
