"""Flying runs on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from ground._support import HardwareError

_Flown = TypeVar("_Flown")
MAX_WORKERS = 61 if os.name == "nt" else 1024  # Windows waits on at most 64 handles.
_LIBRARY_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"


def fly_locally(job: Callable[[int], _Flown], runs: Sequence[int], workers: int) -> Generator[_Flown, None, None]:
    """Records in the order that they finish. One worker needs no other process."""
    if workers == 1:
        yield from map(job, runs)
        return
    # Spawned on every platform: a fork would copy the threads and locks of whatever called us.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(lifeline,))
    try:
        with _ctrl_c_held(), _libraries_on_one_thread():
            futures = [pool.submit(job, run) for run in runs]
        for future in as_completed(futures):
            yield future.result()
    except BrokenProcessPool:
        raise HardwareError(
            "a worker process died; the finished runs are kept. If memory ran out, resume with fewer `workers`. "
            'A script must start its campaign under `if __name__ == "__main__":`.'
        ) from None
    except BaseException:
        held_end.close()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        held_end.close()
        lifeline.close()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Workers started here inherit the block, so Ctrl-C cannot break into their imports. Windows has no such mask."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _libraries_on_one_thread() -> Iterator[None]:
    """Workers started here inherit these settings. Without them, numpy would start a thread a core in each."""
    before = {name: os.environ[name] for name in _LIBRARY_THREADS if name in os.environ}
    os.environ.update(dict.fromkeys(_LIBRARY_THREADS, "1"))
    try:
        yield
    finally:
        for name in _LIBRARY_THREADS:
            del os.environ[name]
        os.environ.update(before)


def _start_worker(lifeline: Connection) -> None:
    """A worker leaves Ctrl-C to its parent, and ends at once when the parent lets go or dies."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
