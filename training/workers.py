"""Work side by side: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from nn_export.errors import NnumatError


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        # The work is done by compiled code or other programs, so threads are enough.
        pool = ThreadPoolExecutor(workers or os.cpu_count())
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=15, set_as_default=False)
    except ImportError:
        raise NnumatError(
            "--scheduler needs Dask: install nnumat with the extra [cluster]"
        ) from None
    except (OSError, ValueError):
        raise NnumatError(f"--scheduler: no Dask scheduler answers at {scheduler}") from None
    with client:
        yield client.get_executor(pure=False)
