"""From a kernel's Python to LLVM, in one walk over its syntax tree.

Expressions are simply evaluated: on constants that gives a constant, and on values it writes
instructions. So only branches, loops and calls need translating. A branch on a constant is dropped.
"""

import ast
import builtins
import functools
import inspect
import operator
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .junctions import Clash, Junction, Variables, kinds, renew
from .listing import Value, listing
from .records import RecordValue
from .scalars import BOOL, INT, Number, integer, number, wrapped
from .spans import SpanValue
from .steps import PRIMITIVES, STEPS, definition_of

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Invert: lambda value: not value if isinstance(value, bool) else ~value,
    ast.Not: lambda value: ~number(value, BOOL) if isinstance(value, Value) else not value,
    ast.In: lambda value, options: functools.reduce(operator.or_, (value == each for each in options)),
    ast.NotIn: lambda value, options: functools.reduce(operator.and_, (value != each for each in options)),
}
_RESULT = object()  # the variable that carries a function's or an expression's result to a junction
_signature = functools.cache(inspect.signature)


class Count(NamedTuple):
    """What a `for` runs through: a range, and the item at each of its numbers."""

    start: Any
    stop: Any
    stride: Any = 1
    item: Callable[[Any], Any] = lambda index: index


def inline(function: Callable[..., Any], *args: Any, **named: Any) -> Any:
    """Write the instructions of a call of a step, and return its result."""
    bound = _signature(function).bind(*args, **named)
    bound.apply_defaults()
    return _Call(function, dict(bound.arguments)).run()


