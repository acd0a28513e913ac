"""Adoption spreading round 500 regions for 102,400 Euler steps, in Simlin. Returns the total."""

from pathlib import Path

import simlin


def run() -> float:
    model = simlin.load(Path(__file__).parent.parent / "models/regions.xmile")
    return float(model.run(analyze_loops=False).results["total"].iloc[-1])
