"""Long work on all cores, with word of its progress."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

#: Is told the share of the work that is done, from 0 to 1.
OnProgress = Callable[[float], None]

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def cores() -> int:
    """How many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_parallel(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    on_progress: OnProgress = lambda share: None,
) -> Iterator[_Result]:
    """Arrow and NumPy let go of the interpreter's lock, so threads use every core."""
    if len(items) == 1:  # no thread is worth starting
        yield work(items[0])
        on_progress(1)
        return
    pool = ThreadPoolExecutor(min(cores(), 8))
    try:
        for done, result in enumerate(pool.map(work, items), 1):
            on_progress(done / len(items))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def stage(on_progress: OnProgress, start: float, end: float) -> OnProgress:
    return lambda share: on_progress(start + share * (end - start))
