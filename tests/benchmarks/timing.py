"""Helpers that the benchmarks share."""

import subprocess
import time
from pathlib import Path

import numpy as np
import psutil

from tests.commands import RIE


def seconds(function, *arguments, repeats=1, clock=time.perf_counter, **options):
    """Return the least time of a few calls."""
    times = []
    for _ in range(repeats):
        start = clock()
        function(*arguments, **options)
        times.append(clock() - start)
    return min(times)


def small_eigh_seconds(clock=time.perf_counter):
    """Time a 200 × 200 `eigh`, the baseline of a theory point."""
    gram = np.cov(np.random.default_rng(0).standard_normal((200, 400)))
    return seconds(np.linalg.eigh, gram, repeats=20, clock=clock)


def command(*arguments):
    """Run rie; return its seconds, and the peak bytes of its main process and largest child."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*RIE, *map(str, arguments)], **quiet)
    peaks = {process.pid: 0}
    while True:
        try:
            status = process.wait(0.1)
            break
        except subprocess.TimeoutExpired:
            pass
        for one in [process, *psutil.Process(process.pid).children()]:
            peaks[one.pid] = max(peaks.get(one.pid, 0), _high_water(one.pid))
    if status:
        raise SystemExit(f"rie {' '.join(map(str, arguments))} failed")
    return time.perf_counter() - start, peaks.pop(process.pid), max(peaks.values(), default=0)


def _high_water(pid):
    try:
        with Path(f"/proc/{pid}/status").open() as status:
            return next(1024 * int(line.split()[1]) for line in status if "VmHWM" in line)
    except (OSError, StopIteration):
        return 0


def table(header, rows):
    """Print a Markdown table."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
