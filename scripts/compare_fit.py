"""Sets analyze beside OpenTURNS's sparse polynomial chaos, at equal runs in all and on one thread.

OpenTURNS needs no error bar, so it gets one Sobol' design of all the runs, and its best basis in hindsight.

Usage: compare_fit.py PATH_OF_bench_fit_tool
"""

import importlib
import math
import subprocess
import sys
import time
from typing import Any

ot: Any = importlib.import_module("openturns")

RUNS = 256
TRIALS = 8
RANGES: dict[str, list[tuple[float, float]]] = {
    "borehole": [(0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680),
                 (9855, 12045)],
    "wing weight": [(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6),
                    (1700, 2500), (0.025, 0.08)],
    "Ishigami": [(-math.pi, math.pi)] * 3,
    "Sobol's g": [(0, 1)] * 8,
}
# The degree, and the norm that it is measured in: below 1 it keeps fewer interactions.
BASES = {
    "borehole": [(4, 1.0), (5, 1.0)],
    "wing weight": [(4, 1.0), (5, 0.8)],
    "Ishigami": [(14, 1.0)],
    "Sobol's g": [(12, 0.5), (20, 0.4)],
}


def ours(work: str, model: str, runs: int, seed: int) -> list[list[float]]:
    command = [sys.argv[1], work, model, str(runs), str(seed)]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [[float(word) for word in line.split()] for line in text.splitlines()]


def peer(model: str, rows: list[list[float]], degree: int, norm: float) -> tuple[float, float]:
    """The mean, and the seconds that the fit took."""
    marginals = [ot.Uniform(low, high) for low, high in RANGES[model]]
    order = (ot.LinearEnumerateFunction(len(marginals)) if norm == 1
             else ot.HyperbolicAnisotropicEnumerateFunction(len(marginals), norm))
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * len(marginals), order)
    terms = ot.FixedStrategy(basis, order.getBasisSizeFromTotalDegree(degree))
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    chaos = ot.FunctionalChaosAlgorithm([row[:-1] for row in rows], [row[-1:] for row in rows],
                                        ot.ComposedDistribution(marginals), terms, ot.LeastSquaresStrategy(selection))
    start = time.perf_counter()
    chaos.run()
    seconds = time.perf_counter() - start
    return ot.FunctionalChaosRandomVector(chaos.getResult()).getMean()[0], seconds


def compare(model: str) -> None:
    trials = [ours("runs", model, RUNS, seed) for seed in range(TRIALS)]
    truth, variance, _ = trials[0][0]

    def worth(means: list[float]) -> float:
        return variance / RUNS * len(means) / sum((mean - truth) ** 2 for mean in means)

    seconds = min(ours("time", model, RUNS, seed)[0][0] for seed in range(3))
    print(f"{model}\n  evenly {worth([trial[0][2] for trial in trials]):33.2g} {seconds:8.3f} s")
    for degree, norm in BASES[model]:
        fits = [peer(model, trial[1:], degree, norm) for trial in trials]
        fastest = min(fit[1] for fit in fits[:3])
        print(f"  OpenTURNS, degree {degree:2}, norm {norm} {worth([fit[0] for fit in fits]):9.2g} {fastest:8.3f} s"
              f" {fastest / seconds:6.1f}x", flush=True)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ot.TBB.SetThreadsNumber(1)
    print(f"What a run is worth for the mean at {RUNS} runs, over {TRIALS} trials, and the time to fit")
    for model in RANGES:
        compare(model)
    print("\nGrowth, on the wing weight")
    for runs in (12_288, 98_304, 786_432):
        seconds, peak, _ = ours("time", "wing weight", runs, 0)[0]
        print(f"  {runs:7} runs {seconds:6.2f} s {peak / 1e6:6.0f} MB")


if __name__ == "__main__":
    main()
