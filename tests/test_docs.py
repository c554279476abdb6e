import json
import re
from pathlib import Path

import pytest

from portfolio import check

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_snapshot_in_the_format_page_is_valid():
    (text,) = blocks("docs/format.md", "json")
    assert check(json.loads(text)) == []


def test_the_python_example_runs(kernels, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (code,) = blocks("docs/commands.md", "python")
    exec(code, {})
    assert "2027-03-01T06:00:00+01:00" in capsys.readouterr().out


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
