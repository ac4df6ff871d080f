"""Times read_csv beside pandas, and checks round trips through pandas and LibreOffice Calc.

Usage: compare_csv.py CSV_TOOL
"""

import importlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

pandas = importlib.import_module("pandas")
COLUMNS = 12
# The quote is 34, UTF-8 is 76, and the first number is the delimiter.
CALC_FILTERS = {"commas, UTF-8": "44,34,76", "semicolons, Windows-1252": "59,34,1", "tabs, UTF-16": "9,34,65535"}


def run(*command: object) -> list[float]:
    printed = subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(word) for word in printed.split()]


def pandas_seconds(file: Path) -> float:
    start = time.perf_counter()
    pandas.read_csv(file)
    return time.perf_counter() - start


def compare_speed(tool: str, file: Path) -> None:
    # A child starts with its parent's peak memory on record, so pandas reads last.
    for rows in (100_000, 1_000_000):
        run(tool, "write", rows, file)
        seconds, peak, _ = min(run(tool, "time", file) for _ in range(3))
        with_plan = min(run(tool, "time", file, rows)[0] for _ in range(3))
        print(f"{rows:9} rows: {seconds:.3f} s with no plan, {with_plan:.3f} s with one")
    peer = min(pandas_seconds(file) for _ in range(3))
    print(f"pandas takes {peer:.3f} s: {peer / seconds:.2f}x and {peer / with_plan:.2f}x as long (at least 1)")
    print(f"Peak memory with no plan is {peak / (8 * COLUMNS * rows):.2f}x the table's (at most 2)")


def through_calc(file: Path, settings: str) -> Path:
    folder = file.parent / "calc"
    office = ["soffice", "--headless", f"-env:UserInstallation=file://{folder}/profile", "--outdir", str(folder)]
    subprocess.run([*office[:3], "--infilter=CSV:44,34,76", "--convert-to",
                    f"csv:Text - txt - csv (StarCalc):{settings}", *office[3:], str(file)],
                   check=True, capture_output=True)
    return folder / file.name


def check_round_trips(tool: str, file: Path) -> None:
    def report(name: str, saved: Path) -> None:
        print(f"Through {name:42} outputs differ by at most {run(tool, 'check', saved, 256)[0]:.1e}")

    run(tool, "write", 256, file)
    saved = file.with_name("saved.csv")
    shuffled = pandas.read_csv(file).sample(frac=1, random_state=1)
    shuffled.to_csv(saved)
    report("pandas, shuffled, with its index", saved)
    shuffled.drop(columns=["status", "replicate", "row"]).to_csv(saved, sep=";", decimal=",", float_format="%.6g")
    report("pandas, six digits, inputs alone, commas", saved)
    if shutil.which("soffice") is None:
        print("Install libreoffice-calc to check a round trip through it.")
        return
    for name, settings in CALC_FILTERS.items():
        report(f"Calc, {name}", through_calc(file, settings))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare_speed(sys.argv[1], Path(scratch) / "large.csv")
        check_round_trips(sys.argv[1], Path(scratch) / "runs.csv")
