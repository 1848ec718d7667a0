"""What feeds a channel of a material, as a tree that can be evaluated on arrays.

A value has one component or three. Operations broadcast the one over the three.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from .tangents import from_tangent_space


@dataclass(frozen=True)
class Constant:
    """The same value everywhere. Make one with `constant`."""

    value: tuple[float, ...]


@dataclass(frozen=True)
class Attribute:
    """One of the surface's attributes, interpolated."""

    name: str


@dataclass(frozen=True)
class Tangent:
    """The tangent and the bitangent's sign that belong to the UVs in this attribute."""

    uv: str


@dataclass(frozen=True)
class Lookup:
    """The colour or the alpha of the texture with this name. See `Texture.look_up`."""

    texture: str
    uv: "Expression"
    is_alpha: bool = False
    extension: str = "REPEAT"
    is_smooth: bool = True


@dataclass(frozen=True)
class Overlaid:
    """An expression on one of the surface's overlays, with that one's attributes and textures. It is 0 beside it."""

    overlay: int
    expression: "Expression"


@dataclass(frozen=True, eq=False)
class Operation:
    """An operation on other expressions, which is made by `apply`."""

    name: str
    operands: tuple["Expression", ...]


Expression = Constant | Attribute | Tangent | Lookup | Overlaid | Operation

ZERO, ONE = Constant((0.0,)), Constant((1.0,))
NORMAL = Attribute("normal")
POSITION = Attribute("position")
# What a search on another surface finds out about each sample.
MISSING = Attribute("missing")  # 1 where there is nothing to be found, so that the sample does not count
FACING = Attribute("facing")  # -1 where the other surface is wound the wrong way
HEIGHT = Attribute("height")  # of the other surface over this one, with 0.5 for none
UNOCCLUDED = Attribute("unoccluded")  # the share of the sky that the other surface sees


def _divide(dividend: Floats, divisor: Floats) -> Floats:
    return dividend / np.where(divisor == 0, np.float32(np.inf), divisor)


def _modulo(dividend: Floats, divisor: Floats) -> Floats:
    """Return the remainder with the divisor's sign, or 0 for a divisor of 0, as Blender does."""
    return (dividend - divisor * np.floor(_divide(dividend, divisor))) * (divisor != 0)


def _triple(value: Floats) -> Floats:
    return np.broadcast_to(value, (3, value.shape[1]))


def _stack(*components: Floats) -> Floats:
    count = max(values.shape[1] for values in components)
    return np.concatenate([np.broadcast_to(values, (len(values), count)) for values in components])


# Where Blender's Math node has the operation, it has the same name.
OPERATIONS: dict[str, Callable[..., Floats]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "DIVIDE": _divide,
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": lambda a, b: (a < b).astype(np.float32),
    "GREATER_THAN": lambda a, b: (a > b).astype(np.float32),
    "ROUND": lambda a: np.floor(a + 0.5),
    "FLOOR": np.floor,
    "FRACT": lambda a: a - np.floor(a),
    "FLOORED_MODULO": _modulo,
    "MODULO": lambda a, b: np.sign(a) * _modulo(np.abs(a), np.abs(b)),
    "WRAP": lambda a, high, low: low + _modulo(a - low, high - low),
    "PINGPONG": lambda a, scale: np.abs(_modulo(a - scale, 2 * scale) - scale),
    "ABSOLUTE": np.abs,
    "CLAMP": lambda a: a.clip(0, 1),
    "MIX": lambda share, a, b: a + share * (b - a),
    "DOT": lambda a, b: _triple(a * b).sum(0, keepdims=True),
    "X": lambda a: a[:1],
    "Y": lambda a: a[1:2] if len(a) > 1 else a,
    "Z": lambda a: a[2:3] if len(a) > 1 else a,
    "STACK": _stack,
    "WITH_ALPHA": lambda color, alpha: _stack(_triple(color), alpha),
    "FROM_TANGENT_SPACE": from_tangent_space,
}


def constant(*value: float) -> Constant:
    """Return a constant expression, which has one component if all are equal."""
    return Constant(tuple(map(float, value if len(set(value)) > 1 else value[:1])))


def apply(name: str, *operands: Expression) -> Expression:
    """Return the operation, or something simpler where constants decide it."""
    constants = [column(operand) for operand in operands if isinstance(operand, Constant)]
    if len(constants) == len(operands):
        return constant(*OPERATIONS[name](*constants)[:, 0])
    first = operands[0]
    last = operands[-1]
    if name == "MULTIPLY" and ZERO in operands:
        return ZERO
    if (name, first) in (("MULTIPLY", ONE), ("ADD", ZERO), ("MIX", ONE)):
        return last
    if (name, last) in (("MULTIPLY", ONE), ("DIVIDE", ONE), ("ADD", ZERO), ("SUBTRACT", ZERO)):
        return first
    if name == "MIX" and (first == ZERO or operands[1] == last):
        return operands[1]
    if name == "MIX" and operands[1:] == (ZERO, ONE):
        return first
    return Operation(name, operands)


def column(expression: Constant) -> Floats:
    """Return a constant's value as a (components, 1) array."""
    return np.array(expression.value, np.float32)[:, None]


def subexpressions(*expressions: Expression) -> Iterator[Expression]:
    """Yield these expressions and all that they are made of, each once."""
    waiting = list(expressions)
    seen = set()
    while waiting:
        expression = waiting.pop()
        if expression not in seen:
            seen.add(expression)
            yield expression
            if isinstance(expression, Lookup):
                waiting.append(expression.uv)
            elif isinstance(expression, Operation):
                waiting += expression.operands
