"""Where jobs run: on threads, or on an executor that may be in another process."""

import os
import threading
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Protocol

from .job import Job


class Runner(Protocol):
    def capacity(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job) -> Future[Any]: ...

    def result(self, job: Job, future: Future[Any]) -> Any: ...

    def close(self) -> None:
        """Stops whatever can be stopped. An executor that the caller gave stays open."""


def processors() -> int:
    """Those that this process may use, which in a container can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """The core releases the GIL, so threads run in parallel and share each signal."""

    def __init__(self, workers: int | None, pool: ThreadPoolExecutor | None = None) -> None:
        self._workers, self._owned = workers or processors(), pool is None
        self._pool = pool or ThreadPoolExecutor(self._workers, "cyclewise")
        self._stopped = threading.Event()

    def capacity(self) -> int:
        return getattr(self._pool, "_max_workers", self._workers)

    def submit(self, job: Job) -> Future[Any]:
        return self._pool.submit(job.run, self._check)

    def result(self, job: Job, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        self._stopped.set()
        if self._owned:
            self._pool.shutdown(cancel_futures=True)

    def _check(self, share: float) -> None:
        # Only the main thread sees Ctrl-C.
        if self._stopped.is_set():
            raise CancelledError


class Remote:
    """Any other executor. Each job is pickled whole, as nothing says that its workers share memory."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def capacity(self) -> int:
        return getattr(self._executor, "_max_workers", None) or processors()

    def submit(self, job: Job) -> Future[Any]:
        return self._executor.submit(Job.run_remotely, job)

    def result(self, job: Job, future: Future[Any]) -> Any:
        return job.restore(future.result())

    def close(self) -> None:
        pass
