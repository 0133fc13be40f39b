import numpy as np
import pandas as pd
import pytest

import scaleglm


@pytest.fixture(scope="session")
def table():
    random = np.random.default_rng(1)
    rows = 400
    shop = random.integers(0, 20, rows)
    x = random.normal(size=rows)
    return pd.DataFrame(
        {
            "y": 1 + 2 * x + np.linspace(-3, 3, 20)[shop] + random.normal(0, 0.5, rows),
            "x": x,
            "shop": shop - 10,
            "late": random.random(rows) < 1 / (1 + np.exp(-x)),
        }
    )


@pytest.fixture(scope="session")
def line(table):
    return scaleglm.fit("y ~ x", table, "gaussian")


@pytest.fixture(scope="session")
def mixed(table):
    return scaleglm.fit("y ~ x + (1 | shop)", table, "gaussian")
