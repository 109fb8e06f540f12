"""Times igraph on a graph that it has loaded: algorithms.py PEOPLE NAME[,NAME...] EDGES.csv...

Prints, for each name, the median time and each vertex's value.
"""
import json
import statistics
import sys
import time

import igraph

people, names, paths = int(sys.argv[1]), sys.argv[2].split(","), sys.argv[3:]
edges, weights = [], []
for path in paths:
    with open(path) as lines:
        for line in lines:
            source, destination, weight = line.split(",")
            edges.append((int(source), int(destination)))
            weights.append(int(weight) + 1.0)
directed = igraph.Graph(people, edges, directed=True)
# igraph gets these copies for free, where MatchDB makes them in each query.
undirected = igraph.Graph(people, edges)
simple = undirected.copy().simplify()

algorithms = {
    "PageRank": directed.pagerank,
    "PageRank with COST": lambda: directed.pagerank(weights=weights),
    # The base class returns plain lists, and so spends no time in Python.
    "Components": lambda: igraph.GraphBase.connected_components(directed, "weak"),
    "Strong components": lambda: igraph.GraphBase.connected_components(directed, "strong"),
    "Communities": lambda: undirected.community_leiden("modularity", n_iterations=2).membership,
    "Core numbers": simple.coreness,
    "Triangles": lambda: simple.transitivity_local_undirected(mode="zero"),
    "Betweenness": directed.betweenness,
    "Betweenness with COST": lambda: directed.betweenness(weights=weights),
}
results = {}
for name in names:
    times = []
    while sum(times) < 2e9 and len(times) < 9:
        began = time.perf_counter_ns()
        values = algorithms[name]()
        times.append(time.perf_counter_ns() - began)
    results[name] = {"elapsed": statistics.median_low(times), "values": values}
json.dump(results, sys.stdout)
