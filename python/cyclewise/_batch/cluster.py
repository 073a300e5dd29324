"""Running jobs on a Dask cluster, with each large array sent once."""

import io
import pickle
import sys
import uuid
from collections import deque
from collections.abc import Hashable
from concurrent.futures import Future
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .job import Job

_LARGE_BYTES = 1 << 16
_RECENT_JOBS = 4
"""An array stays on the cluster until this many jobs in a row have not used it."""

# The array is held beside its future, so that its address cannot pass to another array.
Sent: TypeAlias = dict[Hashable, tuple[NDArray[Any], Any]]


def dask_client(executor: object) -> Any:
    """The client, if `executor` is one or came from one. Asking does not import Dask."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed is not None and isinstance(client, distributed.Client) else None


class Cluster:
    def __init__(self, executor: object) -> None:
        self._client = dask_client(executor)
        # What was given to `get_executor`, such as the workers or resources to use.
        self._placement: dict[str, Any] = {**getattr(executor, "_kwargs", {}), "pure": False}
        self._recent: deque[Sent] = deque(maxlen=_RECENT_JOBS)

    def capacity(self) -> int:
        self._check_connection()
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> Future[Any]:
        self._check_connection()
        # `keep` stays out of the plain pickle, since Dask can also send lambdas.
        stream = io.BytesIO()
        packer = _Packer(stream)
        packer.dump((job.battery, job.market, job.options))
        known = {key: entry for sent in self._recent for key, entry in sent.items()}
        used = {key: known.get(key) or (array, self._send(array)) for key, array in packer.arrays.items()}
        self._recent.append(used)
        arrays = [future for _, future in used.values()]
        return self._submit("optimize", _run, stream.getvalue(), job.keep, *arrays)

    def result(self, job: Job, future: Future[Any]) -> Any:
        return job.restore(future.result())

    def close(self) -> None:
        self._recent.clear()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler is lost")

    def _send(self, array: NDArray[Any]) -> Future[Any]:
        # Scattered data is lost with its worker. The scheduler keeps a task's arguments, and runs it again.
        return self._submit("series", np.asarray, array)

    def _submit(self, name: str, *call: Any) -> Future[Any]:
        import dask.config

        key = f"{name}-{uuid.uuid4().hex}"
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            future: Future[Any] = self._client.submit(*call, key=key, **self._placement)
        return future


class _Packer(pickle.Pickler):
    """Pickles a job with a number in place of each large array."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.arrays: dict[Hashable, NDArray[Any]] = {}

    def persistent_id(self, value: Any) -> int | None:
        if type(value) is not np.ndarray or value.nbytes < _LARGE_BYTES or value.dtype.hasobject:
            return None
        # A market's values and time stamps never change, so the same memory means the same content.
        key = (value.ctypes.data, value.shape, value.strides, value.dtype.str)
        self.arrays.setdefault(key, value)
        return list(self.arrays).index(key)


def _run(packed: bytes, keep: Any, *arrays: NDArray[Any]) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> NDArray[Any]:
            return arrays[number]

    battery, market, options = Unpacker(io.BytesIO(packed)).load()
    return Job(battery, market, options, keep).run_remotely()
