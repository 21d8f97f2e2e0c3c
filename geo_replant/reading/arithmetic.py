"""Users' formulas. One is parsed as arithmetic on names, and never run as code."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError

LONGEST = 300  # characters
_OPERATORS: dict[type, Any] = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_OPERATORS |= {ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive}
FUNCTIONS: dict[str, Any] = {"sqrt": np.sqrt, "log": np.log, "exp": np.exp, "abs": np.absolute}
FUNCTIONS |= {"min": np.minimum, "max": np.maximum}
Step = Callable[[Mapping[str, Array]], Any]


def parsed(text: str, variable: Callable[[str], Step], refuse: Callable[[str], InputError], number: type) -> Step:
    """``variable`` gives what a name stands for, ``refuse`` the error for a problem, and ``number`` their type."""

    def build(node: ast.expr) -> Step:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float) and abs(node.value) < 1e38:
            constant = number(node.value)
            return lambda _: constant
        if isinstance(node, ast.Name):
            return variable(node.id)
        operation, operands = None, []
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            operation = _OPERATORS.get(type(node.op))
            operands = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            operation, operands = FUNCTIONS.get(node.func.id.lower()), node.args
        if operation in (np.minimum, np.maximum) and len(operands) > 2:
            operands = [operands[0], ast.Call(node.func, operands[1:], [])]  # type: ignore[attr-defined]
        if operation is None or operation.nin != len(operands):
            raise refuse(f"'{ast.unparse(node)}' is not allowed")
        steps = list(map(build, operands))
        return lambda values: operation(*[step(values) for step in steps])

    if len(text) > LONGEST:
        raise refuse(f"it is longer than {LONGEST} characters")
    try:
        tree = ast.parse(text.strip().replace("^", "**").replace("−", "-").replace("×", "*"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refuse(f"'{text}' is not arithmetic") from None
    return build(tree)


def outer_parts(text: str) -> list[str]:
    """Parted at the commas and semicolons that are in no brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter in ",;" and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts
