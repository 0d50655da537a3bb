"""Running tasks here, on local processes or on a Dask cluster, with the results in order."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import TypeVar

from relgrow.simulator.errors import InputError, option

Task = TypeVar("Task")
Result = TypeVar("Result")

MOST_WORKERS = 256
CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def in_order(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor, slots: int
) -> Iterator[Result]:
    """`function` of each task. Only a few more than `slots` results are held at any time."""
    running: deque[Future[Result]] = deque()
    for task in tasks:
        with _interrupts_held():
            running.append(executor.submit(function, task))
        if len(running) > 2 * slots:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start in this block inherit a blocked Ctrl-C, and leave it to us."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    """Ignore Ctrl-C, and do not outlive the parent even if that is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_processes(workers: int) -> Iterator[tuple[Executor, int]]:
    """Spawned processes, never forked ones. They are gone when the block ends, however it ends."""
    import loky

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    executor = loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(os.getpid(),), env=one_thread
    )
    try:
        yield executor, workers
    except BrokenExecutor as error:
        raise InputError(
            f"{option('workers', workers)}: a worker died, perhaps for lack of memory; use fewer"
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster at `address`, which runs a task again if its worker dies."""
    named = option("scheduler", address)
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            f"{named}: Dask is not installed; install relgrow with its dask "
            'extra: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, AssertionError) as error:
        raise InputError(f"{named}: no Dask scheduler answers: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{named}: the cluster has no workers") from None
        executor = client.get_executor(pure=False)
        try:
            yield executor, max(sum(client.nthreads().values()), 4)
        finally:
            executor.shutdown(wait=False)
    except KilledWorker as error:
        raise InputError(f"{named}: its workers keep dying: {error}") from None
    finally:
        client.close()
