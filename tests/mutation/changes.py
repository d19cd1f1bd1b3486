"""One-line changes to the numerical code, of the kinds that a slip of the pen makes."""

import ast
import copy
from typing import NamedTuple

PACKAGE = "statsmodels_tsboot"
# These lay out text, read labels or move work about, and compute no statistic.
NOT_NUMERICAL = (
    "common/", "dates/", "engine/progress", "engine/workers", "mixin", "_moved",
    "rows/time/", "fits/remedies", "fits/regressors", "rows/joint/aligning",
    "results/plots/", "results/tables/", "results/files/", "results/record",
)  # fmt: skip
# A cost sets the size of a batch, on which no replicate depends.
_NOT_RESULTS = ("cost", "__repr__", "summary", "plot")
_SWAPS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult,
    ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.And: ast.Or, ast.Or: ast.And,
    ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd,
}  # fmt: skip
_PAIRS = [
    ("any", "all"), ("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"),
    ("sum", "mean"), ("ceil", "floor"), ("zeros", "ones"),
]  # fmt: skip
_TWINS = dict(_PAIRS) | {second: first for first, second in _PAIRS}


class Change(NamedTuple):
    """Other text for one line of a file."""

    file: str
    line: int
    old: str
    new: str


def changes_in(root, path):
    """Yield every change that can be planted in a file's functions."""
    lines = path.read_text("utf-8").splitlines()
    for node in _computing_nodes(ast.parse("\n".join(lines))):
        changed = _changed(node) if node.lineno == node.end_lineno else None
        if changed is not None:
            old = lines[node.lineno - 1]
            text = ast.unparse(changed)
            text = f"({text})" if isinstance(changed, ast.expr) else text
            new = old[: node.col_offset] + text + old[node.end_col_offset :]
            yield Change(path.relative_to(root).as_posix(), node.lineno, old, new)


def _computing_nodes(node, is_inside=False):
    """Walk the bodies of functions, past their messages and annotations."""
    if isinstance(node, ast.FunctionDef):
        if not any(word in node.name for word in _NOT_RESULTS):
            for statement in node.body:
                yield from _computing_nodes(statement, True)
    elif not isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr):
        if is_inside and isinstance(node, ast.expr | ast.AugAssign):
            yield node
        for child in ast.iter_child_nodes(node):
            if child is not getattr(node, "annotation", None):
                yield from _computing_nodes(child, is_inside)


def _changed(node):
    node = copy.deepcopy(node)
    match node:
        case ast.BinOp() | ast.AugAssign() | ast.BoolOp() if type(node.op) in _SWAPS:
            node.op = _SWAPS[type(node.op)]()
        case ast.Compare(ops=[op]) if type(op) in _SWAPS:
            node.ops = [_SWAPS[type(op)]()]
        case ast.UnaryOp(op=ast.USub() | ast.Not() | ast.Invert()):
            return node.operand
        case ast.Call(func=ast.Attribute(attr="sqrt" | "abs"), args=[argument]):
            return argument
        case ast.Call(func=ast.Attribute(attr=name)) if name in _TWINS:
            node.func.attr = _TWINS[name]
        case ast.Call(func=ast.Name(id=name)) if name in _TWINS:
            node.func.id = _TWINS[name]
        case ast.Constant(value=bool(value)):
            node.value = not value
        case ast.Constant(value=int(value)):
            node.value = value + 1
        case ast.Constant(value=float(value)):
            node.value = 2 * value or 1.0
        case _:
            return None
    return node


def all_changes(root, within="", without=()):
    """List the changes in the numerical files below ``within``."""
    package = root / PACKAGE
    names = sorted(p.relative_to(package).as_posix() for p in package.rglob("*.py"))
    return [
        change
        for name in names
        if name.startswith(within) and not name.startswith((*NOT_NUMERICAL, *without))
        for change in changes_in(root, package / name)
    ]
