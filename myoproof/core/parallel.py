"""Spread work over local cores or a Dask cluster, with results that do not depend on either.

MYOPROOF_JOBS limits the local workers. MYOPROOF_SCHEDULER names a Dask scheduler.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from myoproof.core import user_code
from myoproof.core._progress import shown
from myoproof.core.errors import InputError, _WorkerKilled

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 10
# Starting worker processes costs about this much, so shorter work stays in this process.
WORTH_PROCESSES_S = 5.0
WORTH_FORKS_S = 0.3
SAMPLE_S = 0.1
# Imports alone, torch's among them, seldom take this long.
_LONG_FIRST_S = 5.0


def each(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    description: str,
    total: int,
    *,
    threads: bool = False,
    at_once: int | None = None,
) -> Iterator[Result]:
    """Yield `function(item)` for each of `total` items, in order, and show the progress.

    `threads` suits work that releases the GIL. `at_once` bounds the items, and their results,
    that are held in memory.
    """
    results = _results(function, iter(items), total, threads, at_once or max(total, 1))
    try:
        yield from shown(results, description, total)
    except Exception as error:
        if not _is_killed_worker(error):
            raise
        raise _WorkerKilled(
            "A worker process was killed, most likely because its machine ran out of memory. Run "
            "the command again with fewer workers; MYOPROOF_JOBS=1 uses the least memory."
        ) from None


def _is_killed_worker(error: Exception) -> bool:
    """A pool also breaks on what it cannot unpickle, and then gives that as the cause."""
    if isinstance(error, BrokenExecutor):
        return error.__cause__ is None
    dask = sys.modules.get("distributed")
    return dask is not None and isinstance(error, dask.KilledWorker)


def local_workers() -> int:
    asked = os.environ.get("MYOPROOF_JOBS", "")
    if not asked:
        return int(joblib.cpu_count())
    if not asked.isdecimal() or int(asked) < 1:
        raise InputError(f"MYOPROOF_JOBS is {asked!r}. Set it to 1 or more, or unset it.")
    return int(asked)


def _results(
    function: Callable[[Item], Result],
    items: Iterator[Item],
    total: int,
    threads: bool,
    at_once: int,
) -> Iterator[Result]:
    address = os.environ.get("MYOPROOF_SCHEDULER")
    if not address and not threads:
        started = None
        for done, item in enumerate(items):
            before = time.monotonic()
            result = _on_one_thread(function, item)
            is_long = not done and total > 2 and time.monotonic() - before > _LONG_FIRST_S
            yield result
            if is_long:
                break
            # The clock starts after the first item, which pays for imports.
            started = started or time.monotonic()
            spent_s = time.monotonic() - started
            worth_s = min(WORTH_FORKS_S, WORTH_PROCESSES_S) if _can_fork() else WORTH_PROCESSES_S
            if spent_s > SAMPLE_S and spent_s / max(done, 1) * (total - done) > worth_s:
                break
        else:
            return
        if _can_fork():
            while batch := list(islice(items, at_once)):
                yield from _in_forks(function, batch)
            return
    if address and (folder := Path(user_code.PACKAGE)).is_dir():
        function = partial(_with_own_code, user_code.version_of(folder), function)
    with _backend(address, threads), _thread_pools(len(sys.modules)).limit(limits=1):
        while batch := list(islice(items, at_once)):
            calls = (joblib.delayed(_on_one_thread)(function, item) for item in batch)
            yield from joblib.Parallel(return_as="generator")(calls)


def _with_own_code(
    version: user_code.Version, function: Callable[[Item], Result], item: Item
) -> Result:
    with user_code.running(version):
        return function(item)


def _can_fork() -> bool:
    """Only Linux forks safely, and only a process with no other thread."""
    is_safe = sys.platform == "linux" and threading.active_count() == 1
    return is_safe and local_workers() > 1 and not _torch_sees_a_device()


def _torch_sees_a_device() -> bool:
    """If so, any backward pass starts threads that Python cannot see, even a pass on the CPU, and
    autograd then refuses to run in a fork (pytorch/pytorch#69839)."""
    torch = sys.modules.get("torch")
    # Before release 2.6, torch knows no accelerators in general.
    return torch is not None and getattr(torch, "accelerator", torch.cuda).is_available()


_inherited: list[Any] = []


def _in_forks(function: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
    """Forks inherit the imports and the items, which saves a new process its seconds."""
    workers, context = min(local_workers(), len(items)), multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _inherit, (function, items))
    try:
        chunk = len(items) // (32 * workers) + 1
        yield from pool.map(_inherited_job, range(len(items)), chunksize=chunk)
    finally:
        pool.shutdown(cancel_futures=True)


def _inherit(*work: Any) -> None:
    _inherited[:] = work
    # Ctrl-C is for the parent to answer. A worker ends with it, however that ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _inherited_job(position: int) -> Any:
    function, items = _inherited
    return _on_one_thread(function, items[position])


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    """BLAS sums in another order on another number of threads, which would change results."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return function(item)


@cache
def _thread_pools(modules_loaded: int) -> Any:
    """Finding the pools is slow, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def _backend(address: str | None, threads: bool) -> Iterator[None]:
    if not address:
        # A new process gets the limit in its environment, which Apple's Accelerate needs.
        kind, limit = ("threading", None) if threads else ("loky", 1)
        with joblib.parallel_config(kind, n_jobs=local_workers(), inner_max_num_threads=limit):
            yield
        return
    with _connect(address), joblib.parallel_config("dask", n_jobs=-1):
        yield


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "MYOPROOF_SCHEDULER is set, but Dask is not installed. "
            "Run `pip install 'dask[distributed]'`, or unset the variable."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S)
        client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler with a worker answers at {address} (MYOPROOF_SCHEDULER): {error}. "
            "Start `dask scheduler` and `dask worker`, or unset the variable to run locally."
        ) from None
    return client
