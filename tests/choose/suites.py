"""Small suites of results, and the ways in which people write them."""

import numpy as np
import pandas as pd


def simulated(cases, pfds, seed=0, skipped=0.0):
    """A wide table of 1 (fails), 0 and NaN, in which some cases are harder for every product."""
    random = np.random.default_rng(seed)
    hardness = random.gamma(0.7, 1 / 0.7, (cases, 1))
    cells = (random.random((cases, len(pfds))) < hardness * pfds).astype(float)
    cells[random.random(cells.shape) < skipped] = np.nan
    names = pd.Index([f"t{number}" for number in range(cases)], name="case")
    return pd.DataFrame(cells, names, [f"p{number}" for number in range(len(pfds))])


def of_patterns(products, **counts):
    """So many cases of each pattern: `ab=3` fails a and b, and `none=9` fails nothing."""
    rows = [
        [x in name.replace("none", "") for x in products]
        for name, n in counts.items()
        for _ in range(n)
    ]
    names = pd.Index([f"t{number}" for number in range(len(rows))], name="case")
    return pd.DataFrame(rows, names, list(products)).astype(float)


def worded(table, passed="pass", failed="fail", unknown=""):
    return table.map(lambda x: unknown if np.isnan(x) else failed if x else passed)


def junit(column, suite="suite"):
    """One product's column as a JUnit report."""
    inside = worded(column, "", '<failure message="no">trace</failure>', "<skipped/>")
    cases = (f'<testcase classname="c" name="{name}">{x}</testcase>' for name, x in inside.items())
    return f'<testsuites><testsuite name="{suite}">{"".join(cases)}</testsuite></testsuites>'
