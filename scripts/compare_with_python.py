"""Times evenly beside SciPy and, if it is installed, OpenTURNS, on one thread.

Usage: compare_with_python.py PATH_OF_bench_versus_python
"""

import importlib
import importlib.util
import subprocess
import sys
import time
from functools import partial
from typing import Any, Callable, NamedTuple

qmc: Any = importlib.import_module("scipy.stats.qmc")


class Timing(NamedTuple):
    seconds: float
    value: Any


def ours(work: str, points: int, dimension: int, steps: int = 0) -> Timing:
    command = [sys.argv[1], work, str(points), str(dimension), str(steps)]
    seconds, value = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return Timing(float(seconds), float(value))


def fastest(work: Callable[[], Any], repetitions: int = 5) -> Timing:
    timings = []
    for _ in range(repetitions):
        start = time.perf_counter()
        value = work()
        timings.append(Timing(time.perf_counter() - start, value))
    return min(timings, key=lambda timing: timing.seconds)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def compare_samplers(points: int, dimension: int) -> None:
    engines = {
        "sobol": qmc.Sobol(dimension, seed=1),
        "linear sobol": qmc.Sobol(dimension, seed=1),
        "halton": qmc.Halton(dimension, seed=1),
        "latin_hypercube": qmc.LatinHypercube(dimension, seed=1),
    }
    print(f"\nNew tables of {points} x {dimension}, ns a value")
    for name, engine in engines.items():
        peer = fastest(partial(engine.random, points), 4).seconds * 1e9 / (points * dimension)
        own = ours(name, points, dimension).seconds * 1e9 / (points * dimension)
        print(f"  {name:16} SciPy {peer:7.2f}   evenly {own:6.2f}   {peer / own:6.1f}x")


def compare_discrepancies(points: int, dimension: int) -> None:
    sample = qmc.Sobol(dimension, scramble=False).random(points)
    print(f"\nDiscrepancy of {points} x {dimension}, ms")
    for method in ("CD", "WD", "MD", "L2-star"):
        peer = fastest(partial(qmc.discrepancy, sample, method=method, workers=1), 3)
        own = ours(method, points, dimension)
        ratio = peer.seconds / own.seconds
        print(f"  {method:8} SciPy {peer.seconds * 1e3:6.1f}   evenly {own.seconds * 1e3:5.1f}   {ratio:5.1f}x "
              f"(at least 4: {verdict(ratio >= 4)})   values differ by {abs(own.value - peer.value):.0e}")


def annealed_by_openturns(points: int, dimension: int) -> Any:
    ot: Any = importlib.import_module("openturns")
    start = ot.LHSExperiment(ot.ComposedDistribution([ot.Uniform(0, 1)] * dimension), points, True, True)
    return ot.SimulatedAnnealingLHS(start, ot.SpaceFillingC2(), ot.GeometricProfile(10, 0.95, 20000)).generate()


def compare_searches(points: int, dimension: int) -> None:
    engine = qmc.LatinHypercube(dimension, optimization="random-cd", seed=1)
    designs = {"SciPy": fastest(partial(engine.random, points), 1)}
    if importlib.util.find_spec("openturns"):
        designs["OpenTURNS"] = fastest(partial(annealed_by_openturns, points, dimension), 3)
    peers = {name: Timing(seconds, qmc.discrepancy(list(map(list, sample))))
             for name, (seconds, sample) in designs.items()}
    print(f"\nSpace-filling search at {points} x {dimension}: squared centred discrepancy, and seconds")
    for name, peer in peers.items():
        print(f"  {name:28} {peer.value:.5f}  {peer.seconds:.4f}")
    best = min(peers.values(), key=lambda peer: float(peer.value))
    step_seconds = ours("search", points, dimension, 20000).seconds / 20000
    for name, budget in (("a fifth of the time", best.seconds / 5), ("equal time", best.seconds)):
        own = ours("search", points, dimension, int(0.8 * budget / step_seconds))
        met = own.value < best.value and own.seconds <= budget
        print(f"  evenly, {name:20} {own.value:.5f}  {own.seconds:.4f}  ({verdict(met)})")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for points in (1 << 10, 1 << 18):
        compare_samplers(points, 32)
    compare_discrepancies(4096, 10)
    for points, dimension in ((50, 5), (100, 10), (500, 20)):
        compare_searches(points, dimension)


if __name__ == "__main__":
    main()
