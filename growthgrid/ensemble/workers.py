"""Running one function over many tasks: here, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from numbers import Integral
from typing import Any

from threadpoolctl import threadpool_limits

from geodata.errors import InputError, expect, warn
from growthgrid.ensemble.tasks import Work, few_at_a_time
from udm.threads import usable_cores

#: Python on Windows can wait for no more processes than this.
_MOST_ON_WINDOWS = 61

_shared: Any = None


def cores() -> int:
    """The cores that can each have a worker."""
    return min(usable_cores(), _MOST_ON_WINDOWS) if sys.platform == "win32" else usable_cores()


def expect_workers(workers: object, scheduler: object, step: object) -> None:
    """Refuse, before any work is done, arguments that could not share it out or report on it."""
    expect("workers", workers, Integral | None, "a whole number of processes")
    expect(
        "scheduler", scheduler, str | None, 'a Dask cluster\'s address, such as "tcp://host:8786"'
    )
    expect("step", step, Callable, "a function of (what, done, total)")


def process_count(workers: int | None) -> int:
    """The processes to use. More than the cores would only use up memory."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}: give 1 or more.")
    most = max(cores(), 2)
    if workers is not None and workers > most:
        warn(f"{workers:,} workers are more than this machine has cores, so {most} are used.")
    return min(workers or cores(), most)


def each_result(
    function: Work,
    shared: Any,
    tasks: Sequence[Any],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[Any, Any]]:
    """Each task with its result, as they finish. `shared` is sent to each worker once.

    Only a few results are held at a time, however many tasks there are.
    """
    if not tasks:
        return
    if scheduler:
        from growthgrid.ensemble.cluster import on_cluster

        yield from on_cluster(function, shared, tasks, scheduler)
    elif (count := min(process_count(workers), len(tasks))) == 1:
        for task in tasks:
            yield task, function(shared, task)
    else:
        yield from _on_cores(function, shared, tasks, count)


def _on_cores(
    function: Work, shared: Any, tasks: Sequence[Any], count: int
) -> Iterator[tuple[Any, Any]]:
    context = multiprocessing.get_context("spawn")
    # A queue, not an argument: arguments would make the workers start one after another.
    parcels = context.Queue()
    parcels.cancel_join_thread()
    parcel = pickle.dumps(shared, protocol=5)
    for _ in range(count):
        parcels.put(parcel)
    del parcel
    pool = ProcessPoolExecutor(count, context, initializer=_start, initargs=(parcels,))
    try:
        yield from few_at_a_time(
            tasks,
            lambda task: pool.submit(_call, function, task),
            lambda futures: wait(futures, return_when=FIRST_COMPLETED).done,
            lambda: 2 * count,
        )
    except BrokenProcessPool:
        raise InputError(
            "A worker process was killed or could not start, most often for lack of memory. Run "
            "again with fewer --workers: an ensemble resumes from its finished draws. A Python "
            'script must keep its work under `if __name__ == "__main__":`.'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
        parcels.close()


def _start(parcels: Any) -> None:
    global _shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    _shared = pickle.loads(parcels.get())
    threadpool_limits(1)


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _call(function: Work, task: Any) -> Any:
    return function(_shared, task)
