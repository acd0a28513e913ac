"""Times one experiment on one thread and on two. Exits 1 if the tables differ or the gain is short.

    python3 bench/threads.py [BINARY [RUNS]]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = Path(__file__).resolve().parent.parent / "definitions/nelson-winter/project.xml"
TARGET = 1.7


def timed(hdps: str, runs: str, jobs: int) -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch) / "table.csv"
        options = ["--replications", runs, "--jobs", str(jobs), "-o", str(table)]
        start = time.perf_counter()
        subprocess.run([hdps, "experiment", str(MODEL), *options], check=True, capture_output=True)
        return time.perf_counter() - start, table.read_bytes()


def main(hdps: str = "target/release/hdps", runs: str = "1000") -> int:
    (one, first), (two, second) = (min(timed(hdps, runs, n) for _ in range(2)) for n in (1, 2))
    print(f"threads: {runs} runs take {one:.2f} s on one and {two:.2f} s on two: ", end="")
    print(f"{one / two:.2f}x, target {TARGET}x")
    return int(first != second or one / two < TARGET)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
