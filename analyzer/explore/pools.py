"""Where the workers are: in this process, in others on this machine, or in a Dask cluster."""

import logging
import multiprocessing
import os
import pkgutil
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from time import monotonic
from traceback import walk_tb
from typing import Any

from analyzer.explore.workers import Workers
from chains.base.errors import InputError, quoted
from chains.base.watch import Watch

WINDOWS_JOBS = 61  # the most that ProcessPoolExecutor takes there
PATIENCE = 5  # seconds for a cluster to answer


def workers_for(
    jobs: int | None, scheduler: str | None, watch: Watch
) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        return _cluster(scheduler, watch)
    count = job_count(jobs)
    return nullcontext(Workers(watch=watch)) if count == 1 else _processes(count, watch)


def job_count(jobs: int | None) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = jobs or cores or 1
    return min(count, WINDOWS_JOBS) if sys.platform == "win32" else count


@contextmanager
def _processes(jobs: int, watch: Watch) -> Iterator[Workers]:
    def trouble(error: BaseException | None) -> str | None:
        return "the loss of a worker process" if isinstance(error, BrokenExecutor) else None

    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield Workers(pool, watch, trouble)
    finally:  # a task that is still running is no longer wanted
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        _unblock(pool)
        pool.shutdown()


def _unblock(pool: Any) -> None:
    """Early releases of Python 3.11 wait for ever to send a task that no worker is left to read.

    Later ones close their own reading end of that pipe, which ends the wait.
    """
    if sys.version_info < (3, 11, 5):
        pool._call_queue._reader.close()


def _start_worker() -> None:
    """Leave Ctrl-C to the command, and end when it does, however that happens."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _cluster(address: str, watch: Watch) -> Iterator[Workers]:
    with _quiet_dask(), _closing(_connect(address)) as client:
        from distributed import KilledWorker

        try:
            _check_cluster(client)
        except (OSError, CancelledError):
            raise InputError("the Dask cluster stopped answering; start it again") from None
        checked = monotonic()

        def trouble(error: BaseException | None) -> str | None:
            nonlocal checked
            if isinstance(error, KilledWorker):
                return "the loss of Dask workers"
            if isinstance(error, ImportError):
                return "a Dask worker that lacks polycost"
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                return "the loss of the Dask scheduler"
            if error and _raised_by_dask(error):  # of any type, when a result is lost on its way
                return "the loss of Dask's workers or scheduler"
            if not error and monotonic() > checked + PATIENCE:
                checked = monotonic()
                return None if _has_workers(client) else "the loss of all Dask workers"
            return None

        yield Workers(client.get_executor(pure=False), watch, trouble)


def _raised_by_dask(error: BaseException) -> bool:
    frames = [frame.f_globals["__name__"] for frame, _ in walk_tb(error.__traceback__)]
    origins = (type(error).__module__, *frames[-1:])
    return any(name.startswith(("distributed", "asyncio", "tornado")) for name in origins)


@contextmanager
def _closing(client: Any) -> Iterator[Any]:
    try:
        yield client
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.close()


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each fault that we report in a line."""
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install polycost with its [dask] extra") from None
    if not re.fullmatch(r"([a-z]+://)?[^/\s]+:[0-9]+", address):
        raise InputError(f"{quoted(address)} is not an address; write it as tcp://HOST:PORT")
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}; start one, or correct the address"
        ) from None


def _check_cluster(client: Any) -> None:
    def check(run: Any, who: str) -> None:
        try:  # by a function that every Python has
            run(pkgutil.resolve_name, f"{__name__}:PATIENCE")
        except (ImportError, AttributeError):
            raise InputError(
                f"{who} lacks this polycost; install it for the scheduler and every worker"
            ) from None

    check(client.run_on_scheduler, "the Dask scheduler")
    if not _has_workers(client):
        raise InputError("the Dask cluster has no workers; start some with `dask worker ADDRESS`")
    check(client.run, "a Dask worker")


def _has_workers(client: Any) -> bool:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        return False
    return True
