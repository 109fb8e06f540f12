"""Checks ours.graphml in the given folder, and writes graphs there in NetworkX's formats."""
import json
import os
import sys

import networkx as nx

os.chdir(sys.argv[1])
ours = nx.read_graphml("ours.graphml")
assert dict(ours.nodes(data=True)) == {
    "person:1": {"labels": ":person:Agent", "id": 1, "zip": "007", "tall": True},
    "person:2": {"labels": ":person:Agent", "id": 2, "zip": " <&>\r\n", "tall": False, "boss": 1},
}, ours.nodes(data=True)
edges = sorted((a, b, data["label"], data.get("weight")) for a, b, data in ours.edges(data=True))
assert edges == [
    ("person:1", "person:2", "knows", 0.5),
    ("person:1", "person:2", "knows", 2.0),
    ("person:2", "person:1", "works_for", None),
], edges
nx.write_graphml(ours, "again.graphml")

theirs = nx.MultiDiGraph()
theirs.add_node(1, zip="12", tall=True)
theirs.add_node(2, zip="2024-01-31", tall=False)
theirs.add_edge(1, 2, weight=1, note="007")
theirs.add_edge(1, 2, weight=1.5)
theirs.add_edge(2, 3, weight=4)
nx.write_graphml(theirs, "theirs.graphml")
nx.write_edgelist(theirs, "theirs.edgelist")
with open("theirs.json", "w") as file:
    json.dump(nx.node_link_data(theirs), file, indent=1)
