"""What local and cluster workers share: the form of a task, and how many run at once."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

#: `function(shared, task)`. It must be importable, and touch no files.
Work = Callable[[Any, Any], Any]


def few_at_a_time(
    tasks: Sequence[Any],
    submit: Callable[[Any], Any],
    finished: Callable[[list[Any]], Any],
    most: Callable[[], int],
) -> Iterator[tuple[Any, Any]]:
    """Keep up to `most()` futures under way, and give each task and result once it is done."""
    waiting, running = iter(tasks), dict[Any, Any]()
    while True:
        for task in islice(waiting, max(most() - len(running), 0)):
            running[submit(task)] = task
        if not running:
            return
        for future in finished(list(running)):
            yield running.pop(future), future.result()
