"""Each engine alone, with no heuristic to find the optimum for it, against the brute force."""

import math
from fractions import Fraction

import pytest
from brute import outcomes, random_case

from cpfire import Problem, replay, solve
from cpfire.arena import UNBOUNDED, Terrain
from cpfire.heuristics.trees import Forest
from cpfire.models.board import Board
from cpfire.models.cpsat.backend import Runner
from cpfire.models.cpsat.rounds import minimise, refute
from cpfire.models.cpsat.tree import tree_program
from cpfire.models.portfolio import ENGINES
from cpfire.models.race import Clock, race

JOBS = {
    "minimise": lambda board: minimise(board, Runner(board, 0, False), climb=False),
    "minimise-climb": lambda board: minimise(board, Runner(board, 0, False), climb=True),
    "refute": lambda board: refute(board, Runner(board, 0, False), climb=False),
    "refute-climb": lambda board: refute(board, Runner(board, 0, False), climb=True),
    "tree": lambda board: tree_program(board, Runner(board, 0, False), Forest(board.terrain.arena)),
}


def optimum(job, problem, horizon=None):
    board = Board(Terrain(problem), horizon)
    race(board, [[(JOBS[job](board), 1.0)]], Clock(math.inf))
    assert board.settled
    if board.plan is None:
        assert board.lower == UNBOUNDED
        return None
    outcome = replay(problem, board.plan.strategy(board.terrain.arena))
    assert (outcome.scaled_weight, outcome.steps) == (board.lower, board.plan.steps)
    return board.lower * problem.unit


@pytest.mark.parametrize("seed", range(300))
def test_each_engine_matches_brute_force(seed):
    tree = seed % 4 == 0
    case = random_case(seed, tree, (6, 11) if tree else (4, 9))
    best = min((weight for weight, _ in outcomes(case)), default=None)
    for job in JOBS:
        if tree or job != "tree":
            assert optimum(job, case.problem(), case.horizon) == best, job


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(1000, 1100))
def test_solve_matches_brute_force_on_both_goals(seed, engine):
    case = random_case(seed, tree=seed % 5 == 0)
    reached = outcomes(case)
    for objective, key in (("burned", None), ("steps", lambda pair: pair[::-1])):
        result = solve(case.problem(), horizon=case.horizon, objective=objective, engine=engine, workers=1 + seed % 2)
        if not reached:
            assert (result.status, result.strategy) == ("infeasible", None)
            continue
        weight, steps = min(reached, key=key)
        outcome = replay(case.problem(), result.strategy)
        assert (result.status, result.tie_break_proved) == ("optimal", True)
        assert (Fraction(str(outcome.weight)), result.steps) == (weight, steps)
        assert result.value == result.lower_bound == (outcome.weight if objective == "burned" else steps)


@pytest.mark.parametrize("seed", range(8))
def test_tree_program_with_wildcards_matches_the_round_model(seed):
    case = random_case(seed, tree=True, sizes=(150, 200))
    case.graph.add_edges_from((v % 7, 1000 + v) for v in range(100))
    weights = case.weights and {v: case.weights.get(v, 1) for v in case.graph}
    problem = Problem(case.graph, 0, 1 + seed % 2, weight=weights, save=list(case.save))
    assert optimum("tree", problem) == optimum("minimise", problem)
