"""From a set of vertices to defend to a playable strategy."""

from collections.abc import Iterable
from dataclasses import dataclass

from cpfire.arena import Arena
from cpfire.network import Vertex


@dataclass(frozen=True)
class Plan:
    """The vertices to defend in order of deadline, the scaled weight that burns, and the rounds taken."""

    walls: list[int]
    value: int
    steps: int

    def strategy(self, arena: Arena) -> list[list[Vertex]]:
        """Spend each round's budget on the earliest deadlines left."""
        budget, labels = arena.problem.budget, [arena.labels[v] for v in self.walls]
        return [labels[budget.total(t) : budget.total(t + 1)] for t in range(self.steps)]


def schedule(arena: Arena, defended: Iterable[int]) -> Plan | None:
    """The plan that defends those of `defended` that the fire reaches.

    None if some deadline cannot be met, a must-save vertex burns, or the fire leaves the window.
    """
    budget, blocked = arena.problem.budget, set(defended)
    starts, targets = arena.lists
    touched = bytearray(arena.size)
    newest = list(range(arena.fires))
    burned: list[int] = []
    walls: list[int] = []
    rounds = 0
    while newest:
        rounds += 1
        caught = []
        for v in newest:
            for u in targets[starts[v] : starts[v + 1]]:
                if not touched[u]:
                    touched[u] = 1
                    if u in blocked:
                        walls.append(u)
                    else:
                        caught.append(u)
        if len(walls) > budget.total(rounds):
            return None
        burned += newest
        newest = caught
    if max(burned) >= arena.rim or arena.save[burned].any():
        return None
    return Plan(walls, int(arena.weight[burned].sum()), max(rounds - 1, budget.rounds_for(len(walls))))
