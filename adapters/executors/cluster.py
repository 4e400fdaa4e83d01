"""Runs tasks on a dask.distributed cluster.

The scheduler is sent only bytes and one small function, so it needs no naq-ledger of its own.
"""

import asyncio
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import lru_cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Self
from uuid import uuid4

from domain.errors import NaqError, Refused, missing_extra
from domain.step.ports import Answer, Task

DISTRIBUTION = "naq-ledger"
_POLL_S = 1.0


class ClusterFailure(NaqError):
    """The cluster cannot do the work. This says nothing about the model."""


class ClusterExecutor:
    """Use it in a `with` block, which connects and checks the workers. It leaves them running.

    `connect_s` is how long to wait for the scheduler, and then for its first worker.
    `recover_s` is how long to wait for a new worker once all have gone.
    """

    def __init__(self, address: str, *, connect_s: float = 5, recover_s: float = 60) -> None:
        self._address, self._connect_s, self._recover_s = address, connect_s, recover_s
        self._build = _build_finder()()
        self._client: Any = None
        self._sent: tuple[bytes, Any] = (b"", None)
        self.threads = 0
        """How many tasks the cluster could run at once when it was reached."""

    def __enter__(self) -> Self:
        self._client = self._connect()
        try:
            self._await_worker(self._connect_s)
            self._check_workers()
        except BaseException:
            self._client.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def map(self, work: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        from distributed import KilledWorker

        pickled = [pickle.dumps(task) for task in tasks]
        futures: deque[Any] = deque()
        try:
            self._require_connection()
            run, key = _task_runner(self._build), f"naq-{uuid4().hex}"
            futures += self._client.map(run, pickled, work=self._send(work), key=key, pure=False)
            while futures:
                build, answer = self._result(futures[0])
                futures.popleft().release()
                if build != self._build:
                    raise self._unfit({"a worker that joined later": build})
                yield pickle.loads(answer)
        except KilledWorker as error:
            raise ClusterFailure(
                f"Worker after worker of {self._address} died on the same task. They may be short "
                "of memory: see their logs."
            ) from error
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        finally:
            for future in futures:  # the scheduler drops a task that no one waits for
                future.release()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        try:
            # Client's own timeout does not cover a port that accepts and then says nothing.
            with ThreadPoolExecutor(1) as thread:  # the caller may have an event loop running
                greeting = asyncio.wait_for(_server_type(self._address), self._connect_s)
                server = thread.submit(asyncio.run, greeting).result()
            if server != "Scheduler":
                raise ClusterFailure(f"{self._address} is a Dask {server}, not a scheduler.")
            return Client(self._address, timeout=self._connect_s, set_as_default=False)
        except (ValueError, TypeError, OverflowError) as error:
            raise Refused(
                f"Expected a scheduler's address such as tcp://HOST:8786, found {self._address!r}: "
                f"{error}."
            ) from error
        except (OSError, MemoryError) as error:  # another protocol's reply reads as a huge length
            raise ClusterFailure(
                f"No Dask scheduler answered at {self._address} within {self._connect_s:g} s. "
                "Check the address, or leave out --scheduler to solve on this machine."
            ) from error

    def _await_worker(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self._threads_now():
            if time.monotonic() > deadline:
                raise ClusterFailure(
                    f"The scheduler at {self._address} has had no workers for {seconds:g} s. "
                    f"Start some with `dask worker {self._address}`."
                )
            time.sleep(_POLL_S / 10)

    def _threads_now(self) -> int:
        self._require_connection()
        try:
            return int(sum(self._client.nthreads().values()))
        except OSError as error:
            raise self._lost() from error

    def _check_workers(self) -> None:
        replies = self._client.run(_build_finder(), on_error="return")
        # An error is from a worker on its way out, and each task checks again.
        if unfit := {
            worker: build
            for worker, build in sorted(replies.items())
            if isinstance(build, str | None) and build != self._build
        }:
            raise self._unfit(unfit)
        self.threads = self._threads_now()

    def _send(self, work: object) -> Any:
        """The work, which holds the step's problem, goes out once for all of its tasks.

        It is a task's result and not scattered data, so that the scheduler can make it again when
        the workers that hold it die.
        """
        pickled = pickle.dumps(work)
        if pickled != self._sent[0]:
            key = f"naq-work-{uuid4().hex}"
            self._sent = (pickled, self._client.submit(bytes, pickled, key=key))
        return self._sent[1]

    def _result(self, future: Any) -> Any:
        """Dask would wait for ever on a cluster that has lost every worker."""
        while True:
            try:
                return future.result(timeout=_POLL_S)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._await_worker(self._recover_s)

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> ClusterFailure:
        return ClusterFailure(f"The connection to the scheduler at {self._address} was lost.")

    def _unfit(self, builds: dict[str, str | None]) -> ClusterFailure:
        found = "".join(
            f"\n  {worker} has {f'release {build}' if build else f'no {DISTRIBUTION}'}"
            for worker, build in builds.items()
        )
        return ClusterFailure(
            f"Every worker of {self._address} needs {DISTRIBUTION} {self._build}, as here, so "
            f"that all solve alike. Install that very build on these, and start them again:{found}"
        )


async def _server_type(address: str) -> str:
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        return str((await server.identity())["type"])


def _build_finder() -> Callable[[], str | None]:
    """A closure travels by value, so even a worker without naq-ledger can run it and say so."""

    def find() -> str | None:
        try:
            release = version(DISTRIBUTION)
        except PackageNotFoundError:
            return None
        try:
            from adapters.executors.build import source_digest
        except ImportError:  # release 0.1.0 has none
            return release
        return f"{release}+{source_digest()}"

    return find


def _task_runner(build: str | None) -> Callable[[bytes, bytes], tuple[str | None, bytes]]:
    find = _build_finder()

    def run(task: bytes, work: bytes) -> tuple[str | None, bytes]:
        if (found := find()) != build:
            return found, b""
        from adapters.executors.cluster import unpickled  # only now is it known to be there

        return found, pickle.dumps(unpickled(work)(pickle.loads(task)))

    return run


@lru_cache(maxsize=2)
def unpickled(work: bytes) -> Any:
    """The same object for every task of a step, so that a solver lays the step out once."""
    return pickle.loads(work)
