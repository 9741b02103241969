"""Flying runs on the workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from ground._support import HardwareError, InputError
from hil._simulation.campaigns.records import Record

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 120.0
_POLL_S = 2.0
_RUNS_IN_FLIGHT = 2000


def fly_on_cluster(job: Callable[[int], Record], runs: Sequence[int], address: str) -> Generator[Record, None, None]:
    """Records in the order that they finish."""
    with _dask_log_off(), _connect(address) as client:
        try:
            yield from _gather(client, job, runs, address)
        except (InputError, HardwareError):
            raise
        except Exception as error:  # Dask hands on whatever a lost scheduler, a killed worker or an import raised.
            if client.status != "running" or isinstance(error, OSError):  # A run opens no file or socket.
                raise HardwareError(
                    f"{address}: the scheduler was lost. The finished runs are kept. Start it again with "
                    "`dask scheduler`, then run the same command."
                ) from None
            raise HardwareError(
                f"{address}: the cluster failed ({type(error).__name__}: {error}). The finished runs are kept. Check "
                "that the scheduler is up and that it and its workers have emff installed, then run the same command."
            ) from None


@contextmanager
def _dask_log_off() -> Iterator[None]:
    """The client logs a traceback for each failure that it also raises."""

    def never(_: logging.LogRecord) -> bool:
        return False

    logs = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "core", "utils")]
    for log in logs:
        log.addFilter(never)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(never)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '`scheduler` needs Dask, which is not installed. In the emff folder, run: pip install ".[cluster]"'
        ) from None
    scheme, _, host_and_port = address.rpartition("://")
    host, _, port = host_and_port.rpartition(":")
    if scheme not in ("", "tcp", "tls") or not host or not (port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(f"`scheduler` is {address!r}. Give the address that `dask scheduler` prints: tcp://HOST:PORT.")
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise HardwareError(
            f"{address}: no Dask scheduler answers ({error}). Start one with `dask scheduler`, or check the address."
        ) from None


def _gather(
    client: Any, job: Callable[[int], Record], runs: Sequence[int], address: str
) -> Generator[Record, None, None]:
    """By callbacks: each call of Dask's `wait` would leave a task behind for every run that is still flying."""
    waiting, flying, finished = iter(runs), set[Any](), SimpleQueue[Any]()
    while True:
        for run in islice(waiting, _RUNS_IN_FLIGHT - len(flying)):
            flying.add(future := client.submit(job, run, pure=False))
            future.add_done_callback(finished.put)
        if not flying:
            return
        try:
            future = finished.get(timeout=_POLL_S)
        except Empty:
            _require_a_worker(client, address)
            continue
        flying.remove(future)
        yield future.result()


def _require_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError:
        raise HardwareError(
            f"{address}: the scheduler has had no worker for {WORKER_TIMEOUT_S:g} s. "
            f"Start one with `dask worker {address}`, then run the same command."
        ) from None
