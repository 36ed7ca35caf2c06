"""Running tasks in worker processes on this machine.

Each of joblib's threads watches over one single-process loky executor. In one shared pool a dying
worker would take the others' points with it, and nothing would say whose point it had. It also
keeps the main process out of LAPACK, where it could not answer Ctrl-C, even with one job.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from queue import LifoQueue
from typing import Any, Self

import psutil
from joblib import Parallel, cpu_count, delayed
from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.backend import resource_tracker as loky_tracker
from threadpoolctl import threadpool_limits

from rie_cli.experiments.sweep.simulation import Simulation
from rie_cli.experiments.sweep.task_results import TaskResult
from rie_cli.experiments.sweep.tasks import Task
from rie_cli.experiments.sweep.worker_memory import peak_bytes
from rie_cli.system.address_space import THREAD_VARIABLES, economize, most_threads
from rie_cli.system.memory import shared_bytes

_THREADED_SIDE = 500
"""Below this size BLAS threads gain nothing."""


@dataclass(frozen=True)
class Workers:
    """How cores are shared: processes, and BLAS threads in each."""

    processes: int
    threads: int

    @property
    def cores(self) -> int:
        """How many are at work."""
        return self.processes * self.threads

    @classmethod
    def choose(cls, jobs: int | None, simulations: list[Simulation]) -> Self:
        """Use one process a core; where memory or points run short, give BLAS the spare cores."""
        cores = jobs or cpu_count()
        each = peak_bytes(simulations)
        workers = max(1, min(cores, int(0.9 * shared_bytes() / each)))
        if max((task.cost.side for task in simulations), default=0) < _THREADED_SIDE:
            return cls(workers, 1)
        workers = min(workers, len(simulations))
        threads = min(cores, cpu_count()) // workers
        if limit := most_threads():
            threads = min(threads, limit)
        return cls(workers, max(threads, 1))


class InProcess:
    """Runs the tasks in this process, one by one."""

    def run(self, tasks: list[Task]) -> Iterator[tuple[Task, TaskResult]]:
        """Yield each task with its result."""
        with threadpool_limits(1):
            for task in tasks:
                yield task, task()


class LocalBackend:
    """A context that leaves no worker behind."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        # A process starts with its first task, so the one that worked last is asked first.
        self._idle: LifoQueue[Any] = LifoQueue()
        self._executors: list[Any] = []
        self._closed = False
        self._starting = threading.Lock()

    def __enter__(self) -> Self:
        economize()
        _start_trackers()
        for _ in range(self._workers.processes):
            self._idle.put(self._executor())
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed = True
        # loky's threads may stumble over the tasks that are abandoned here.
        hook, threading.excepthook = threading.excepthook, lambda _: None
        try:
            for executor in self._executors:
                executor.shutdown(kill_workers=True)
        finally:
            threading.excepthook = hook

    def run(self, tasks: list[Task]) -> Iterator[tuple[Task, TaskResult]]:
        """Yield each task with its result, as they finish."""
        # One thread more than workers, or joblib would run a single job in the main thread.
        parallel = Parallel(
            self._workers.processes + 1, "threading", return_as="generator_unordered", batch_size=1
        )
        yield from parallel(delayed(self._supervise)(task) for task in tasks)

    def _supervise(self, task: Task) -> tuple[Task, TaskResult]:
        executor = self._idle.get()
        try:
            return task, self._submit(executor, task).result()
        except BrokenProcessPool:
            with self._starting:
                if not self._closed:
                    executor = self._executor()
            reason = "its worker died; look for a crash or an exit in it, or lower --jobs or m"
            return task, TaskResult.lost(task, reason)
        finally:
            self._idle.put(executor)

    def _submit(self, executor: Any, task: Task) -> Any:
        with self._starting:
            if self._closed:
                raise BrokenProcessPool
            if os.name == "posix":
                # A new worker inherits the mask, so Ctrl-C cannot hit it while it starts.
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            return executor.submit(task)

    def _executor(self) -> Any:
        threads = dict.fromkeys(THREAD_VARIABLES, str(self._workers.threads))
        executor = ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=threads)
        self._executors.append(executor)
        return executor


def _start_trackers() -> None:
    """Start the helpers that free the workers' semaphores.

    Started later, they would undo the signal mask that a worker is to inherit. They also warn of
    every semaphore that they free after a kill, which no user can act on.
    """
    if os.name != "posix":
        return
    sys.warnoptions.append("ignore")
    try:
        resource_tracker.ensure_running()
        loky_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the main process, and end with it, however it dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
