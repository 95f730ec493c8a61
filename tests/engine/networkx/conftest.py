import warnings

import pytest

from cbfs.networkx import graphs


@pytest.fixture(autouse=True)
def no_notes_on_caching():
    warnings.filterwarnings("ignore", "Note. conversions to backend graphs")


@pytest.fixture
def conversions(monkeypatch):
    """The graphs that have been converted."""
    seen, convert = [], graphs.Converted.__init__
    monkeypatch.setattr(
        graphs.Converted, "__init__", lambda self, g, w: seen.append(g) or convert(self, g, w)
    )
    return seen
