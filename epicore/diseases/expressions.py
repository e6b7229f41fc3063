"""Rate expressions. They are parsed into trees, and never executed as code."""

import ast
import functools
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.curves import Curve
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.fields import NUMERAL
from epicore.inputs.numerals import as_numeral, to_number

Tree = Any
"""A number, a name, or a tuple of an operation and its operands."""

TIME = "t"
RESERVED = {TIME: "the time", "pi": "the number 3.14159…"}
"""The names that mean the same in every expression."""
CURVE = "curve"
"""`(CURVE, curve, TIME)` looks the time up in a `Curve`. Only a control policy makes one."""
MAX_LENGTH, MAX_TERMS = 1000, 200

FUNCTIONS = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "abs": np.abs}
OPERATIONS: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    "==": np.equal,
    "min": np.minimum,
    "max": np.maximum,
    **FUNCTIONS,
}
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def to_expression(given: Any) -> Tree:
    value = as_numeral(given)
    return _parse(value) if isinstance(value, str) else to_number(value)


Expression = Annotated[Tree, PlainValidator(to_expression), NUMERAL]


@functools.lru_cache(maxsize=1024)
def _parse(text: str) -> Tree:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters, not {len(text):,}")
    if re.fullmatch(r"[-+]?\d+,\d+%?", text):
        to_number(text)
    if "^" in text:
        raise InputError(f"write powers with ** instead of ^ in {shown(text)}")
    # Names are numbered before Python's parser sees them, so that `lambda` may be a parameter.
    spelling = {name: f"n{position}" for position, name in enumerate(_NAME.findall(text))}
    masked = " ".join(_NAME.sub(lambda match: spelling[match[0]], text).split())
    try:
        if re.search(r"[^\w.+\-*/()<>=!, ]", masked):
            raise SyntaxError
        syntax = ast.parse(masked, mode="eval").body
        if sum(isinstance(node, ast.expr) for node in ast.walk(syntax)) > MAX_TERMS:
            raise RecursionError
        return _tree(syntax, {mask: name for name, mask in spelling.items()})
    except (RecursionError, MemoryError):
        raise InputError(f"an expression may have at most {MAX_TERMS} terms") from None
    except SyntaxError:
        raise InputError(
            f"{shown(text)} is neither a number nor an expression of parameters and t "
            f"with + - * / **, comparisons, pi, {', '.join(FUNCTIONS)}, min and max"
        ) from None


def _tree(node: ast.expr, spelling: Mapping[str, str]) -> Tree:
    match node:
        case ast.Constant(value=int() | float() as value):
            return to_number(value)
        case ast.Name(id=mask) if mask in spelling:
            return math.pi if spelling[mask] == "pi" else spelling[mask]
        case ast.UnaryOp(op=ast.UAdd()):
            return _tree(node.operand, spelling)
        case ast.UnaryOp(op=ast.USub()):
            return apply("-", 0.0, _tree(node.operand, spelling))
        case ast.BinOp() if type(node.op) in _ARITHMETIC:
            return apply(_ARITHMETIC[type(node.op)], _tree(node.left, spelling), _tree(node.right, spelling))
        case ast.Compare():
            terms = [_tree(term, spelling) for term in (node.left, *node.comparators)]
            return functools.reduce(times, map(_comparison, node.ops, terms, terms[1:]))
        case ast.Call(func=ast.Name(id=mask), keywords=[]) if mask in spelling:
            return _call(spelling[mask], [_tree(argument, spelling) for argument in node.args])
    raise SyntaxError


def _comparison(operator: ast.cmpop, left: Tree, right: Tree) -> Tree:
    match operator:
        case ast.Lt() | ast.LtE():
            return apply("<" if isinstance(operator, ast.Lt) else "<=", left, right)
        case ast.Gt() | ast.GtE():
            return apply("<" if isinstance(operator, ast.Gt) else "<=", right, left)
        case ast.Eq():
            return apply("==", left, right)
    return apply("-", 1.0, apply("==", left, right))


def _call(name: str, arguments: list[Tree]) -> Tree:
    if name in ("min", "max"):
        if len(arguments) < 2:
            raise InputError(f"{name} takes two or more arguments")
        return functools.reduce(functools.partial(apply, name), arguments)
    if name not in FUNCTIONS:
        raise InputError(unknown("function", name, [*FUNCTIONS, "min", "max"]))
    if len(arguments) != 1:
        raise InputError(f"{name} takes one argument")
    return apply(name, *arguments)


def apply(operation: str, *operands: Tree) -> Tree:
    """The tree of an operation, worked out at once if its operands are numbers."""
    tree = (operation, *operands)
    return float(evaluate(tree, {})) if all(isinstance(item, float) for item in operands) else tree


def times(left: Tree, right: Tree) -> Tree:
    if left == 0.0 or right == 0.0:
        return 0.0
    return left if right == 1.0 else apply("*", left, right)


def evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    """The value of a tree; names may stand for arrays, which broadcast."""
    if isinstance(tree, tuple):
        if tree[0] == CURVE:
            return tree[1].at(evaluate(tree[2], values))
        with np.errstate(all="ignore"):
            return OPERATIONS[tree[0]](*(evaluate(operand, values) for operand in tree[1:])) * 1.0
    return values[tree] if isinstance(tree, str) else tree


def names(tree: Tree) -> list[str]:
    if isinstance(tree, tuple):
        return [name for operand in tree[1:] for name in names(operand)]
    return [tree] if isinstance(tree, str) else []


def curves(tree: Tree) -> list[Curve]:
    if isinstance(tree, tuple):
        return [curve for operand in tree[1:] for curve in curves(operand)]
    return [tree] if isinstance(tree, Curve) else []


def substitute(tree: Tree, trees: Mapping[str, Tree]) -> Tree:
    if isinstance(tree, tuple):
        return apply(tree[0], *(substitute(operand, trees) for operand in tree[1:]))
    return trees.get(tree, tree) if isinstance(tree, str) else tree


def terms(tree: Tree) -> int:
    return 1 + sum(map(terms, tree[1:])) if isinstance(tree, tuple) else 1
