"""Running jobs here, in a pool of processes or on a Dask cluster.

A worker only ever writes into a temporary folder that this process makes, and later moves into
place or removes. So a worker that is lost, killed or left running can publish nothing.
"""

import multiprocessing
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ecgsk._cli import console, stopping
from ecgsk._cli.plan import Job
from ecgsk._cli.work import Result
from ecgsk.io import _formats
from ecgsk.io._atomic import refuse_existing, staged

Work = Callable[..., Result]  # `work.do_job`, given all but the job
Outcomes = Generator[tuple[Job, Result | Exception], None, None]

_CONNECT_SECONDS = 10
_MAX_RUNNING = 400  # each holds two locks open, and 1024 open files is a usual limit


def run_here(jobs: Sequence[Job], work: Work) -> Outcomes:
    """Do the jobs one by one."""
    for job in jobs:
        try:
            with _drafting(job) as draft:
                result = work(draft, show_progress=True)
        except Exception as error:
            yield job, error
        else:
            yield job, result


def run_in_processes(jobs: Sequence[Job], work: Work, count: int) -> Outcomes:
    """Do `count` jobs at a time."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)

    def stop() -> None:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()

    with stopping.ignoring_ctrl_c():  # workers inherit this, and so print no traceback
        for _ in range(count):
            pool.submit(int)
    yield from _run_on(pool, jobs, work, lambda: 2 * count, stop)


def run_on_cluster(jobs: Sequence[Job], work: Work, address: str) -> Outcomes:
    """Do the jobs on a Dask cluster, which gives those of a lost worker to another."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address} ({error}).") from error

    def capacity() -> int:
        return min(max(16, 2 * sum(client.nthreads().values())), _MAX_RUNNING)

    if not client.nthreads():
        console.complain(f"the cluster at {address} has no worker yet. Waiting.", "warning")
    yield from _run_on(client.get_executor(pure=False), jobs, work, capacity, client.close)


def _run_on(
    executor: Executor,
    jobs: Sequence[Job],
    work: Work,
    capacity: Callable[[], int],
    stop: Callable[[], object],
) -> Outcomes:
    """Keep up to `capacity` jobs with the executor, and `stop` it at the end, come what may."""
    waiting = deque(jobs)
    running: dict[Future[Result], tuple[Job, ExitStack]] = {}
    try:
        while waiting or running:
            for _ in range(min(len(waiting), capacity() - len(running))):
                job = waiting.popleft()
                try:
                    with ExitStack() as drafts:
                        draft = drafts.enter_context(_drafting(job))
                        future = executor.submit(work, draft)
                        running[future] = job, drafts.pop_all()
                except Exception as error:
                    yield job, error
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, drafts = running.pop(future)
                try:
                    with drafts:
                        result = future.result()
                except Exception as error:
                    yield job, error
                else:
                    yield job, result
    except BaseException:
        with ExitStack() as unfinished:
            for _, drafts in running.values():
                unfinished.push(drafts)
            stop()
            raise  # through each draft, which is thereby discarded
    stop()


@contextmanager
def _drafting(job: Job) -> Iterator[Job]:
    """Yield the job with temporary outputs, which become the real ones if all goes well."""
    with ExitStack() as stack:

        def draft(files: list[Path]) -> Path:
            files[-1].parent.mkdir(parents=True, exist_ok=True)
            return stack.enter_context(staged(files, job.overwrite)).absolute() / files[-1].name

        # The plot arrives first, since a rerun takes the output as proof that the job is done.
        output = job.output and draft(job.output_files)
        plot = job.plot and draft([job.plot])
        yield replace(job, source=job.source.absolute(), output=output, plot=plot)
        if output and job.format and job.in_batch:
            job.format.note_source(output, _formats.stem(job.source))
        if not job.overwrite:  # or the plot could arrive beside another's output
            refuse_existing(job.targets)


def _start_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    warnings.showwarning = console.show_warning
    threading.Thread(target=end_with_parent, daemon=True).start()
