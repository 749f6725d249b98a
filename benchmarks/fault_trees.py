"""Random fault trees of 60 events, most of them repeated, beside RePyability if it is installed."""

import functools
import operator

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import in_baselines, speed_row, spread_row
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
    return ls.diagram(works, parts).cdf(1)


def rows():
    def ours(seed):
        return top_event(*random_tree(seed))

    yield spread_row("the top event's probability", ours, np.inf)._replace(target="", met=None)
    if not missing("repyability"):
        from repyability import FaultTree

        def theirs(seed):
            return FaultTree(*random_tree(seed)).top_event_probability()

        np.testing.assert_allclose(*([work(seed) for seed in range(40)] for work in (ours, theirs)))
        mine, peer = (np.median(in_baselines(work, 40)[0]) for work in (ours, theirs))
        yield speed_row("the same", mine, "RePyability", peer, 1)
