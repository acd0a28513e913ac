"""Measures how time and memory grow with a model's size. Exits 1 if a bound is missed.

    python3 bench/scale.py [--hdps BINARY] [CHECK ...]

hdps runs as a whole process on one processor. Each time is the best of three.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

MODELS = Path(__file__).resolve().parent / "models"
ADOPTION = MODELS.parent.parent / "definitions/mgsam/project.xml"

# What was measured, its value, and the most that it may be.
Figures = Iterator[tuple[str, float, float]]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    answer: float


@dataclass
class Bench:
    hdps: str
    scratch: Path

    def once(self, model: Path, *options: str) -> Cost:
        command = [
            self.hdps,
            "run",
            str(model),
            *options,
            *(() if "-o" in options else ("-o", "-")),
        ]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {' '.join(command)}")
        return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, float(output.split(",")[-1] or "nan"))

    def best(self, model: Path, *options: str) -> Cost:
        return min(self.once(model, *options) for _ in range(3))

    def written(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text)
        return path


def memory(bench: Bench) -> Figures:
    crowd = bench.once(MODELS / "wealth.xml", "--set", "size=1e6", "--stop", "10")
    yield "a million agents, MB", crowd.megabytes, 300
    few, many = (bench.once(MODELS / "queue.xml", "--set", f"customers={n}") for n in (1e5, 1e7))
    title = f"10 million customers in {many.megabytes:.1f} MB, against 100,000"
    yield title, many.megabytes / few.megabytes, 1.1
    for extension in ("csv", "json"):
        options = ("--set", "size=1", "--save-every", "1", "-o", f"{bench.scratch}/o.{extension}")
        few, many = (
            bench.once(MODELS / "wealth.xml", "--stop", rows, *options) for rows in ("1e4", "2e6")
        )
        yield f"2 million rows of {extension}, against 10,000", many.megabytes / few.megabytes, 1.1


def start(bench: Bench) -> Figures:
    yield "one run of the adoption model, ms", 1000 * bench.best(ADOPTION).seconds, 50


def ring(size: int) -> str:
    """The regions model with `size` stocks."""
    head = (MODELS / "regions.xmile").read_text().split("<stock")[0]
    regions = "".join(
        f'<stock name="a{i}"><eqn>{0 if i else 0.01}</eqn>'
        f"<inflow>gain{i}</inflow><outflow>loss{i}</outflow></stock>"
        f'<flow name="gain{i}"><eqn>(0.001 + {0.2 + 0.1 * i / size:.6f} * a{i}'
        f" + 0.05 * a{(i - 1) % size}) * (1 - a{i})</eqn></flow>"
        f'<flow name="loss{i}"><eqn>0.08 * a{i}</eqn></flow>\n'
        for i in range(size)
    )
    sums = {f"part{n}": [f"a{50 * n + i}" for i in range(50)] for n in range(size // 50)}
    sums["total"] = list(sums)
    totals = "".join(f'<aux name="{k}"><eqn>{" + ".join(v)}</eqn></aux>' for k, v in sums.items())
    return f"{head}{regions}{totals}</variables></model></xmile>"


def growth(bench: Bench) -> Figures:
    def edited(name: str, changes: dict[str, str]) -> Path:
        text = (MODELS / name).read_text()
        for old, new in changes.items():
            text = text.replace(old, new)
        return bench.written(name, re.sub(r'FILE="[^"]*"', f'FILE="{ADOPTION}"', text))

    def figure(name: str, small: Cost, large: Cost) -> tuple[str, float, float]:
        title = f"{name}: {small.seconds:.3f} s, and {large.seconds:.3f} s at ten times; per unit"
        return title, large.seconds / small.seconds / 10, 1.5

    more_runs = edited("adoption.xml", {'"50"': '"500"', "run / 50": "run / 500"})
    yield figure("adoption", bench.best(MODELS / "adoption.xml"), bench.best(more_runs))
    for name, setting in (("queue", "customers=5e6"), ("wealth", "size=2e5")):
        model = MODELS / f"{name}.xml"
        yield figure(name, bench.best(model), bench.best(model, "--set", setting))
    # A chain of n links has n (n + 1) / 2 pairs.
    longer = edited("closure.xml", {'"799"': '"2528"'})
    yield figure("closure", bench.best(MODELS / "closure.xml"), bench.best(longer))
    rings = (bench.written(f"ring{size}.xmile", ring(size)) for size in (500, 5000))
    yield figure("regions", *(bench.best(model, "--record", "total") for model in rings))


def turnover(bench: Bench) -> Figures:
    def microseconds(size: int, turns: int = 500_000) -> float:
        options = (MODELS / "turnover.xml", "--set", f"size={size}", "--set")
        busy, idle = (bench.best(*options, f"turns={n}").seconds for n in (turns, 1))
        return 1e6 * (busy - idle) / turns

    few, many = microseconds(1000), microseconds(100_000)
    title = f"an entry and an exit: {few:.2f} µs among 1,000, and {many:.2f} µs among 100,000"
    yield title, many / few, 2


def stiff(bench: Bench) -> Figures:
    rod = bench.best(MODELS / "rod.xml")
    # A dense Jacobian alone would take 200 MB.
    yield f"5,000 stiff states in {rod.seconds:.2f} s, MB", rod.megabytes, 100
    yield "their relative error", rod.answer, 1e-6


# Memory goes first, because a child's peak is never less than its parent's.
CHECKS: dict[str, Callable[[Bench], Figures]] = {
    check.__name__: check for check in (memory, stiff, start, turnover, growth)
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--hdps", default="target/release/hdps")
    parser.add_argument("checks", nargs="*", default=list(CHECKS), help=", ".join(CHECKS))
    options = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    is_missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.checks:
            for title, value, most in CHECKS[name](Bench(options.hdps, Path(scratch))):
                print(f"{name}: {title}: {value:.3g}, at most {most:g}", flush=True)
                is_missed |= not value <= most
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
