"""Times linear programs beside HiGHS. Exits 1 if two optima differ.

    python3 bench/linear.py [--hdps BINARY] [FILE.mps ...]

Without files, it makes transport problems of three sizes. Both read the file, on one processor:
hdps as a whole process, and HiGHS after its import. Each time is the best of two.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import highspy
from compare import best


def transport(folder: Path, plants: int, markets: int) -> Path:
    rng = random.Random(1)
    demands = [rng.randint(10, 100) for _ in range(markets)]
    lines = ["NAME transport", "ROWS", " N cost"]
    lines += [f" L p{p}" for p in range(plants)] + [f" G m{m}" for m in range(markets)]
    lines.append("COLUMNS")
    for p in range(plants):
        for m in range(markets):
            lines += [f" x{p}_{m} cost {rng.randint(1, 1000)} p{p} 1", f" x{p}_{m} m{m} 1"]
    lines += ["RHS", *(f" rhs p{p} {1.1 * sum(demands) / plants:.1f}" for p in range(plants))]
    lines += [*(f" rhs m{m} {demand}" for m, demand in enumerate(demands)), "ENDATA\n"]
    path = folder / f"transport-{plants}x{markets}.mps"
    path.write_text("\n".join(lines))
    return path


def by_highs(path: Path) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_optimal else math.inf


def by_hdps(hdps: str, path: Path) -> float:
    command = [hdps, "run", str(path), "--record", "objective", "-o", "-"]
    ran = subprocess.run(command, capture_output=True, text=True)
    return math.inf if ran.returncode else float(ran.stdout.split(",")[-1])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--hdps", default="target/release/hdps")
    parser.add_argument("files", nargs="*", type=Path)
    options = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    differs, own_total, peer_total = False, 0.0, 0.0
    with tempfile.TemporaryDirectory() as scratch:
        sizes = ((10, 30), (30, 300), (100, 1000))
        for path in options.files or [transport(Path(scratch), *size) for size in sizes]:
            peer, want = best(partial(by_highs, path))
            own, got = best(partial(by_hdps, options.hdps, path))
            print(f"{path.stem}: HiGHS {peer:.3f} s ({want:.7g}), hdps {own:.3f} s ({got:.7g})")
            differs |= not math.isclose(got, want, rel_tol=1e-6, abs_tol=1e-6)
            own_total, peer_total = own_total + own, peer_total + peer
    print(f"in all: HiGHS {peer_total:.3f} s, hdps {own_total:.3f} s")
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
