"""Tasks on a Dask cluster. Inputs travel through the scheduler, so workers need no shared disk."""

import pickle
import uuid
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property
from typing import Any

from geodata.errors import InputError
from growthgrid.ensemble.tasks import Work, few_at_a_time
from growthgrid.version import __version__

try:
    import distributed
except ImportError:
    raise InputError(
        '--scheduler needs Dask. In growthgrid\'s folder, run: pip install ".[dask]"'
    ) from None

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120


class Parcel(distributed.WorkerPlugin):
    """The inputs that all tasks share. Dask gives them to every worker, late joiners too."""

    def __init__(self, shared: Any) -> None:
        self.version = __version__
        self.packed = zlib.compress(pickle.dumps(shared, protocol=5), 1)

    @cached_property
    def shared(self) -> Any:
        """The inputs, unpacked on first use."""
        if self.version != __version__:
            raise InputError(
                f"A Dask worker has growthgrid {__version__} and this run has {self.version}. "
                "Install the same version on every worker."
            )
        return pickle.loads(zlib.decompress(self.packed))


def on_cluster(
    function: Work, shared: Any, tasks: Sequence[Any], scheduler: str
) -> Iterator[tuple[Any, Any]]:
    """Each task with its result. Dask runs the tasks of a lost worker again elsewhere."""
    name = f"growthgrid-{uuid.uuid4().hex}"
    with _connected(scheduler) as client:
        client.register_plugin(Parcel(shared), name=name)
        try:
            yield from few_at_a_time(
                tasks,
                lambda task: client.submit(_call, function, name, task, pure=False),
                lambda futures: distributed.wait(futures, return_when="FIRST_COMPLETED").done,
                lambda: 2 * max(sum(client.nthreads().values()), 1),
            )
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"The Dask cluster at {scheduler} lost its workers or its scheduler ({error}). "
                "Check their memory and logs, and run again: an ensemble resumes."
            ) from None
        finally:
            with suppress(OSError, RuntimeError):  # The scheduler may be gone.
                client.unregister_worker_plugin(name)


def _connected(scheduler: str) -> Any:
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start `dask scheduler` and "
            "give the address it prints, or leave out --scheduler to use this machine's cores."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The Dask scheduler at {scheduler} has no workers. Start: dask worker {scheduler}"
        ) from None
    return client


def _call(function: Work, name: str, task: Any) -> Any:
    parcel: Any = distributed.get_worker().plugins[name]
    return function(parcel.shared, task)
