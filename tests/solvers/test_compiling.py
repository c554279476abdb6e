"""Compiling in parts, and on several cores."""

import pytest

from portfolio.snapshot.example import press_shop
from solvers import compiling, warmup
from solvers.cache import mark_of
from tests.support.patterns import line_shop
from tests.support.shops import compiled_of, job_shop


def beyond_the_common(document):
    return set(warmup.parts_for(compiled_of(document).problem)) - set(warmup.common_parts())


def test_a_shop_needs_only_its_own_parts(kernels):
    assert beyond_the_common(press_shop()) == set()
    assert beyond_the_common(job_shop(1, jobs=10, machines=6)) == {
        "critical blocks",
        "constraint network",
        "congestion",
    }
    assert beyond_the_common(line_shop(1, 9, objective="late_jobs")) == {
        "lines",
        "insertion",
        "search on arcs",
        "congestion",
    }


@pytest.fixture
def marks(kernels, tmp_path, monkeypatch):
    """This process takes the parts for missing. The helpers find them in the real cache, and so are quick."""
    monkeypatch.setattr(compiling, "mark_of", lambda name: tmp_path / name)
    monkeypatch.setattr(compiling, "load", lambda names: [(tmp_path / name).touch() for name in names])
    return tmp_path


def test_helpers_take_each_part_after_those_that_it_calls(marks, monkeypatch):
    asked, ask = [], compiling._ask

    def noting(helper, name):
        asked.append((name, [each for each in warmup.parts()[name].after if not (marks / each).exists()]))
        ask(helper, name)
        (marks / name).touch()
        return helper

    monkeypatch.setattr(compiling, "_ask", noting)
    names = [warmup.TIMING, *warmup.TREES, "search on lists"]
    assert compiling.compile_parts(names, 2, lambda *_: None)
    assert sorted(asked) == [(name, []) for name in sorted(names)] and all(mark_of(name).exists() for name in names)
    assert not compiling.compile_parts(names, 2, lambda *_: None)


def test_without_helpers_this_process_compiles(marks, monkeypatch):
    monkeypatch.setattr("sys.executable", "/bin/false")
    assert compiling.compile_parts(warmup.TREES, 2, lambda *_: None)
    assert sorted(path.name for path in marks.iterdir()) == sorted(warmup.TREES)
