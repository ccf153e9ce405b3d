"""The arithmetic that MATPOWER files use to convert their own tables. It is interpreted, never executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_MAX_LENGTH = 500
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs}
_COLUMNS = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
)
CONSTANTS = {name: float(column) for names in _COLUMNS for column, name in enumerate(names.split(), start=1)}
CONSTANTS |= {"PQ": 1.0, "PV": 2.0, "REF": 3.0, "NONE": 4.0, "Inf": np.inf, "inf": np.inf, "pi": np.pi}


def _parse(text: str) -> ast.expr:
    if len(text) > _MAX_LENGTH:
        raise ValueError("too long")
    text = re.sub(r"\.([*/^])", r"\1", text).replace("^", "**").strip()
    text = re.sub(r"\[([\w\s,]*)\]", lambda match: f"[{','.join(match[1].replace(',', ' ').split())}]", text)
    text = re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", re.sub(r"\b[A-Za-z_]\w*\.(?=[A-Za-z])", "", text))
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError) as error:
        raise ValueError("not arithmetic") from error


def _cells(call: ast.Call, names: Mapping[str, Any]) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """The table and the cells that `table(rows, columns)` means."""
    table = names.get(call.func.id) if isinstance(call.func, ast.Name) else None
    if not isinstance(table, np.ndarray) or table.ndim != 2 or len(call.args) != 2 or call.keywords:
        raise ValueError("not a table")
    picks = []
    for node, size in zip(call.args, table.shape, strict=True):
        whole = isinstance(node, ast.Constant) and node.value is Ellipsis
        pick = np.arange(1.0, size + 1) if whole else np.ravel(_value(node, names))
        if not np.all((pick == np.round(pick)) & (pick >= 1) & (pick <= size)) or len(pick) > size:
            raise ValueError("outside the table")
        picks.append(pick.astype(int) - 1)
    return table, np.ix_(*picks)


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(str(number))
        case ast.Name(id=name) if isinstance(names.get(name), float | np.ndarray):
            return np.asarray(names[name])
        case ast.List(elts=items):
            return np.array([[_value(item, names).item() for item in items]])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, names))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            a, b = _value(left, names), _value(right, names)
            if a.size == 1 or b.size == 1 or a.shape == b.shape:
                return _OPERATORS[type(op)](a, b)
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, names))
        case ast.Call():
            table, cells = _cells(node, names)
            return table[cells]
    raise ValueError("not understood")


def evaluate(text: str, names: Mapping[str, Any]) -> Any:
    """The value of an expression; ValueError if it is beyond plain arithmetic."""
    with np.errstate(all="ignore"):
        return _value(_parse(text), names)


def assign_cells(target: str, value: Any, names: Mapping[str, Any]) -> None:
    call = _parse(target)
    if not isinstance(call, ast.Call):
        raise ValueError("not a part of a table")
    table, cells = _cells(call, names)
    table[cells] = value
