"""Runs an experiment's tasks on Dask. Its scheduler places them, and repeats any that are lost."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Generator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import distributed

from . import _native
from ._source import Parcel

_MOST_RUNS_IN_A_BATCH = 200
_MOST_STUDIES_KEPT = 4

_lock = threading.Lock()
_studies: dict[str, tuple[_native.Study, TemporaryDirectory[str]]] = {}


class Cluster:
    def __init__(self, client: distributed.Client, parcel: Parcel) -> None:
        self._client = client
        self._key = uuid.uuid4().hex
        # As a task's result it outlives any worker, which scattered data would not.
        self._parcel = client.submit(_Holder(parcel), key=f"hdps-project-{self._key}")

    def dispatch(self, tasks: list[_native.Task]) -> Generator[bytes, None, None]:
        """Yields records as they arrive, and nothing now and then, so that it can be closed."""
        threads = max(1, sum(self._client.nthreads().values()))
        size = max(1, min(_MOST_RUNS_IN_A_BATCH, len(tasks) // (8 * threads)))
        batches = (tasks[first : first + size] for first in range(0, len(tasks), size))
        pending: set[Any] = set()
        try:
            while True:
                for batch in islice(batches, max(0, max(64, 4 * threads) - len(pending))):
                    key = f"hdps-runs-{uuid.uuid4().hex}"
                    pending.add(
                        self._client.submit(_Batch(self._key, batch), self._parcel, key=key)
                    )
                if not pending:
                    return
                with suppress(distributed.TimeoutError):
                    distributed.wait(list(pending), timeout=0.2, return_when="FIRST_COMPLETED")
                done = [it for it in pending if it.done()]
                pending.difference_update(done)
                yield b"".join(self._client.gather(done))
                threads = max(1, sum(self._client.nthreads().values()))
        finally:
            if pending:
                self._client.cancel(list(pending))


class _Holder:
    """Dask looks inside the arguments of a task, but not inside its function."""

    def __init__(self, parcel: Parcel) -> None:
        self.parcel = parcel

    def __call__(self) -> Parcel:
        return self.parcel


class _Batch:
    def __init__(self, key: str, tasks: list[_native.Task]) -> None:
        self.key, self.tasks = key, tasks

    def __call__(self, parcel: Parcel) -> bytes:
        with _lock:
            kept = _studies.pop(self.key, None)
            if kept is None:
                folder = TemporaryDirectory(dir=distributed.get_worker().local_directory)
                kept = parcel.unpack(Path(folder.name)), folder
            _studies[self.key] = kept
            for old in list(_studies)[:-_MOST_STUDIES_KEPT]:
                _studies.pop(old)[1].cleanup()
        return kept[0].work(self.tasks)
