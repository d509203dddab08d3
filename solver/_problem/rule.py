"""The rule by which a problem asks for its integral over orders to be summed, in either form of equation."""

import re
from dataclasses import replace

from solver._formula.equation import RULES
from solver._problem.description import Problem, language_of
from solver._problem.parts import Distributed

_NODES = re.compile(rf"\b({'|'.join(RULES)})\s*\([^()]*\)")


def stated_rule(problem: Problem) -> Distributed | None:
    """Its weight says nothing. Of several in typed equations, the one with the most nodes gives those to all."""
    if not any(_NODES.search(text) for text in problem.equations):
        return problem.distributed
    language = language_of(problem)
    parts = (part for tree in language.equations(problem.equations) for part in tree.walk())
    stated = [part for part in parts if part.op == "distributed" and part.value]
    rules = (
        Distributed(1, (language.value(each.args[2]), language.value(each.args[3])), *each.value) for each in stated
    )
    return max(rules, key=lambda each: each.nodes, default=None)


def with_rule_nodes(problem: Problem, nodes: int) -> Problem:
    if (rule := stated_rule(problem)) is None or rule.nodes == nodes:
        return problem
    if problem.equations:
        return replace(problem, equations=tuple(_NODES.sub(rf"\1({nodes})", text) for text in problem.equations))
    return replace(problem, distributed=replace(rule, nodes=nodes))
