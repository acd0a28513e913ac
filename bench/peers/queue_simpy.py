"""An M/M/4 queue with 500,000 customers, in SimPy. Returns the mean wait."""

import random
from collections.abc import Generator
from typing import Any

import simpy


def run() -> float:
    env, waited = simpy.Environment(), [0.0]
    clerks = simpy.Resource(env, 4)

    def visit() -> Generator[simpy.Event, Any, None]:
        arrived = env.now
        with clerks.request() as turn:
            yield turn
            waited[0] += env.now - arrived
            yield env.timeout(random.expovariate(1 / 3.2))

    def arrivals() -> Generator[simpy.Event, Any, None]:
        for _ in range(500_000):
            env.process(visit())
            yield env.timeout(random.expovariate(1))

    random.seed(1)
    env.process(arrivals())
    env.run()
    return waited[0] / 500_000
