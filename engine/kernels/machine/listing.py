"""The LLVM text of the kernel that is being translated, and the values that its instructions name.

Operators on values write instructions: `a + b` adds a line to the listing, and stands for its result.
Pointers are typed, which every supported LLVM reads.
"""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any


class Value:
    """Something known only when the kernel runs. Values of one class and kind can stand in for each other."""

    def __init__(self, kind: Any, *registers: str) -> None:
        self.kind, self.registers = kind, registers

    @property
    def types(self) -> tuple[str, ...]:
        """The LLVM type of each register."""
        return (self.kind,)

    def __str__(self) -> str:
        """The first register, as an operand."""
        return f"{self.types[0]} {self.registers[0]}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.kind})"

    __iter__ = None  # or Python would index a span for ever

    def __bool__(self) -> bool:
        raise TypeError(f"{self!r} is not a constant")


class Operand(Value):
    """A value whose operators all lead to `combine`, under the names that they have in `operator`."""

    def combine(self, operation: str, left: Any, right: Any) -> Any:
        raise NotImplementedError


def _operator(name: str, is_reflected: bool) -> Callable[[Operand, Any], Any]:
    return lambda self, other: self.combine(name, *((other, self) if is_reflected else (self, other)))


COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "lshift", "rshift", "and", "or", "xor"):
    setattr(Operand, f"__{_name}__", _operator(_name, False))
    setattr(Operand, f"__r{_name}__", _operator(_name, True))
for _name in COMPARISONS:
    setattr(Operand, f"__{_name}__", _operator(_name, False))


@dataclasses.dataclass
class Block:
    """Instructions that run one after another, and end in a jump."""

    label: str
    lines: list[str]


class Listing:
    """One function. Steps are written out wherever they are called."""

    def begin(self) -> None:
        self._numbers = itertools.count()
        self.declarations: dict[str, None] = {}  # in order, so that a kernel's text is always the same
        self.blocks: list[Block] = []
        self.block = self.new_block()

    def new_register(self) -> str:
        return f"%v{next(self._numbers)}"

    def new_block(self) -> Block:
        self.blocks.append(Block(f"b{next(self._numbers)}", []))
        return self.blocks[-1]

    def do(self, instruction: str) -> None:
        self.block.lines.append(instruction)

    def let(self, instruction: str) -> str:
        """Write an instruction that has a result, and return its register."""
        register = self.new_register()
        self.block.lines.append(f"{register} = {instruction}")
        return register

    def call(self, result: str, function: str, *operands: object) -> str:
        """Call a function of LLVM or of Python. Operands are spelt as a type and a value."""
        types = ", ".join(str(operand).rpartition(" ")[0] for operand in operands)
        self.declarations[f"declare {result} @{function}({types})"] = None
        instruction = f"call {result} @{function}({', '.join(map(str, operands))})"
        if result != "void":
            return self.let(instruction)
        self.do(instruction)
        return ""

    def fork(self, condition: Value) -> tuple[Block, Block]:
        """End the block with a branch, and return the blocks for true and for false."""
        yes, no = self.new_block(), self.new_block()
        self.do(f"br {condition}, label %{yes.label}, label %{no.label}")
        return yes, no

    def leave_if(self, condition: Value, label: str) -> None:
        following = self.new_block()
        self.do(f"br {condition}, label %{label}, label %{following.label}")
        self.block = following

    def text(self, heading: str) -> str:
        body = "\n".join(f"{block.label}:\n  " + "\n  ".join(block.lines) for block in self.blocks)
        return "\n".join([heading + " {", body, "}", *self.declarations, "!0 = !{}"])


listing = Listing()  # the compiler's lock guards it
