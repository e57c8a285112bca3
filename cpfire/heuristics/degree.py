"""Defence by degree: the quick strategy that every finite graph gets first."""

from cpfire.arena import Arena


def by_degree(arena: Arena) -> list[int]:
    """In each round defend the frontier's must-save vertices, then those of highest degree."""
    starts, targets = arena.lists
    rank = (arena.starts[1:] - arena.starts[:-1] + arena.save * arena.size).tolist()
    touched = bytearray(arena.size)
    newest = list(range(arena.fires))
    walls: list[int] = []
    round_ = 0
    while newest:
        round_ += 1
        frontier = []
        for v in newest:
            for u in targets[starts[v] : starts[v + 1]]:
                if not touched[u]:
                    touched[u] = 1
                    frontier.append(u)
        frontier.sort(key=rank.__getitem__, reverse=True)
        spend = arena.problem.budget.at(round_)
        walls += frontier[:spend]
        newest = frontier[spend:]
    return walls
