"""The command on other people's machines: their consoles, settings, disks and file names."""

import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from cases import single

import relgrow as api
from relgrow.analysis import fonts
from relgrow.analysis.plotstyle import png_bytes
from relgrow.studies.collect import Simulation

COMMAND = [sys.executable, "-m", "relgrow.cli"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices and names")


def call(*arguments, stdout=subprocess.PIPE, **environment):
    return subprocess.run(
        [*COMMAND, *arguments], stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment
    )


@linux
@pytest.mark.parametrize("command", ["examples minimal", "--help", "pair sql-servers"])
def test_a_full_disk_and_a_closed_pipe(command):
    with Path("/dev/full").open("wb") as full:
        done = call(*command.split(), stdout=full)
    assert done.returncode == 2
    assert done.stderr == b"error: cannot write the output: No space left on device\n"
    reading, writing = os.pipe()
    os.close(reading)
    done = call(*command.split(), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_too_little_memory_and_numpys_warnings(relgrow, monkeypatch):
    def exhaust(*_):
        warnings.warn("overflow encountered in exp", RuntimeWarning, stacklevel=1)
        raise MemoryError

    monkeypatch.setattr(Simulation, "collect", exhaust)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        outcome = relgrow("run", "minimal")
    assert outcome.status == 2
    assert outcome.err.startswith("error: there is not enough") and outcome.err.count("\n") == 1


def test_a_notebooks_backend_latex_and_a_western_console(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nsavefig.bbox: tight\n")
    done = call(
        *("pair", "sql-servers", "--out", tmp_path / "out"),
        MPLBACKEND="module://matplotlib_inline.backend_inline",
        MATPLOTLIBRC=str(tmp_path / "matplotlibrc"),
        PYTHONIOENCODING="cp1252",
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "beta is the share" in done.stdout.decode("cp1252") and b"?" not in done.stdout
    api.pair("sql-servers").save(tmp_path / "plain")
    assert (tmp_path / "out/beta.png").read_bytes() == (tmp_path / "plain/beta.png").read_bytes()


def test_a_plot_needs_no_latex():
    with matplotlib.rc_context({"text.usetex": True}):
        assert png_bytes(api.run("minimal", replications=5).plot()).startswith(b"\x89PNG")


@linux
@pytest.mark.parametrize(
    ("command", "example"),
    [("run", "minimal"), ("fit", "failure-log"), ("choose single", "sql-servers")],
)
def test_a_file_name_that_is_not_utf8(command, example, relgrow, tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.txt")
    path.write_text(relgrow("examples", example).out.replace('name = "Twenty', '# "'))
    outcome = relgrow(*command.split(), path, "--out", tmp_path / "out")
    assert outcome.status == 0, outcome.err
    for written in (tmp_path / "out").glob("*.json"):
        json.dumps(json.loads(written.read_text()), ensure_ascii=False).encode()
    assert r"caf\xe9" in outcome.out and r"caf\xe9" in (tmp_path / "out/report.html").read_text()


def test_names_get_a_font_that_has_them_or_a_warning():
    # Matplotlib's STIX has this letter and its DejaVu Sans does not. No font has U+3134A.
    def titles(name):
        figure = api.run(single(user={"name": name}), replications=5).plot()
        return figure.axes[0].title.get_fontfamily()

    assert "\U0001d49c" in fonts._characters(
        matplotlib.font_manager.findfont(titles("\U0001d49c")[1])
    )
    with pytest.warns(api.InputWarning, match="no installed font has '\U0003134a'"):
        titles("\U0003134a")


@linux
def test_ctrl_c_stops_the_search_for_modules(tmp_path):
    # With cost falling in step with the rate this is a subset sum, which no search finishes.
    rates = np.random.default_rng(0).uniform(1e-10, 1e-8, 300)
    offers = {"module": np.arange(300) // 5, "product": [f"p{n}" for n in range(300)]}
    catalogue = pd.DataFrame(offers | {"cost": 110 - 1e10 * rates, "failure_rate": rates})
    catalogue.to_csv(tmp_path / "hard.csv", index=False)
    limits = "--call-rate 1 --max-failure-rate 3e-7 --linear --time-limit 600"
    command = [*COMMAND, "choose", "modules", tmp_path / "hard.csv", *limits.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            # Standard output is silenced while the solver runs.
            while Path(f"/proc/{process.pid}/fd/1").readlink() != Path(os.devnull):
                assert process.poll() is None
                time.sleep(0.05)
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode in (130, -signal.SIGINT) and err.strip() == b""
