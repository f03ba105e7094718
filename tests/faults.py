"""Real processes for tests to kill: workers, and a Dask cluster on this machine."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

PATIENCE = 300  # seconds; it only ends a test that hangs, and no test measures speed with it


def until(condition):
    """Wait for a function to return something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def ended(processes):
    def has_ended(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))


@contextlib.contextmanager
def cluster(folder):
    """Yield the address and the process of a scheduler that has one worker, with two threads."""
    folder.mkdir()
    file = folder / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    settings = {
        "PYTHONPATH": str(Path(__file__).parent.parent),
        "DASK_TEMPORARY_DIRECTORY": str(folder),
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",
    }
    with contextlib.ExitStack() as stack:

        def start(program, *words):
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{program}", *shared, *words],
                env=os.environ | settings,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.enter_context(process)
            stack.callback(_kill_group, process)
            return process

        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        start("dask_worker", "--nthreads", "2", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], scheduler


def _kill_group(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
