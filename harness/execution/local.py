"""Worker processes on this machine."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from harness.execution.jobs import Shared, WorkerSetup
from harness.execution.worker import Worker


class LocalPool:
    """A process starts only when a job needs it, so a run served from the cache starts none."""

    def __init__(self, size: int, setup: WorkerSetup) -> None:
        self._workers = [Worker(setup) for _ in range(size)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def capacity(self) -> int:
        return len(self._workers)

    def submit(self, call: bytes, shared: Shared | None) -> Future[Any]:
        return self._threads.submit(self._run, call, shared)

    def _run(self, call: bytes, shared: Shared | None) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(call, shared)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.stop()
