"""Sets estimate_rare_event beside OpenTURNS's subset sampling, at equal runs in all.

OpenTURNS takes no budget, so it is told the number of levels that the true chance needs.

Usage: compare_rare.py CSV_OF_THE_STUDY
"""

import csv
import importlib
import math
import sys
from typing import Any

ot: Any = importlib.import_module("openturns")

TRIALS = 200


def normals(count: int) -> list[Any]:
    return [ot.Normal()] * count


def lognormal(mean: float, deviation: float) -> Any:
    return ot.LogNormalMuSigma(mean, deviation).getDistribution()


def total(term: str, first: int, end: int) -> str:
    return "(" + "+".join(term.format(j) for j in range(first, end)) + ")"


PROBLEMS: dict[str, tuple[list[Any], str]] = {
    "RP8": ([lognormal(120, 12)] * 4 + [lognormal(50, 10), lognormal(40, 8)], "x0+2*x1+2*x2+x3-5*x4-5*x5"),
    "RP22": (normals(2), "2.5-(x0+x1)/sqrt(2)+0.1*(x0-x1)^2"),
    "RP28": ([ot.Normal(78064, 11710), ot.Normal(0.0104, 0.00156)], "x0*x1-146.14"),
    "RP54": ([ot.Exponential()] * 20, total("x{}", 0, 20) + "-8.951"),
    "RP63": (normals(100), "0.1*" + total("x{}^2", 1, 100) + "-x0-4.5"),
    "RP107": (normals(10), "5*sqrt(10)-" + total("x{}", 0, 10)),
    "RP110": (normals(2), "min(x0<=3.5 ? 0.85-0.1*x0 : 4-x0, x1<=2 ? 2.3-x1 : 0.5-0.1*x1)"),
    "Four branches": (normals(2), "min(3+0.1*(x0-x1)^2-abs(x0+x1)/sqrt(2), 7/sqrt(2)-abs(x0-x1))"),
}


def peer(name: str, runs: int, chance: float) -> tuple[float, float]:
    """The relative RMS error, and the mean number of runs."""
    marginals, formula = PROBLEMS[name]
    model = ot.SymbolicFunction([f"x{j}" for j in range(len(marginals))], [formula])
    output = ot.CompositeRandomVector(model, ot.RandomVector(ot.ComposedDistribution(marginals)))
    squares = 0.0
    for trial in range(TRIALS):
        ot.RandomGenerator.SetSeed(trial)
        method = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Less(), 0))
        method.setBlockSize(10)
        method.setMaximumOuterSampling(math.ceil(runs / math.ceil(-math.log10(chance)) / 10))
        method.run()
        squares += (method.getResult().getProbabilityEstimate() / chance - 1) ** 2
    return math.sqrt(squares / TRIALS), model.getEvaluationCallsNumber() / TRIALS


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ot.Log.Show(ot.Log.NONE)
    print(f"Relative RMS errors, OpenTURNS's over {TRIALS} trials")
    print(f"{'problem':14} {'runs':>6} {'evenly':>8} {'OpenTURNS':>10} {'its runs':>9} {'ratio':>6}")
    with open(sys.argv[1], encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["problem"] in PROBLEMS:
                error, runs = peer(row["problem"], int(row["runs"]), float(row["chance"]))
                ours = float(row["error"])
                print(f"{row['problem']:14} {row['runs']:>6} {ours:8.2g} {error:10.2g} {runs:9.0f} {ours / error:6.3f}",
                      flush=True)


if __name__ == "__main__":
    main()
