"""Makes the mutants of a module's source."""

import ast
import copy
from collections import Counter
from types import CodeType
from typing import NamedTuple

_OTHER_OPERATORS = {
    ast.Lt: (ast.LtE, ast.GtE), ast.LtE: (ast.Lt, ast.Gt), ast.Gt: (ast.GtE, ast.LtE), ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,), ast.NotIn: (ast.In,), ast.And: (ast.Or,), ast.Or: (ast.And,),
    ast.Add: (ast.Sub,), ast.Sub: (ast.Add,), ast.Mult: (ast.FloorDiv,), ast.FloorDiv: (ast.Mult, ast.Div),
}  # fmt: skip
_OTHER_NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}
_NEVER_RUN = ("annotation", "returns")


class Mutant(NamedTuple):
    name: str  # Its function and its change, with no line number, so that it outlives edits elsewhere.
    line: int
    code: CodeType


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _each_left_out(node, field):
    parts = getattr(node, field)
    return [_with(node, **{field: parts[:index] + parts[index + 1 :]}) for index in range(len(parts))]


def _other_operators(operator):
    return [other() for other in _OTHER_OPERATORS.get(type(operator), ())]


def _changes_to(node):
    match node:
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Constant(str(value)):
            yield ast.Constant(f"X{value}")
        case ast.Name(name) if name in _OTHER_NAMES:
            yield _with(node, id=_OTHER_NAMES[name])
        case ast.Compare(ops=operators):
            for index, operator in enumerate(operators):
                for other in _other_operators(operator):
                    yield _with(node, ops=[*operators[:index], other, *operators[index + 1 :]])
        case ast.BoolOp(operator):
            yield from (_with(node, op=other) for other in _other_operators(operator))
            for shorter in _each_left_out(node, "values"):
                yield shorter if len(shorter.values) > 1 else shorter.values[0]
        case ast.BinOp(left, operator, right):
            yield from (left, right, *(_with(node, op=other) for other in _other_operators(operator)))
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.IfExp(_, body, otherwise):
            yield from (body, otherwise)
        case ast.Tuple(ctx=ast.Load()) | ast.List(ctx=ast.Load()):
            yield from _each_left_out(node, "elts")
        case ast.comprehension():
            yield from _each_left_out(node, "ifs")
        case ast.Call(function, arguments):
            yield from _each_left_out(node, "keywords")
            if isinstance(function, ast.Attribute):
                yield function.value
            elif len(arguments) == 1 or getattr(function, "id", "") in ("min", "max"):
                yield from (one for one in arguments if not isinstance(one, ast.Starred))
        case ast.If():
            yield from (_with(node, test=ast.Constant(always)) for always in (True, False))
        case ast.AugAssign(op=operator):
            yield from (ast.Pass(), *(_with(node, op=other) for other in _other_operators(operator)))
        case ast.Expr() | ast.Raise() | ast.Return() | ast.Assign([ast.Attribute()]):
            yield ast.Pass()
        case ast.FunctionDef():
            yield from _each_left_out(node, "decorator_list")


def _only_describes(node):
    match node:
        case ast.Expr(ast.Constant()) | ast.Subscript(ast.Name("Literal")):
            return True
    return False


def _places(parent, scope="module"):
    """Gives each node with its scope, its parent, and a function that puts another node in its place."""
    if isinstance(parent, ast.FunctionDef | ast.ClassDef):
        scope = parent.name
    for field, value in ast.iter_fields(parent):
        holder, keys = (value, range(len(value))) if isinstance(value, list) else (vars(parent), [field])
        for key in keys:
            node = holder[key]
            if isinstance(node, ast.AST) and field not in _NEVER_RUN and not _only_describes(node):
                yield (
                    node,
                    scope,
                    parent,
                    lambda other, holder=holder, key=key: holder.__setitem__(key, other),
                )
                yield from _places(node, scope)


def _first_line(node):
    return ast.unparse(ast.fix_missing_locations(node)).strip().partition("\n")[0]


def mutants_of(source, path):
    tree, seen = ast.parse(source), Counter()
    for node, scope, parent, put in list(_places(tree)):
        # A bare `0` would not say which one is meant.
        is_bare = isinstance(node, ast.Constant | ast.Name) and not isinstance(parent, ast.arguments)
        before = _first_line(parent if is_bare else node)
        for other in list(_changes_to(node)):
            put(other)
            name = f"{scope}: {before} => {_first_line(parent if is_bare else other)}"
            code = compile(ast.fix_missing_locations(tree), path, "exec")
            put(node)
            seen[name] += 1
            line = getattr(node, "lineno", None) or parent.lineno
            yield Mutant(name if seen[name] == 1 else f"{name} #{seen[name]}", line, code)
