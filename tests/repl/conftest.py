import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import cbfs
from cbfs.repl.cli import main
from cbfs.repl.console import Console
from cbfs.repl.shell import Shell

FLIGHTS = """\
source,target
Paris,Rome
Paris,London
Paris,Parma
Parma,Rome
Rome,Berlin
London,Berlin
Berlin,Oslo
London,New York
New York,Lima
Apia,Suva
"""
ROUTES = """\
source,target,airline,km
Paris,Rome,AF,1105
Paris,Rome,AZ,1105
Rome,Oslo,SK,2006
Paris,Berlin,AF,878
Berlin,Riga,BT,844
Riga,Oslo,BT,843
"""
CITIES = """\
id,country,airports
Paris,France,3
Rome,"Italy, mostly",2
Oslo,Norway,2
Berlin,Germany,1
Riga,,1
"""


@pytest.fixture(autouse=True)
def flights(tmp_path, monkeypatch):
    """The working folder, with the graph of docs/shell.md as flights.csv and flights.h5."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CBFS_HISTORY", str(tmp_path / "history"))
    (tmp_path / "flights.csv").write_text(FLIGHTS)
    cbfs.build("flights.csv", "flights.h5").close()


@pytest.fixture
def routes(flights):
    """The manual's graph with kept columns, as routes.csv and, with those of its vertices, routes.h5."""
    Path("routes.csv").write_text(ROUTES)
    Path("cities.csv").write_text(CITIES)
    cbfs.build("routes.csv", "routes.h5", edge_columns="all", nodes="cities.csv", node_columns="all").close()


@pytest.fixture
def shell(tmp_path):
    opened = Shell(tmp_path / "flights.h5", Console())
    yield opened
    opened.close()


class Script:
    """Runs `cbfs-repl` in this process, with a -c for each line, and checks its exit code."""

    database = "flights.h5"

    def use(self, source, **options):
        self.database = "other.h5"
        cbfs.build(source, self.database, overwrite=True, **options).close()

    def run(self, *lines, options=(), stdin=None, code=0):
        arguments = [self.database, *options, *(word for line in lines for word in ("-c", line))]
        result = CliRunner().invoke(main, arguments, stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    def text(self, *lines):
        return self.run(*lines).stdout

    def json(self, *lines):
        return [json.loads(line) for line in self.text(".mode json", *lines).split("\n")[:-1]]

    def column(self, name, *lines):
        return [record[name] for record in self.json(*lines)]

    def csv(self, *lines, options=()):
        output = self.run(*lines, options=["--format", "csv", *options]).stdout_bytes.decode()
        return list(csv.reader(io.StringIO(output, newline="")))

    def error(self, *lines, **how):
        stderr = self.run(*lines, code=1, **how).stderr
        (message,) = [line for line in stderr.splitlines() if not line.startswith("Compiling")]
        assert message.startswith("Error: ")
        return message.removeprefix("Error: ")


@pytest.fixture
def script():
    return Script()
