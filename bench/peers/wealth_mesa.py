"""20,000 agents hand coins to one another for 200 steps, in Mesa. Returns the share with none."""

import mesa


class Person(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.wealth = 1

    def give(self) -> None:
        if self.wealth > 0:
            self.wealth -= 1
            self.random.choice(self.model.people).wealth += 1


def run() -> float:
    model = mesa.Model(seed=1)
    model.people = [Person(model) for _ in range(20_000)]
    for _ in range(200):
        model.agents.do("give")
    return sum(person.wealth == 0 for person in model.people) / 20_000
