"""An outside solver for the risk model, in plain Python: the paper's ObjAgg, with nothing to make it fast.

objagg starts it once per run, and reads the line of JSON that it prints. configs/race.yaml enters it in a race.
"""

import argparse
import heapq
import json
import math
import time
from collections import defaultdict
from pathlib import Path


def read(files):
    """Per vertex, its arcs as (head, risks, length). There is a file per cost, and the last holds the lengths."""
    tables = [[line.split()[1:] for line in Path(file).read_text().splitlines() if line[:1] == "a"] for file in files]
    arcs = defaultdict(list)
    for rows in zip(*tables, strict=True):
        *risks, length = (float(row[2]) for row in rows)
        arcs[int(rows[0][0])].append((int(rows[0][1]), risks, length))
    return arcs


def distances_to(goal, arcs):
    """Dijkstra's algorithm, backwards."""
    entering, distances, queue = defaultdict(list), defaultdict(lambda: math.inf), [(0.0, goal)]
    for tail, leaving in arcs.items():
        for head, _, length in leaving:
            entering[head].append((tail, length))
    while queue:
        distance, vertex = heapq.heappop(queue)
        if distance < distances[vertex]:
            distances[vertex] = distance
            for tail, length in entering[vertex]:
                heapq.heappush(queue, (distance + length, tail))
    return distances


def search(arcs, obstacles, start, goal, eps, deadline):
    """Paths leave the queue safest first, so a new solution has to be shorter than the last."""
    to_go, closed, front, best = distances_to(goal, arcs), defaultdict(list), [], math.inf

    def is_useless(vertex, costs):
        too_long = (costs[-1] + to_go[vertex]) * (1 + eps) >= best
        return too_long or any(all(map(float.__le__, other, costs)) for other in reversed(closed[vertex]))

    queue = [(0.0, 0.0, (0.0,) * (obstacles + 1), (start,))]  # costs are the worst risk per obstacle, and the length
    while queue:
        if time.perf_counter() > deadline:
            return "timeout", front
        risk, _, costs, path = heapq.heappop(queue)
        if is_useless(path[-1], costs):
            continue
        closed[path[-1]].append(costs)
        if path[-1] == goal:
            front.append({"cost": [risk, costs[-1]], "path": path})
            best = costs[-1]
            continue
        for head, risks, length in arcs[path[-1]]:
            further = (*map(max, costs, risks), costs[-1] + length)
            if not is_useless(head, further):
                total = 1 - math.prod(sorted(1 - risk for risk in further[:-1]))  # sorted, so that equal risks tie
                heapq.heappush(queue, (total, further[-1] + to_go[head], further, (*path, head)))
    return "solved" if front else "unreachable", front


parser = argparse.ArgumentParser()
parser.add_argument("files", nargs="+")
parser.add_argument("--model", choices=["risk"])
parser.add_argument("--from", dest="start", type=int)
parser.add_argument("--to", dest="goal", type=int)
parser.add_argument("--eps", type=float)
parser.add_argument("--timeout", type=float)
given = parser.parse_args()

graph = read(given.files)
began = time.perf_counter()  # reading the graph does not count
status, paths = search(graph, len(given.files) - 1, given.start, given.goal, given.eps, began + given.timeout)
print(json.dumps({"status": status, "search_s": time.perf_counter() - began, "front": paths}))
