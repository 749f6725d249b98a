"""Nested diagrams and votes that share parts, joined into one diagram."""

from ..sharing import Input, Makeup, Node, every_node
from .logic import Gate, Logic, Vote


def flattened(makeup: Makeup, nodes: list[Node]) -> tuple[Logic, list[Input]] | None:
    """One logic over the innermost parts, and those parts. None if a rule is of another kind."""
    gates: list[Gate] = []
    places: dict[Node, int] = {}

    def add_system(rule: Logic | Vote, nodes: list[Node]) -> int:
        logic = rule.logic(len(nodes)) if isinstance(rule, Vote) else rule
        return logic.add_to(gates, lambda i: place(nodes[i]))

    def place(node: Node) -> int:
        if node not in places and node.parts:
            places[node] = add_system(node.input.variable.makeup.rule, node.parts)
        elif node not in places:
            places[node] = len(gates)
            gates.append(Gate((), 0, None, parts[node]))
        return places[node]

    every = every_node(nodes)
    rules = [makeup.rule, *(node.input.variable.makeup.rule for node in every if node.parts)]
    if not all(isinstance(rule, Logic | Vote) for rule in rules):
        return None
    parts = {node: i for i, node in enumerate(node for node in every if not node.parts)}
    top = add_system(makeup.rule, nodes)
    return Logic(gates[: top + 1]), [node.input for node in parts]
