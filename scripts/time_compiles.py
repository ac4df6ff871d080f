"""Times the compiler on programs that use evenly, beside programs that include only what they need besides.

Usage: time_compiles.py [COMPILER]
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REPETITIONS = 5

BOOST_ALONE = """
#include <boost/math/distributions/triangular.hpp>
#include <iostream>
int main() { std::cout << quantile(boost::math::triangular(1000, 2000, 4000), 0.3) << '\\n'; }
"""

STANDARD_ALONE = """
#include <iostream>
#include <random>
int main() {
  std::mt19937_64 engine(1);
  std::cout << std::uniform_real_distribution<>()(engine) << '\\n';
}
"""


def one_sampler(name: str) -> str:
    return f"""
#include <evenly/samplers/{name}.hpp>
#include <iostream>
int main() {{
  double x[3];
  evenly::{name}({{.points = 64, .dimension = 3}}).fill(1, x);
  std::cout << x[0] << '\\n';
}}
"""


def readme_program() -> str:
    program: str = re.findall(r"```cpp\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S)[0]
    return program


def seconds(compiler: str, program: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [compiler, "-std=c++20", "-O2", f"-I{ROOT}/include", "-c", "-o", f"{folder}/a.o", "-x", "c++", "-"]
        start = time.perf_counter()
        subprocess.run(command, input=program, text=True, check=True)
        return time.perf_counter() - start


def compare(compiler: str, peer: str, peer_program: str, ours: dict[str, str], most: float) -> None:
    programs = {peer: peer_program, **ours}
    rounds = [{name: seconds(compiler, text) for name, text in programs.items()} for _ in range(REPETITIONS)]
    best = {name: min(times[name] for times in rounds) for name in programs}
    print(f"\ncompile/{peer:26} {best[peer]:5.2f} s")
    for name in ours:
        ratio = best[name] / best[peer]
        verdict = "met" if ratio <= most else "MISSED"
        print(f"  {name:32} {best[name]:5.2f} s  {ratio:.2f}x (at most {most}: {verdict})")


def main() -> None:
    compiler = sys.argv[1] if len(sys.argv) > 1 else "c++"
    parts = ("estimate/estimate_mean", "inputs/with_marginals", "samplers/lhs_sobol")
    whole = readme_program()
    lean = whole.replace("#include <evenly/evenly.hpp>", "\n".join(f"#include <evenly/{part}.hpp>" for part in parts))
    compare(compiler, "Boost.Math alone", BOOST_ALONE, {"the README's program": whole, "with three headers": lean}, 2)
    samplers = {name: one_sampler(name) for name in ("monte_carlo", "latin_hypercube", "sobol", "lhs_sobol")}
    compare(compiler, "<random> and <iostream>", STANDARD_ALONE, samplers, 1.5)


if __name__ == "__main__":
    main()
