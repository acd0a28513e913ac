"""Fits the same model with SciPy, from its closed form: python peer.py ibm_generations.csv"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares  # type: ignore[import-untyped, unused-ignore]

Array = NDArray[np.float64]
LAUNCH = np.array([0, 5, 10, 15])


def in_use(parameters: Array, times: Array) -> Array:
    p, q, *market = parameters
    decay = np.exp(-(p + q) * np.maximum(times[:, None] - LAUNCH, 0))
    adopted = (1 - decay) / (1 + q / p * decay)
    reached = np.zeros_like(adopted)
    for g in range(4):
        reached[:, g] = adopted[:, g] * (market[g] + (reached[:, g - 1] if g else 0))
    reached[:, :3] *= 1 - adopted[:, 1:]
    return np.asarray(reached, dtype=np.float64)


def main() -> None:
    data = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
    fit = least_squares(
        lambda parameters: (in_use(parameters, data[:, 0]) - data[:, 1:]).ravel(),
        [0.03, 0.4, 3000, 15000, 15000, 15000],
        bounds=([1e-4, 1e-4, 0, 0, 0, 0], [1, 3, *[np.inf] * 4]),
        x_scale="jac",
    )
    print("estimates:", *(f"{value:.6g}" for value in fit.x))
    print(f"sum of squares: {2 * fit.cost:.1f}")


if __name__ == "__main__":
    main()
