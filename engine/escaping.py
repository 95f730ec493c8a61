"""Keeping names plain text on a terminal and in a spreadsheet."""

from .runtime.escapes import FORMULA, escape_controls, guard_formula

__all__ = ["FORMULA", "escape_controls", "guard_formula"]
