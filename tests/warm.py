"""New processes that have rie imported already, since importing takes longer than most tests.

They are forked from a server that has run none of the tests' code. Tests of how rie starts and
stops use `commands.start`, which gives the real, cold command and workers.
"""

import gc
import multiprocessing
import os
import runpy
import shlex
import signal
import sys
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from joblib.externals.loky import ProcessPoolExecutor

from rie_cli.experiments.sweep import local

HAS_SERVER = sys.platform == "linux"
_PRELOADED = ["rie_cli.cli.app", "rie_cli.experiments.sweep.runner", "scipy.optimize", "tests.warm"]
CONTEXT = multiprocessing.get_context("forkserver" if HAS_SERVER else "spawn")
if HAS_SERVER:
    CONTEXT.set_forkserver_preload(_PRELOADED)


def executor(count, initializer, initargs, env, context=CONTEXT):
    """Stand in for the executor of `sweep/local.py`."""
    arguments = os.environ | env, initializer, initargs
    return ProcessPoolExecutor(count, context=context, initializer=_begin, initargs=arguments)


def _begin(environment, initializer, initargs):
    gc.freeze()
    os.environ.update(environment)
    # A forked worker may inherit redirected streams, and loky needs real files.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    initializer(*initargs)


class Command:
    """A module or a script, run in a process group of its own. `commands.finish` waits for it."""

    def __init__(self, line, cwd, env=os.environ, program="rie_cli"):
        logs = Path(mkdtemp(prefix="logs-", dir=cwd.parent))
        self.out, self.err = logs / "out", logs / "err"
        self.out.touch()
        self.err.touch()
        arguments = program, line, cwd, dict(env), (self.out, self.err)
        self._process = CONTEXT.Process(target=_run, args=arguments)
        self._process.start()
        self.pid, self.kill, self.wait = self._process.pid, self._process.kill, self._process.join

    @property
    def returncode(self):
        return self._process.exitcode

    def communicate(self, timeout):
        self.wait(timeout)
        assert self.returncode is not None, "waited in vain"
        return self.out.read_text(), self.err.read_text()


def _run(program, line, cwd, env, logs):
    gc.freeze()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in enumerate(logs, 1):
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    sys.stdout.reconfigure(line_buffering=True)
    if os.name == "posix":
        os.setsid()
        # The server may have been started by a sweep, which blocks Ctrl-C for its workers.
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
    if HAS_SERVER:
        local.ProcessPoolExecutor = partial(executor, context=multiprocessing.get_context("fork"))
        # Forked workers leave no semaphores behind.
        local._start_trackers = lambda: None

    # A new Python runs the first sitecustomize.py on its path. Tests plant their faults there.
    startup = Path(env["PYTHONPATH"].split(os.pathsep)[0], "sitecustomize.py")
    exec(startup.read_text(), {"__file__": startup})
    sys.argv = [program, *shlex.split(line)]
    run = runpy.run_path if program.endswith(".py") else runpy.run_module
    run(program, run_name="__main__")
