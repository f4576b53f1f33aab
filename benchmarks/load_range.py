"""How much load range an estimate needs, and what it costs as a record grows.

python -m benchmarks.load_range [--runs 200] [--rows 10000000]
"""

import argparse
import time
import timeit
import tracemalloc

import numpy as np

from benchmarks import simulator as sim
from benchmarks.accuracy import generators, percent, print_header, print_row, score
from monitoring.estimation import follow_curve

_RANGES = ((0.1, 0.2), (0.1, 0.3), (0.1, 0.4), (0.2, 0.3), (0.2, 0.4), (0.3, 0.4), (0.3, 0.5))


def print_ranges(runs: int) -> None:
    patterns = (sim.snow, sim.daily, sim.crane)
    print_header("N / N_cr", *(pattern.__name__.capitalize() for pattern in patterns))
    for ratios in _RANGES:
        cells = []
        for pattern in patterns:
            rngs = generators(f"{ratios}{pattern.__name__}", runs)
            found = score(sim.month(rng, pattern, ratios, load_noise=0.002) for rng in rngs)
            cells.append(f"{percent(found.estimated, 0)}; {percent(found.lower_margin, 0)}")
        print_row("{} to {}".format(*ratios), *cells)


def print_costs(most_rows: int) -> None:
    print_header(
        "Rows in a month", "CPU, ms", "Per row, µs", "Memory beyond the input, MB", "Error"
    )
    rng = np.random.default_rng(0)
    month = sim.month(rng)
    fit = month.estimate().fit
    for rows in (4320, 43_200, 432_000, 2_592_000, 10_000_000):
        if rows > most_rows:
            break
        readings = sim.month(rng, interval=30 * sim.DAY / rows, load_noise=0.002)
        repeats = 1 + 100_000 // rows
        seconds = min(
            timeit.repeat(readings.estimate, timer=time.process_time, number=1, repeat=repeats)
        )
        tracemalloc.start()
        error = abs(readings.estimate().fit.n_cr / readings.n_cr - 1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        cost = f"{1e3 * seconds:.0f}", f"{1e6 * seconds / rows:.2f}", f"{peak / 1e6:.0f}"
        print_row(f"{rows:,}", *cost, percent(error))

    new = month.take(slice(-36, None))
    seconds = timeit.timeit(
        lambda: follow_curve(fit, new.load, new.gauge, time=new.time, temperature=new.temperature),
        timer=time.process_time,
        number=1000,
    )
    print(f"\nfollow_curve on 6 hours of readings: {1e3 * seconds:.0f} µs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--rows", type=int, default=10_000_000, help="the longest record to time")
    options = parser.parse_args()
    if options.runs:
        print_ranges(options.runs)
    print_costs(options.rows)


if __name__ == "__main__":
    main()
