"""Choosing among the tables of a folder, an archive, a workbook or a document."""

import json
import os
import re
from collections.abc import Callable, Iterable
from os.path import basename
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..runtime.escapes import escape_controls
from .faults import InputError, Option, damage_explained, listed, shown

# Notices and KONECT's descriptions, unless their suffix is that of a table; and hidden files and prose.
_NOT_A_GRAPH = re.compile(
    r"(^|/)(readme|licen[cs]e|(citation|meta|ent)(?![^.]))(?!.*\.(csv|tsv|parquet|xlsx)\b)[^/]*$"
    r"|(^|/)(__macosx/|\.[^./])|(/|\.html?|\.md|\.pdf)$"
)
_HIDDEN = re.compile(r"(^|/)[._][^/=]*(/|$)")
_NUMBERING = re.compile("[0-9a-f-]{16,}|[0-9]+")


class TableChoice:
    """The option `table`, and whether anything has answered to it."""

    def __init__(self, wish: str | None = None, note: Callable[[str], None] = lambda sentence: None) -> None:
        self.wish, self.is_met, self._note = wish, wish is None, note

    def matches(self, names: Iterable[str]) -> list[str]:
        """The names that the wish gives in full, or without their folders, or without their suffixes too."""
        names, wish = list(names), str(self.wish).rstrip("/")
        spellings = (str, str.casefold, basename, lambda name: basename(name).partition(".")[0])
        found = ([name for name in names if spell(name) in (wish, wish.casefold())] for spell in spellings)
        matches = next(filter(None, found), []) if self.wish is not None else []
        self.is_met |= bool(matches)
        return matches

    def one_of(self, holder: str, names: list[str], *likely: Iterable[str], may_nest: bool = False) -> str:
        """The table that is wished for, or else the only one, or the only one in some `likely` group."""
        may_choose = self.wish is None or ((self.is_met or may_nest) and len(names) == 1)
        if len(matches := self.matches(names)) == 1:
            return matches[0]
        for chosen, *others in filter(None, map(list, (names, *likely) if may_choose else ())):
            if not others:
                if len(names) > 1:
                    self._note(f"Only {shown(chosen)} was read from {holder}; {Option.TABLE} names another.")
                return chosen
        fault = "holds" if self.wish is None or matches else f"has no table {shown(self.wish)}; it holds"
        advice = f"; name the one with the edges as {Option.TABLE}" if names else ""
        raise InputError(f"{holder} {fault} {listed(matches or names, 40) or 'no graph'}{advice}")

    def member(self, archive: str, members: list[str]) -> str:
        """KONECT calls its graph `out.*`, and SuiteSparse names it after its folder."""
        likely = self.matches(members) or [name for name in members if not _NOT_A_GRAPH.search(name.lower())]
        usual = [name for name in likely if re.search(r"(^|/)(out\.[^/]*|([^/]+)/\3\.mtx)$", name)]
        likely = members if len(members) == 1 else usual if len(usual) == 1 else likely
        return self.one_of(archive, likely, may_nest=True)

    def files_of(self, source: object) -> list[Path | None]:
        """The files that a source names, with None for standard input. An object in memory names none."""
        items: Any = source if isinstance(source, list | tuple) else [source]
        files: list[Path | None] = []
        for item in items if all(isinstance(item, str | os.PathLike) for item in items) else ():
            files += [None] if item == "-" else self.parts_in(Path(item))
        return files

    def parts_in(self, folder: Path) -> list[Path]:
        """The parts of a table, as Spark, Dask or DuckDB write them, whose names differ only in numbers."""
        if not os.path.isdir(folder):
            return [folder]
        if (folder / "_delta_log").is_dir():
            return _live_files(folder)
        inner = (path.relative_to(folder) for path in folder.rglob("*"))
        parts = sorted(path for path in inner if not _HIDDEN.search(str(path)))
        if len(matches := self.matches(map(str, parts))) == 1:
            return self.parts_in(folder / matches[0])
        files = (path for path in parts if (folder / path).is_file())
        parts = [path for path in files if not _NOT_A_GRAPH.search(path.name.lower())]
        kinds = {_NUMBERING.sub("", path.name): str(path) for path in parts}
        self.one_of(f"the folder {escape_controls(str(folder))}", list(kinds.values()), may_nest=True)
        if len(inside := {re.sub("=[^/]*|[0-9]+", "", str(path.parent)): path.parent for path in parts}) > 1:
            self._note(f"The folders {listed(inside.values())} were read as one; {Option.TABLE} names one.")
        return [folder / path for path in parts]


def _live_files(folder: Path) -> list[Path]:
    """The files that the log of a Delta table names. Others in its folder are uncommitted or removed."""
    name, live = escape_controls(str(folder)), {}
    with damage_explained(name, "Delta"):
        for action in _delta_actions(folder / "_delta_log"):
            if added := action.get("add"):
                live[added["path"]] = added
            removed = action.get("remove") or {}
            if live.get(removed.get("path"), {}).get("deletionVector") == removed.get("deletionVector"):
                live.pop(removed.get("path"), None)
            settings = dict((action.get("metaData") or {}).get("configuration") or {})
            if action.get("sidecar") or settings.get("delta.columnMapping.mode", "none") != "none":
                live[""] = {"deletionVector": True}
    paths = [folder / unquote(path) for path in sorted(live)]
    is_inside = all(path.resolve().is_relative_to(folder.resolve()) for path in paths)
    if not (paths and is_inside) or any(added.get("deletionVector") for added in live.values()):
        fault = "that is empty, or whose files hold deleted rows, renamed columns or lie elsewhere"
        raise InputError(f"{name} is a Delta table {fault}; pass cbfs.build a frame from a Delta library")
    return paths


def _delta_actions(log: Path) -> Iterable[dict[str, Any]]:
    import pyarrow.parquet as pq

    commits = {int(path.stem): path for path in log.glob("*.json") if path.stem.isdecimal()}
    checkpoints = {path: int(path.name.split(".")[0]) for path in log.glob("*.checkpoint*.parquet")}
    start = -1 if 0 in commits else max(checkpoints.values())
    for path in (path for path, version in checkpoints.items() if version == start):
        yield from pq.ParquetFile(path).read().to_pylist()
    for version in range(start + 1, max(commits, default=start) + 1):
        yield from map(json.loads, filter(bytes.strip, commits[version].read_bytes().splitlines()))
