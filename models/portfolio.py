"""Which engines work on a question, in which threads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from cpfire.heuristics.trees import Forest
from cpfire.models.board import Board
from cpfire.models.race import Clock, Lane

ENGINES = ("auto", "cpsat")


@dataclass(frozen=True)
class Portfolio:
    engine: str
    workers: int
    seed: int

    def stages(self, board: Board, clock: Clock) -> Iterator[tuple[list[Lane], float]]:
        from cpfire.models.cpsat.backend import Runner
        from cpfire.models.cpsat.rounds import minimise, refute
        from cpfire.models.cpsat.tree import tree_program

        arena, alone = board.terrain.arena, self.workers == 1
        if arena.parents is not None:
            yield [[(tree_program(board, Runner(board, self.seed, alone), Forest(arena)), 1.0)]], math.inf
        style = refute if arena.rim < arena.size else minimise
        jobs = [(style(board, Runner(board, self.seed, alone), climb), 1.0) for climb in (False, True)]
        yield [jobs] if alone else [[job] for job in jobs], math.inf
