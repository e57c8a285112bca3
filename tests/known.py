"""Right answers: (grid, fires, budget, burned, steps). Steps is None where only the count is known."""

PAPER = [
    ("hexagonal", [(0, 0)], 2, 2, 2),
    ("square", [(0, 0)], 2, 18, 8),
    ("triangular", [(0, 0)], 3, 17, 6),
    ("strong", [(0, 0)], 4, 35, 8),
    ("pentagon", [(0, 1)], 2, 2, 2),
    ("pentagon", [(0, 0)], 2, 7, 4),
    ("pentagon", [(0, 1), (1, 1)], 2, 8, 4),
    ("pentagon", [(0, 0), (0, 1)], 2, 15, 6),
    ("pentagon", [(0, 0), (2, 0)], 2, 20, 7),
]
MORE = [
    ("square", [(0, 0), (1, 0)], 3, 8, None),
    ("square", [(0, 0), (1, 0), (0, 1), (1, 1)], 3, 22, None),
    ("triangular", [(0, 0)], 4, 4, None),
    ("strong", [(0, 0)], 5, 6, None),
    ("strong", [(0, 0), (1, 0)], 5, 20, None),
    ("pentagon", [(0, 0), (0, 1), (1, 1)], 2, 30, None),
    ("hexagonal", [(0, 0), (1, 0)], 2, 6, None),
]
# (k, p, q), vertices, saved by the optimum and by Greedy, saved by Unburning
KPQ = [((3, 6, 2), 50, 38, 28), ((5, 11, 6), 144, 117, 73), ((12, 67, 55), 1768, 1622, 885)]
