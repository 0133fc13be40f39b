"""Prints the seconds that scikit-learn takes to fit ROWS rows like the large example's, already in memory."""
import sys
import time

import numpy as np
from scipy.special import expit, ndtr, ndtri
from sklearn.linear_model import LogisticRegression

rows = int(sys.argv[1])
random = np.random.default_rng(1)
x = ndtri(random.uniform(ndtr(-1), ndtr(1), (rows, 4)))
y = random.random(rows) < expit(1 + x @ [1, -1, 2, -2])
best = float("inf")
for _ in range(3):
    start = time.perf_counter()
    LogisticRegression(penalty=None).fit(x, y)
    best = min(best, time.perf_counter() - start)
print(best)
