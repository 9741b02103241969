"""The verdict on random scenarios, beside flights that it never saw. 300 take about half an hour on two cores.

The prediction's range and margins were set on seeds below 500.
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from multiprocessing.queues import SimpleQueue

from measure import ROOT, Result, report

sys.path.insert(0, str(ROOT))  # the scenarios are those of the tests
from tests.random_designs import FLIGHTS, MOST_FAILED, is_extreme, trial


def keep_to_one_core(cores: "SimpleQueue[int]") -> None:
    """So that a design starts no processes of its own."""
    os.sched_setaffinity(0, {cores.get()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=2000, help="the first seed")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--unflown", action="store_true", help="test the prediction alone, with more room")
    given, context = parser.parse_args(), get_context("spawn")
    seeds, cores, trials = range(given.first, given.first + given.count), context.SimpleQueue(), {}
    for core in os.sched_getaffinity(0):
        cores.put(core)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(len(os.sched_getaffinity(0)), context, keep_to_one_core, (cores,)) as pool:
        for seed, found in zip(seeds, pool.map(partial(trial, unflown=given.unflown), seeds), strict=True):
            trials[seed] = found
            print(seed, found, file=sys.stderr, flush=True)

    results = []
    for kind, extreme in (("ordinary", False), ("extreme", True)):
        own = [found for seed, found in trials.items() if is_extreme(seed) == extreme]
        verdicts = Counter(found.verdict for found in own)
        results += [Result(f"{kind}: {verdict}", verdicts[verdict]) for verdict in ("feasible", "infeasible")]
        results += [
            Result(
                f"{kind}: unproven", verdicts["unproven"], at_most=None if extreme or given.unflown else len(own) / 4
            ),
            Result(
                f"{kind}: decided with no flight", sum(not one.flights and one.verdict != "unproven" for one in own)
            ),
        ]
    failed = [found.failed for found in trials.values() if found.failed is not None]
    wrong = sum(count > MOST_FAILED for count in failed)
    results += [
        Result(f"feasible, and fails over {MOST_FAILED} of {FLIGHTS} other flights", wrong, at_most=len(failed) / 200),
        Result("share of those flights that fail", sum(failed) / (FLIGHTS * len(failed))),
    ]
    report(results)


if __name__ == "__main__":
    main()
