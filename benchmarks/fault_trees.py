"""Random fault trees, most of whose events are repeated, beside RePyability if it is installed.

Each time is that of building the tree from plain probabilities and solving it.
"""

import functools
import operator

import numpy as np

import lindleystats as ls

from ._measure import race, spread_row
from ._peers import missing


def random_tree(seed, size=60):
    """The gates, with each after its inputs and the top one last, and the events' chances."""
    rng = np.random.default_rng(seed)
    events = {f"e{i}": 10 ** rng.uniform(-3, -1) for i in range(size)}
    gates, layer = {}, list(events)
    while len(layer) > 1:
        # Neighbouring gates overlap, so that they share inputs.
        groups, layer = [layer[i : i + 4] for i in range(0, max(len(layer) - 2, 1), 2)], []
        for inputs in groups:
            layer.append(f"g{len(gates)}")
            gates[layer[-1]] = *[("or",), ("or",), ("and",), ("vote", 2)][rng.integers(4)], inputs
    return gates, events


def top_event(gates, events):
    def works(**up):
        for name, (kind, *votes, inputs) in gates.items():
            states = [up[each] for each in inputs]
            if votes:
                up[name] = sum(states) > len(states) - votes[0]
            else:
                up[name] = functools.reduce(operator.and_ if kind == "or" else operator.or_, states)
        return up[name]

    parts = {name: ls.on_demand(chance) for name, chance in events.items()}
    return ls.diagram(works, parts).cdf(0)


def rows():
    row = spread_row("the top event of 60 events", lambda i: top_event(*random_tree(i)), np.inf)
    yield row._replace(target="", met=None)
    if missing("repyability"):
        return
    from repyability import FaultTree

    for size, count in (8, 40), (20, 40), (60, 40), (200, 10), (1000, 3):
        trees = [random_tree(seed, size) for seed in range(count)]

        def ours(trees=trees):
            return [top_event(*tree) for tree in trees]

        def theirs(trees=trees):
            return [FaultTree(*tree).top_event_probability() for tree in trees]

        np.testing.assert_allclose(ours(), theirs())
        yield race(f"{count} trees of {size:,} events", ours, "RePyability", theirs, 1, rounds=5)
