"""A handle on one worker process, which is replaced when a job crashes it or overruns.

Process pools such as loky's cannot stop a single job, and those of the standard library import
the user's script again. A plain subprocess does neither, and runs inside a Dask worker too.
"""

import collections
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from typing import IO, Any

from harness.execution.jobs import Failure, Shared, WorkerSetup

# One thread each: workers then never oversubscribe, and sums come out the same at any --jobs.
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "POLARS_MAX_THREADS",
        "LOKY_MAX_CPU_COUNT",
    ),
    "1",
)
POSIX = os.name == "posix"
OUTPUT_LINES_KEPT = 60


class Worker:
    """Runs one job at a time. Only `close` may be called from another thread."""

    def __init__(self, setup: WorkerSetup) -> None:
        self.setup = setup
        self._process: subprocess.Popen[bytes] | None = None
        self._lifeline: int | None = None
        self._holds: str | None = None
        self._output: collections.deque[bytes] = collections.deque(maxlen=OUTPUT_LINES_KEPT)
        self._listener = threading.Thread()
        self._closed = False

    def run(self, call: bytes, shared: Shared | None) -> Any:
        """The pickled call's result, or a `Failure`."""
        overran = threading.Event()

        def stop_overrun() -> None:
            overran.set()
            self._kill()

        timer = threading.Timer(self.setup.timeout or 0, stop_overrun)
        try:
            process = self._process or self._start()
            assert process.stdin and process.stdout
            fresh = shared is not None and shared.key != self._holds
            _send(process.stdin, (call, shared is not None, fresh))
            if shared and fresh:
                _send(process.stdin, shared.value)
                self._holds = shared.key
            if self.setup.timeout:
                timer.start()
            result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return self._post_mortem(overran.is_set())
        finally:
            timer.cancel()
        if timer.is_alive():
            timer.join()
        if overran.is_set():  # it answered in the very moment that it was stopped
            self.stop()
        return result

    def close(self) -> None:
        self._closed = True
        self._kill()

    def stop(self) -> int | None:
        """End the process, and return its exit status."""
        self._kill()
        process, self._process, self._holds = self._process, None, None
        if self._lifeline is not None:
            os.close(self._lifeline)
            self._lifeline = None
        if process is None:
            return None
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        self._listener.join(1)
        return process.wait()

    def _start(self) -> "subprocess.Popen[bytes]":
        watched: tuple[int, ...] = ()
        if POSIX:
            read_end, self._lifeline = os.pipe()
            watched = (read_end,)
        environment = {**os.environ, **ONE_THREAD, "PYTHONHASHSEED": "0"}
        if self.setup.plugin_files:
            environment["PYTHONDONTWRITEBYTECODE"] = "1"  # see registry.files
        # -P keeps the working directory, and any `harness` or `numpy.py` in it, off the path.
        command = [sys.executable, "-P", "-m", "harness.execution.worker_main"]
        self._process = process = subprocess.Popen(
            [*command, *map(str, watched)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            pass_fds=watched,
            start_new_session=POSIX,
        )
        for descriptor in watched:
            os.close(descriptor)
        if self._closed:
            self._kill()
        assert process.stdin and process.stdout and process.stderr
        self._output.clear()
        self._listener = threading.Thread(target=self._listen, args=[process.stderr], daemon=True)
        self._listener.start()
        _send(process.stdin, self.setup)
        pickle.load(process.stdout)
        return process

    def _listen(self, output: IO[bytes]) -> None:
        with output:
            while line := output.readline(2000):
                self._output.append(line)

    def _kill(self) -> None:
        process = self._process
        if process is None:
            return
        with contextlib.suppress(OSError):
            if POSIX:
                os.killpg(process.pid, signal.SIGKILL)
            else:
                process.kill()

    def _post_mortem(self, overran: bool) -> Failure:
        if self._process and not overran:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(2)  # for its own exit status, not that of our kill
        status = self.stop()
        output = b"".join(self._output).decode(errors="replace")
        if overran:
            return Failure("timeout", f"stopped after {self.setup.timeout:g} s (--timeout)", output)
        return Failure("failed", f"the worker process crashed ({_exit_cause(status)})", output)


def _send(pipe: IO[bytes], value: Any) -> None:
    pickle.dump(value, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _exit_cause(status: int | None) -> str:
    if status is None:
        return "it could not be started"
    if status >= 0:
        return f"exit status {status}"
    hint = "; out of memory?" if status == -9 else ""
    return f"signal {-status}, {signal.strsignal(-status)}{hint}"
