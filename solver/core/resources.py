"""The cores and the memory that this process may use."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import accumulate, pairwise
from operator import mul
from pathlib import Path
from threading import Event
from typing import TypeVar

from .progress import Progress, Reporter

Item = TypeVar("Item")
Result = TypeVar("Result")

LEAST_SHARED = 150_000  # faces that other threads have to take, or they mostly wait for the interpreter lock
POLL = 0.05  # seconds between reports
MOST_THREADS = 8  # beyond this, NumPy's short calls mostly wait for the interpreter lock


def thread_count() -> int:
    """The usable cores, or fewer if OMP_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(wanted) if wanted.isdecimal() else cores, MOST_THREADS), 1)


def in_parallel(function: Callable[[Item], Result], items: Sequence[Item], reporter: Reporter) -> list[Result]:
    """`function` of each item, in order, on threads that all end before this returns."""
    pool, results = ThreadPoolExecutor(thread_count()), []
    try:
        for result in pool.map(function, items):
            results.append(result)
            reporter.report(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def side_by_side(
    jobs: Sequence[Callable[[Reporter], Result]], sizes: Sequence[float], reporter: Reporter
) -> list[Result]:
    """Like `in_parallel`, for a few long jobs that report their own progress. Only this thread calls the callback."""
    if sum(sizes) - max(sizes) < LEAST_SHARED or thread_count() == 1:
        ends = [end / sum(sizes) for end in accumulate(sizes, initial=0)]
        return [job(reporter.part(*span)) for job, span in zip(jobs, pairwise(ends), strict=True)]
    fractions, stop = [0.0] * len(jobs), Event()

    def note(index: int, progress: Progress) -> bool:
        fractions[index] = progress.fraction
        return stop.is_set()

    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = [pool.submit(job, Reporter(partial(note, index))) for index, job in enumerate(jobs)]
        while (state := wait(futures, POLL, FIRST_EXCEPTION)).not_done and not any(map(Future.exception, state.done)):
            reporter.report(sum(map(mul, fractions, sizes)) / sum(sizes))
        for future in state.done:
            future.result()
        return [future.result() for future in futures]
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def available_memory() -> float:
    """The bytes that this process can still take."""
    if sys.platform == "win32":
        status = (ctypes.c_ulonglong * 8)(64)  # MEMORYSTATUSEX, which starts with its own size
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else float("inf")
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *_linux_headrooms()])


def _linux_headrooms() -> Iterator[int]:
    """What the machine, the limits of the process, and its control groups each leave."""
    unavailable = suppress(OSError, ValueError, IndexError)  # also where a limit reads "max" or "unlimited"
    with unavailable:
        yield 1024 * _field("/proc/meminfo", "MemAvailable:")
    for limit, use in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
        with unavailable:
            yield _field("/proc/self/limits", limit) - 1024 * _field("/proc/self/status", use)
    with unavailable:
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            limit, use = ("memory.limit_in_bytes", "total_rss ") if controllers else ("memory.max", "anon ")
            for place in (Path(group), *Path(group).parents):
                folder = Path("/sys/fs/cgroup", controllers, *place.parts[1:])
                with unavailable:
                    yield int((folder / limit).read_text()) - _field(folder / "memory.stat", use)


def _field(path: Path | str, label: str) -> int:
    return int(Path(path).read_text().split(label)[1].split()[0])
