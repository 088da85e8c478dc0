"""A user's model is compiled once, and another process uses that code only for the very same model."""

import json
import subprocess
import sys
import uuid

PROGRAM = """
import json, math, sys
import numpy as np
import objagg_cli
from objagg_cli.search.models.user import compiled

def model(toll, step):
    table = np.array([toll, {salt}])
    def helper(x):
        return math.sqrt(x) + table[0]
    def extend(hidden, edge):
        return hidden[0] + helper(edge[0]) {operator} step, hidden[1] + edge[1]
    return objagg_cli.Model(start=(0, 0), extend=extend, aggregate=lambda h: (h[0], h[1]), can_improve=False)

models = [model(*values) for values in json.loads(sys.argv[1])]
fronts = [objagg_cli.solve([("a", "b", (4, 1))], "a", "b", model=each).costs[0, 0] for each in models]
print(json.dumps([fronts, [each.cache_hits for each in compiled._compiled.values()]]))
"""


def test_code_from_disk_is_that_of_the_same_functions_and_values(tmp_path):
    salt = uuid.uuid4().int % 10**12  # so that no earlier run has left this model on disk

    def run(values, operator="+"):
        (tmp_path / "mine.py").write_text(PROGRAM.format(salt=salt, operator=operator))
        done = subprocess.run(
            [sys.executable, "mine.py", json.dumps(values)], cwd=tmp_path, capture_output=True, check=True
        )
        return json.loads(done.stdout)

    costs, (extend_hits, _) = run([[1, 10]])
    assert (costs, extend_hits) == ([13], 0)
    assert run([[2, 10]]) == [[14], [0, 1]]
    assert run([[1, 10], [2, 10], [1, 20]]) == [[13, 14, 23], [1, 1, 1, 0]]
    assert run([[1, 10]], "*") == [[30], [0, 1]]
