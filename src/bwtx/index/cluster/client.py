"""Running tasks on a Dask cluster."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

from bwtx._memory import INTERPRETER, resident_memory, return_free_memory
from bwtx.errors import BwtxError, BwtxWarning
from bwtx.index.layouts.interface import Progress

if TYPE_CHECKING:
    from distributed import Client

Scheduler: TypeAlias = "str | Client"
Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 5.0
NO_WORKER_SECONDS = 30.0

_IMPORT_ID = os.urandom(8)
_warned: ContextVar[list[str]] = ContextVar("the warnings of the task in hand")


class Cluster:
    """A Dask client, whose failures are BwtxErrors. A client that was passed in is left open."""

    def __init__(self, scheduler: Scheduler) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise BwtxError(
                "a scheduler needs Dask, which is not installed: pip install 'bwtx[dask]'"
            ) from None
        self._is_ours = isinstance(scheduler, str)
        if isinstance(scheduler, Client):
            self._client: Any = scheduler
            if self._client.status != "running":
                raise BwtxError("the Dask client is closed")
        elif isinstance(scheduler, str) and scheduler.strip():
            self._client = _connect(Client, scheduler)
        else:
            raise BwtxError(f"scheduler must be an address or a Dask client, not {scheduler!r}")
        self._label = f"the Dask scheduler at {self._client.scheduler.address}"
        self._relayed: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._is_ours:
            self._client.close()

    def run(
        self,
        tasks: Sequence[Callable[[], Result]],
        stage: str = "",
        progress: Progress | None = None,
        near: str | None = None,
    ) -> list[Result]:
        """The results of `tasks`, run on the worker `near` if it is free.

        Dask runs a task again if its worker dies. The tasks' warnings are given here, each once.
        """
        from concurrent.futures import CancelledError

        placement = {"workers": [near], "allow_other_workers": True} if near else {}
        futures: list[Any] = []
        try:
            self._check_connected()
            for task in tasks:
                key = f"bwtx-{os.urandom(12).hex()}"
                futures.append(self._client.submit(_call, task, _process(), key=key, **placement))
            self._wait(futures, stage, progress)
            return [self._relay(*outcome) for outcome in self._client.gather(futures)]
        except (BwtxError, BwtxWarning):
            raise
        except CancelledError:
            raise BwtxError(f"{self._label} was lost, or cancelled the work") from None
        except Exception as error:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
            raise BwtxError(f"work sent to {self._label} failed: {reason}") from error
        finally:
            for future in futures:
                future.release()

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Like `map`, in a few tasks for each of the workers' threads."""
        step = len(items) // (8 * self.threads()) + 1
        tasks = [partial(_map, work, items[at : at + step]) for at in range(0, len(items), step)]
        return [result for results in self.run(tasks) for result in results]

    def _relay(self, result: Result, messages: list[str]) -> Result:
        for message in messages:
            if message not in self._relayed:
                self._relayed.add(message)
                warnings.warn(message, BwtxWarning, 2)
        return result

    def _wait(self, futures: list[Any], stage: str, progress: Progress | None) -> None:
        last_worker = time.monotonic()
        while True:
            for future in futures:
                if future.status in ("error", "cancelled"):
                    future.result()
            pending = [future for future in futures if not future.done()]
            if progress is not None:
                progress(stage, len(futures) - len(pending), len(futures))
            if not pending:
                return
            try:
                pending[0].exception(timeout=0.5)
            except TimeoutError:
                if self.workers():
                    last_worker = time.monotonic()
                elif time.monotonic() - last_worker > NO_WORKER_SECONDS:
                    raise BwtxError(
                        f"{self._label} has no workers: start some with `dask worker`"
                    ) from None

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise BwtxError(f"{self._label} is no longer connected")

    def workers(self) -> dict[str, int]:
        """The threads of each worker."""
        self._check_connected()
        try:
            return dict(self._client.nthreads())
        except OSError:
            raise BwtxError(f"{self._label} is no longer connected") from None

    def threads(self) -> int:
        return max(sum(self.workers().values()), 1)


def worker_memory() -> int | None:
    """What a build on this worker may use before Dask would kill it, if it has a limit."""
    from distributed import get_worker

    limit = get_worker().memory_manager.memory_limit
    if not limit:
        return None
    return_free_memory()
    # A build's limit leaves out what the process already holds, but Dask's does not.
    return max(int(0.9 * limit) - max(0, resident_memory() - INTERPRETER), 1)


def _connect(client_class: Any, address: str) -> Any:
    try:
        return client_class(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        reason = " ".join(str(cause).rpartition(">: ")[2].split()) or "it does not answer"
        raise BwtxError(f"cannot reach the Dask scheduler at {address}: {reason}") from None


# What follows runs on workers.


def _process() -> tuple[bytes, int]:
    return _IMPORT_ID, os.getpid()


def _call(task: Callable[[], Result], client: tuple[bytes, int]) -> tuple[Result, list[str]]:
    if client == _process():  # A cluster of threads warns its user directly.
        return task(), []
    # `catch_warnings` is not safe where a worker runs several tasks at once.
    if not isinstance(warnings.showwarning, _Collector):
        warnings.showwarning = _Collector(warnings.showwarning)
        warnings.simplefilter("always", BwtxWarning)
    messages: list[str] = []
    token = _warned.set(messages)
    try:
        return task(), messages
    finally:
        _warned.reset(token)


class _Collector:
    """Keeps the warnings of our tasks for their client, and shows all others as before."""

    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *details: Any, **named: Any) -> None:
        if isinstance(message, BwtxWarning) and (messages := _warned.get(None)) is not None:
            messages.append(str(message))
        else:
            self._show(message, *details, **named)


def _map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return list(map(work, items))
