"""Several processes that create one state at the same moment, and write to it."""

import multiprocessing

from monitoring.site import load_site
from monitoring.store import Pass, open_store
from monitoring.store.passes import last_passes, record_pass

PROCESSES, ROUNDS = 3, 25


def count_together(site_paths):
    """Add to a stored number by reading and then writing it; return each state's total."""
    context = multiprocessing.get_context("spawn")
    barrier = context.Barrier(PROCESSES)
    workers = [context.Process(target=_count, args=(site_paths, barrier)) for _ in range(PROCESSES)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0] * PROCESSES
    totals = []
    for site in map(load_site, site_paths):
        with open_store(site, site.default_out) as store, store.reading() as db:
            totals.append(last_passes(db, site.id)["watch"])
    return totals


def _count(site_paths, barrier):
    for site in map(load_site, site_paths):
        barrier.wait(300)
        with open_store(site, site.default_out) as store:
            for _ in range(ROUNDS):
                with store.writing() as db:
                    count = last_passes(db, site.id).get("watch", 0)
                    record_pass(db, site.id, Pass("watch", count + 1, False))
