"""Fifty runs of the adoption model on SciPy and HiGHS. Returns the mean revenue."""

import mgsam


def run() -> float:
    scales = [0.5 + i / 50 for i in range(1, 51)]
    return sum(mgsam.run(**mgsam.DEFAULTS | {"market_scale": s})[-1][-1] for s in scales) / 50
