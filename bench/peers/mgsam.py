"""The multi-generation adoption model glued together from SciPy and HiGHS.

This is what a modeller writes today without a host. It gives the same table as
definitions/mgsam/project.xml.
"""

import highspy
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

Array = np.ndarray

MARKET = np.array([600.0, 400.0])
INNOVATION = np.array([0.010, 0.008])
IMITATION = np.array([0.22, 0.30])
CHOKE = np.array([60.0, 100.0])
USAGE = np.array([1.0, 2.0])
BASE_LOAD, OWN_COST = 5.0, 4.0
LEASE_COST = np.array([7.0, 9.0])
DEFAULTS = {"launch_at": 0.7, "lead_time": 3.5, "build_size": 320.0, "market_scale": 1.0}


def users(aware: Array, price: Array, market: Array) -> Array:
    a, b = aware * (1 - (price / CHOKE) ** 4)
    return np.array([a * market[0] * (1 - b), b * (market[1] + a * market[0])])


def growth(aware: Array, launched: float) -> Array:
    return (INNOVATION + IMITATION * aware) * (1 - aware) * np.array([1.0, launched])


def supply(load: Array, capacity: float) -> tuple[float, Array]:
    """Return the leased total and each generation's marginal cost of a unit of load."""
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.addVars(4, np.zeros(4), np.full(4, np.inf))
    lp.changeColsCost(4, np.arange(4), np.array([OWN_COST, OWN_COST, *LEASE_COST]))
    for g in range(2):
        lp.addRow(load[g], np.inf, 2, np.array([g, g + 2]), np.ones(2))
    lp.addRow(-np.inf, capacity, 2, np.array([0, 1]), np.ones(2))
    lp.run()
    solution = lp.getSolution()
    return sum(solution.col_value[2:]), np.array(solution.row_dual[:2])


def best_prices(
    forecast: Array, cost: Array, launched: float, market: Array, start: Array
) -> Array:
    scale = forecast @ market
    bounds = [(0, CHOKE[0]), (0 if launched else CHOKE[1], CHOKE[1])]

    def loss(price: Array) -> float:
        return -((price - cost) @ users(forecast, price, market)) / scale

    return minimize(loss, start, bounds=bounds, method="SLSQP", options={"ftol": 1e-14}).x


def run(
    launch_at: float, lead_time: float, build_size: float, market_scale: float
) -> list[list[float]]:
    market = MARKET * market_scale
    state, price = np.zeros(3), CHOKE.copy()  # awareness of A and B, revenue
    capacity, launched, rows = 100.0, 0.0, []
    ready_at: float | None = None

    def rates(_: float, y: Array) -> list[float]:
        return [*growth(y[:2], launched), price @ users(y[:2], price, market)]

    for t in range(61):
        if ready_at is not None and ready_at <= t:
            capacity, ready_at = capacity + build_size, None
        aware = state[:2]
        leased, dual = supply(BASE_LOAD + USAGE * users(aware, price, market), capacity)
        launched = max(launched, float(aware[0] >= launch_at))
        if leased > 20 and ready_at is None:
            ready_at = t + lead_time
        price = best_prices(aware + growth(aware, launched), USAGE * dual, launched, market, price)
        rows.append([t, *users(aware, price, market), *price, capacity, launched, state[2]])
        state = solve_ivp(rates, (t, t + 1), state, rtol=1e-8, atol=1e-10).y[:, -1]
    return rows
