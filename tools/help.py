"""Help pages with their options in sections, and examples at the end."""

from collections.abc import Callable
from typing import Any

import click

_GENERAL = "Options"
_WIDEST_FLAG = 22  # a longer one takes a line of its own


class Option(click.Option):
    """An option that is listed under a heading of its own."""

    def __init__(self, *names: Any, section: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {_GENERAL: []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections.setdefault(getattr(option, "section", _GENERAL), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=_WIDEST_FLAG)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"\n{self.epilog}\n")  # unwrapped, so that an example can be copied


def examples(*lines: str) -> str:
    return "\n  ".join(["Examples:", *lines])


def command(*example_lines: str, name: str | None = None) -> Callable[[Callable[..., None]], Command]:
    """Make a function a subcommand whose help ends with these examples."""
    return click.command(name, cls=Command, epilog=examples(*example_lines))