class _Call:
    def __init__(self, function: Callable[..., Any], variables: Variables) -> None:
        self._function, self._variables = function, variables
        self._is_reached = True
        self._return = Junction()
        self._loops: list[tuple[Junction, Junction]] = []  # where `continue` and `break` lead

    def run(self) -> Any:
        self._run(definition_of(self._function).body)
        if self._is_reached:
            self._finish(None)
        if (variables := self._return.join()) is None:
            raise TypeError(f"{self._function.__qualname__} never returns")
        return _unambiguous(variables[_RESULT], f"the result of {self._function.__qualname__}")

    def _run(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            if not self._is_reached:
                return
            try:
                self._statement(node)
            except Exception as error:
                place = f"in {self._function.__qualname__}, {self._function.__code__.co_filename}"
                if not getattr(error, "__notes__", [""])[-1].startswith(place):
                    error.add_note(f"{place}:{node.lineno}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign(targets, value):
                result = self._value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(target, _, value) if value:
                self._assign(target, self._value(value))
            case ast.AugAssign(ast.Subscript(holder, place), operation, value):
                span, index = self._value(holder), self._value(place)
                span[index] = _apply(operation, span[index], self._value(value))
            case ast.AugAssign(target, operation, value):
                self._assign(target, _apply(operation, self._value(target), self._value(value)))
            case ast.Expr(value):
                self._value(value)
            case ast.If(test, body, otherwise):
                self._either(test, lambda: self._run(body), lambda: self._run(otherwise))
            case ast.While(test, body):
                self._loop(node, lambda yes, no: self._test(test, yes, no), lambda: self._run(body))
            case ast.For():
                self._for(node)
            case ast.Continue():
                self._go_to(self._loops[-1][0])
            case ast.Break():
                self._go_to(self._loops[-1][1])
            case ast.Return(value):
                self._finish(value and self._value(value))
            case ast.Pass():
                pass
            case _:
                raise TypeError(f"a kernel cannot run: {ast.unparse(node)}")

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self._variables[name] = value
            case ast.Subscript(span, index):
                self._value(span)[self._value(index)] = value
            case ast.Tuple(parts) if isinstance(value, tuple):
                for part, item in zip(parts, value, strict=True):
                    self._assign(part, item)
            case _:
                raise TypeError(f"a kernel cannot assign {value!r} to {ast.unparse(target)}")

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                return self._look_up(name)
            case ast.Attribute(owner, name):
                holder = self._value(owner)
                return holder.member(name) if isinstance(holder, RecordValue) else getattr(holder, name)
            case ast.Constant(constant):
                return constant
            case ast.Subscript(span, index):
                return self._value(span)[self._value(index)]
            case ast.Call(function, args, keywords):
                named = {str(keyword.arg): self._value(keyword.value) for keyword in keywords}
                return _call(self._value(function), *self._values(args), **named)
            case ast.BinOp(left, operation, right) | ast.Compare(left, [operation], [right]):
                return _apply(operation, self._value(left), self._value(right))
            case ast.UnaryOp(operation, operand):
                return _apply(operation, self._value(operand))
            case ast.Tuple(items):
                return tuple(self._values(items))
            case ast.Slice(lower, upper, stride):
                return slice(*(part and self._value(part) for part in (lower, upper, stride)))
            case ast.IfExp(test, chosen, otherwise):
                self._either(test, lambda: self._keep(chosen), lambda: self._keep(otherwise))
                return _unambiguous(self._variables.pop(_RESULT), "the result of `if` and `else`")
            case ast.BoolOp(operation, operands):
                return self._short_circuit(
                    map(self._value, operands), len(operands), type(operation) is ast.Or
                )
            case ast.Compare(_, operations):
                return self._short_circuit(self._comparisons(node), len(operations), False)
        raise TypeError(f"a kernel cannot evaluate: {ast.unparse(node)}")

    def _values(self, nodes: list[ast.expr]) -> Iterator[Any]:
        for node in nodes:
            yield from self._value(node.value) if isinstance(node, ast.Starred) else [self._value(node)]

    def _look_up(self, name: str) -> Any:
        if name in self._function.__code__.co_varnames:
            if name not in self._variables:
                raise NameError(f"{name} is read before it is assigned")
            return _unambiguous(self._variables[name], name)
        found = (
            self._function.__globals__[name]
            if name in self._function.__globals__
            else getattr(builtins, name)
        )
        return found.item() if isinstance(found, np.generic) else found

    def _comparisons(self, chain: ast.Compare) -> Iterator[Any]:
        left = self._value(chain.left)
        for operation, right in zip(chain.ops, map(self._value, chain.comparators), strict=True):
            yield _apply(operation, left, right)
            left = right

    def _keep(self, node: ast.expr) -> None:
        result = self._value(node)
        self._variables[_RESULT] = result

    def _short_circuit(self, operands: Iterator[Any], count: int, stops_at: bool) -> Any:
        """The first operand whose truth is `stops_at`, or else the last."""
        end = Junction()
        for left in reversed(range(count)):
            self._variables[_RESULT] = operand = next(operands)
            onward = Junction()
            self._branch(operand if left else stops_at, *((end, onward) if stops_at else (onward, end)))
            if not self._resume(onward):
                break
        self._resume(end)
        return _unambiguous(self._variables.pop(_RESULT), "the result of `and` or `or`")

    def _go_to(self, junction: Junction) -> None:
        if self._is_reached:
            junction.arrive(self._variables)
        self._is_reached = False

    def _resume(self, junction: Junction) -> bool:
        """Go on from a junction, if anything led there."""
        variables = junction.join()
        self._is_reached = variables is not None
        self._variables = variables or {}
        return self._is_reached

    def _finish(self, result: Any) -> None:
        self._variables = {_RESULT: result}
        self._go_to(self._return)

    def _branch(self, condition: Any, yes: Junction, no: Junction) -> None:
        if not isinstance(condition, Value):
            return self._go_to(yes if condition else no)
        for block, junction in zip(listing.fork(number(condition, BOOL)), (yes, no), strict=True):
            listing.block = block
            junction.arrive(self._variables)
        self._is_reached = False

    def _test(self, node: ast.expr, yes: Junction, no: Junction) -> None:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self._test(operand, no, yes)
            case ast.BoolOp(operation, [*firsts, last]):
                for operand in firsts:
                    onward = Junction()
                    self._test(operand, *((yes, onward) if type(operation) is ast.Or else (onward, no)))
                    if not self._resume(onward):
                        return
                self._test(last, yes, no)
            case _:
                self._branch(self._value(node), yes, no)

    def _either(self, test: ast.expr, *arms: Callable[[], None]) -> None:
        starts, end = (Junction(), Junction()), Junction()
        self._test(test, *starts)
        for start, arm in zip(starts, arms, strict=True):
            if self._resume(start):
                arm()
                self._go_to(end)
        self._resume(end)

    def _for(self, node: ast.For) -> None:
        items = self._value(node.iter)
        if isinstance(items, SpanValue):
            items = Count(0, items.length, item=items.__getitem__)
        if not isinstance(items, Count):
            return self._unroll(node, items)
        self._variables[node] = items.start  # the counter, which the body cannot reach
        flip = items.stride >> 63  # all ones if it counts down, which reverses the comparison

        def test(yes: Junction, no: Junction) -> None:
            self._branch(self._variables[node] ^ flip < items.stop ^ flip, yes, no)

        def body() -> None:
            index = self._variables[node]
            following = listing.let(f"add nsw {index}, {integer(items.stride).registers[0]}")
            self._variables[node] = Number(INT, following)
            self._assign(node.target, items.item(index))
            self._run(node.body)

        self._loop(node, test, body)
        self._variables.pop(node, None)

    def _unroll(self, node: ast.For, items: tuple[Any, ...]) -> None:
        end = Junction()
        for item in tuple(items):
            self._loops.append((onward := Junction(), end))
            self._assign(node.target, item)
            self._run(node.body)
            self._loops.pop()
            self._go_to(onward)
            if not self._resume(onward):
                break
        self._run(node.orelse)
        self._go_to(end)
        self._resume(end)

    def _loop(
        self, node: ast.For | ast.While, test: Callable[[Junction, Junction], None], body: Callable[[], None]
    ) -> None:
        """If the body widens a variable, say from an int to a float, the loop is translated again."""
        entry, before = listing.block, dict.fromkeys(_assigned_in(node), Clash()) | self._variables
        blocks, returns = len(listing.blocks), len(self._return.arrivals)
        changing = {name: before[name] for name in (node, *_assigned_in(node)) if name in before}
        while True:
            top, start, exhausted, end = Junction(), Junction(), Junction(), Junction()
            top.arrivals.append((entry, before))
            listing.block = header = listing.new_block()
            renewed = renew(changing)
            self._variables, self._is_reached = before | renewed, True
            test(start, exhausted)
            if self._resume(start):
                self._loops.append((top, end))
                body()
                self._loops.pop()
                self._go_to(top)
            needed = top.merged(changing)
            if kinds(needed) == kinds(changing):
                break
            changing = needed
            del listing.blocks[blocks:], self._return.arrivals[returns:]
        top.connect(header, renewed)
        self._resume(exhausted)
        self._run(node.orelse)
        self._go_to(end)
        self._resume(end)


@functools.cache
def _assigned_in(loop: ast.stmt) -> list[str]:
    names = (node for node in ast.walk(loop) if isinstance(node, ast.Name))
    return sorted({node.id for node in names if isinstance(node.ctx, ast.Store)})


def _unambiguous(value: Any, name: str) -> Any:
    if isinstance(value, Clash):
        raise TypeError(f"{name} has unlike kinds on the paths that lead here, or none before a loop")
    return value


def _apply(operation: ast.AST, *operands: Any) -> Any:
    if type(operation) not in _OPERATORS:
        raise TypeError(f"a kernel has no operator {type(operation).__name__}")
    result = _OPERATORS[type(operation)](*operands)
    return wrapped(result) if type(result) is int else result


def _call(function: Any, *args: Any, **named: Any) -> Any:
    if isinstance(function, types.MethodType):
        function, args = function.__func__, (function.__self__, *args)
    if function in STEPS:
        return inline(function, *args, **named)
    if function is range:
        return Count(0, *args) if len(args) == 1 else Count(*args)
    if function not in PRIMITIVES:
        raise TypeError(
            f"a kernel cannot call {getattr(function, '__name__', function)}, which is not a step"
        )
    is_pythons_own = not inspect.isfunction(function)
    if is_pythons_own and not _holds_values(args):
        return function(*args, **named)
    return PRIMITIVES[function](*args, **named)


def _holds_values(item: Any) -> bool:
    return any(map(_holds_values, item)) if isinstance(item, tuple) else isinstance(item, Value)
