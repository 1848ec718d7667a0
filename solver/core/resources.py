"""The cores and the memory that this process may use."""

import ctypes
import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import accumulate, pairwise
from operator import mul
from pathlib import Path
from threading import Event, current_thread
from typing import TypeVar

import numpy as np

from .progress import Progress, Reporter

Item = TypeVar("Item")
Result = TypeVar("Result")

MIN_SHARED_FACES = 150_000  # faces that other threads have to take, or they mostly wait for the interpreter lock
MAX_SHARED_FACES = (
    600_000  # faces in a job; a larger one keeps the cores busy by itself, and two would crowd the memory
)
POLL_SECONDS = 0.05  # seconds between reports
MEMBERSHIP, CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
THREAD_PREFIX = "aem_uv"  # starts the names of our threads
MAX_THREADS = 8  # beyond this, NumPy's short calls mostly wait for the interpreter lock


def usable_cores() -> int:
    """Count the cores that this process may use, within a container's quota and OMP_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(wanted) if wanted.isdecimal() else cores, *cpu_quotas()), 1)


@cache
def cpu_quotas(membership: Path = MEMBERSHIP, mount: Path = CONTROL_GROUPS) -> tuple[int, ...]:
    """Return the cores' worth of time that each of this process's control groups allows, rounded up."""
    quotas = []
    for folder in _control_groups(membership, mount):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # also where it reads "max"
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return tuple(quotas)


def _control_groups(membership: Path, mount: Path) -> list[Path]:
    """Return the folders of this process's control groups and their parents, in either version. Only Linux has any."""
    folders = []
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            folders += [Path(mount, controllers, *place.parts[1:]) for place in (Path(group), *Path(group).parents)]
    return folders


def thread_count() -> int:
    """Return the number of threads for a pool. One of our own threads starts no more."""
    return 1 if current_thread().name.startswith(THREAD_PREFIX) else min(usable_cores(), MAX_THREADS)


def in_parallel(
    function: Callable[[Item], Result], items: Sequence[Item], reporter: Reporter | None = None
) -> list[Result]:
    """Apply a function to each item, on threads that all end before this returns. The results are in order."""
    results = []
    with _pool() as pool:
        for result in (pool.map if len(items) > 1 and thread_count() > 1 else map)(function, items):
            results.append(result)
            if reporter:
                reporter.report(len(results) / len(items))
    return results


def run_pair(own: Callable[[], Result], other: Callable[[], Item]) -> tuple[Result, Item]:
    """Run two independent stages side by side, and return both results.

    The first runs on this thread, and may report.
    """
    if thread_count() == 1:
        return own(), other()
    with _pool() as pool:
        future = pool.submit(other)
        return own(), future.result()


@contextmanager
def _pool() -> Iterator[ThreadPoolExecutor]:
    """Yield a thread pool whose threads treat floating-point errors as this one does."""
    pool = ThreadPoolExecutor(thread_count(), THREAD_PREFIX, partial(np.seterr, **np.geterr()))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def run_jobs(jobs: Sequence[Callable[[Reporter], Result]], sizes: Sequence[float], reporter: Reporter) -> list[Result]:
    """Run a few long jobs in parallel, which report their own progress. Only this thread calls the callback."""
    if sum(sizes) - max(sizes) < MIN_SHARED_FACES or max(sizes) > MAX_SHARED_FACES or thread_count() == 1:
        ends = [end / sum(sizes) for end in accumulate(sizes, initial=0)]
        return [job(reporter.span(*span)) for job, span in zip(jobs, pairwise(ends), strict=True)]
    fractions = [0.0] * len(jobs)
    stop = Event()

    def note(index: int, progress: Progress) -> bool:
        fractions[index] = progress.fraction
        return stop.is_set()

    with _pool() as pool, ExitStack() as on_leaving:
        on_leaving.callback(stop.set)
        futures = [pool.submit(job, Reporter(partial(note, index))) for index, job in enumerate(jobs)]
        while True:
            state = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
            if not state.not_done or any(map(Future.exception, state.done)):
                break
            reporter.report(sum(map(mul, fractions, sizes)) / sum(sizes))
        for future in state.done:
            future.result()
        return [future.result() for future in futures]


def available_memory() -> float:
    """Return the bytes that this process can still take."""
    if sys.platform == "win32":
        status = (ctypes.c_ulonglong * 8)(64)  # MEMORYSTATUSEX, which starts with its own size
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else float("inf")
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *_linux_headrooms()])


def _linux_headrooms() -> Iterator[int]:
    """Yield the free bytes that the machine, the limits of the process, and its control groups each leave."""
    unavailable = suppress(OSError, ValueError, IndexError)  # also where a limit reads "max" or "unlimited"
    with unavailable:
        yield 1024 * _field("/proc/meminfo", "MemAvailable:")
    for limit, use in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
        with unavailable:
            yield _field("/proc/self/limits", limit) - 1024 * _field("/proc/self/status", use)
    for folder in _control_groups(MEMBERSHIP, CONTROL_GROUPS):
        for limit, use in (("memory.limit_in_bytes", "total_rss "), ("memory.max", "anon ")):
            with unavailable:
                yield int((folder / limit).read_text()) - _field(folder / "memory.stat", use)


def _field(path: Path | str, label: str) -> int:
    return int(Path(path).read_text().split(label)[1].split()[0])
