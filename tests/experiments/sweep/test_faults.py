"""The real command, stopped, killed and starved."""

import os
import pty
import re
import shutil
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.commands import RIE, Started, finish, run, saved, tables, wait_until
from tests.experiments.sweep.helpers import SWEEP, held_sweep

pytestmark = pytest.mark.slow

LITTLE_ROOM = """
import resource, sys
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
"""


def alive(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return any(map(running, processes))


@pytest.mark.parametrize(
    ("number", "send", "jobs"),
    [
        (signal.SIGINT, os.killpg, 2),
        (signal.SIGTERM, os.killpg, 2),
        (signal.SIGKILL, os.kill, 2),
        (signal.SIGINT, os.kill, 1),
        (signal.SIGTERM, os.kill, 2),
    ],
)
def test_a_stopped_sweep_leaves_no_worker_and_resumes(
    rie, tmp_path, faulty, unbroken, number, send, jobs
):
    process = held_sweep(tmp_path, faulty, jobs)
    children = psutil.Process(process.pid).children(recursive=True)
    send(process.pid, number)
    # A held point never ends, so returning at all shows that the command did not wait for it.
    stopped = finish(process)
    if number != signal.SIGKILL:
        assert stopped.status == 128 + number
        assert stopped.err.endswith("run the same command again to resume\n")
        assert "Traceback" not in stopped.err
    wait_until(lambda: not alive(children))
    assert f"{saved(tmp_path / 'out')} reused" in rie(SWEEP).ok()
    assert tables(tmp_path / "out") == unbroken


def test_kills_at_any_moment_add_up_to_the_unbroken_run(rie, tmp_path, faulty, unbroken):
    out = tmp_path / "out"
    moments = [lambda: True, (out / "resolved.yaml").exists, (out / "theory.csv").exists]
    moments += [lambda count=count: saved(out) >= count for count in (1, 12, 24)]
    for has_come in moments:
        process = Started(SWEEP, tmp_path)
        wait_until(process.out.read_text)
        wait_until(has_come)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        finish(process)
    rie(SWEEP).ok()
    assert tables(tmp_path / "out") == unbroken


@pytest.mark.parametrize(("fault", "reason"), [("raise", "planted"), ("die", "worker died")])
def test_a_failed_point_is_reported_at_once_and_costs_no_other(
    rie, tmp_path, faulty, unbroken, fault, reason
):
    (tmp_path / fault).touch()
    process = held_sweep(tmp_path, faulty, 2)
    wait_until(lambda: "failed" in process.err.read_text())
    report = re.search("^failed.*", process.err.read_text(), re.M)[0]
    assert "r1=2 r2=0.5 delta=1 m=30 trial=2" in report
    assert reason in report
    (tmp_path / "hold").unlink()
    assert finish(process).status == 1
    assert "23 reused, 1 to run" in rie(SWEEP).ok()
    assert tables(tmp_path / "out") == unbroken


def test_a_folder_in_use_is_refused(rie, tmp_path, faulty, unbroken):
    process = held_sweep(tmp_path, faulty, 2)
    rie(f"{SWEEP} --force").refused("another sweep")
    (tmp_path / "hold").unlink()
    finish(process).ok()
    assert tables(tmp_path / "out") == unbroken


def test_a_write_that_runs_out_of_room_loses_nothing(rie, tmp_path, faulty, unbroken):
    (tmp_path / "sitecustomize.py").write_text(LITTLE_ROOM)
    full = run(SWEEP, tmp_path, env=faulty)
    full.err = "".join(line for line in full.err.splitlines(True) if "%" not in line)
    full.refused("simulation.csv", "same command")
    kept = saved(tmp_path / "out")
    assert kept > 5
    assert f"{kept} reused" in rie(SWEEP).ok()
    assert tables(tmp_path / "out") == unbroken


def test_a_read_only_folder_gets_one_line(tmp_path, faulty):
    (tmp_path / "out").mkdir(mode=0o555)
    prefix = []
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root ignores permissions, and there is no setpriv to give that up")
        prefix = ["setpriv", "--bounding-set=-dac_override"]
    run(SWEEP, tmp_path, program=[*prefix, *RIE]).refused("out", "Permission denied")


def test_a_terminal_gets_a_bar(tmp_path, faulty):
    reader, terminal = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    command = [*RIE, *SWEEP.split(), "--jobs", "1"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=env)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(reader, 4096):
            shown += chunk
    os.close(reader)
    assert process.wait() == 0
    assert "━" in shown.decode()
    assert " left" in shown.decode()


def test_a_death_in_a_batch_costs_one_point(tmp_path, faulty):
    (tmp_path / "die").touch()
    failed = run(f"{SWEEP} --set trials=40", tmp_path, env=faulty)
    assert "delta=1 m=30 trial=2: its worker died" in failed.err
    assert saved(tmp_path / "out") == 119
