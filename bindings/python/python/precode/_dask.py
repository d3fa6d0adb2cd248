"""Running the trials of a simulation on a Dask cluster."""

import contextlib
import itertools
from collections.abc import Callable

from distributed import Client, as_completed

from ._native import Tally

RunPart = Callable[[int, int, int], bytes]

# Enough to even out slow workers and to lose little with a dead one, and few enough for the scheduler.
_PARTS_PER_THREAD = 16
_TRIALS_PER_PART = 10_000
_LEAST_PARTS, _MOST_PARTS = 64, 10_000


def run_on_cluster(
    client: Client, run_part: RunPart, trials: int, threads: int, report: Callable[[int], None]
) -> Tally:
    """Splits the trials into parts, and merges their tallies in whatever order they come."""
    wanted = max(_PARTS_PER_THREAD * sum(client.nthreads().values()), trials // _TRIALS_PER_PART)
    parts = min(trials, max(wanted, _LEAST_PARTS), _MOST_PARTS)
    edges = [trials * part // parts for part in range(parts + 1)]
    # As the result of a task the job is sent once, and unlike scattered data it outlives its worker.
    shared = client.submit(_share, run_part, pure=False)
    futures = [client.submit(_run, shared, *span, threads, pure=False) for span in itertools.pairwise(edges)]
    try:
        tallies = (Tally(future.result()) for future in as_completed(futures, loop=client.loop))
        total = next(tallies)
        report(total.trials())
        for tally in tallies:
            total.merge(tally)
            report(total.trials())
        return total
    finally:
        with contextlib.suppress(OSError):
            client.cancel([shared, *futures])


def _share(run_part: RunPart) -> RunPart:
    return run_part


def _run(run_part: RunPart, start: int, end: int, threads: int) -> bytes:
    return run_part(start, end, threads)
