"""Made-up files as planners and their systems save them, each with the figures that it must give unedited."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from portfolio.formats.reading import read_input
from portfolio.formats.tables.mapping import Mapping, parse_mapping
from tests.support.saving import attempt, working_minutes, written
from tests.support.shops import shop_of

FOLDER = Path(__file__).parent / "saved_tables"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
START = {"start": "2027-03-01T00:00", "timezone": "UTC"}


def figures(document):
    """Of the work that is not finished. An operation counts with its shortest time."""
    jobs = [job for job in document["jobs"] if any("done" not in each for each in job["operations"])]
    choices = [each["machines"] for job in jobs for each in job["operations"] if "done" not in each]
    machines = {machine for each in choices for machine in each}
    dues = [datetime.fromisoformat(job["due"]) - timedelta(minutes=1) for job in jobs if "due" in job]
    return {
        "jobs": len(jobs),
        "operations": len(shop_of(document).operations),
        "work_minutes": sum(min(each.values()) for each in choices),
        "machines": len(machines),
        "choices": sum(map(len, choices)),
        "week_minutes": sum(working_minutes(document, machine) for machine in machines),
        "first_due": dues and min(dues).date().isoformat(),
    }


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "refusal" not in case])
def test_a_file_gives_its_figures_and_its_mapping_repeats_them(name):
    content = read_input(FOLDER / name)
    document, understood = attempt(content, Mapping(**START))
    assert isinstance(document, dict), document
    wanted = {figure: value for figure, value in EXPECTED[name].items() if figure != "why"}
    assert {figure: figures(document)[figure] for figure in wanted} == wanted
    assert attempt(content, parse_mapping(written(understood, **START), "mapping"))[0] == document
    for sheet in understood.sheets:
        assert sheet.rows == sheet.used + sum(map(len, sheet.set_aside.values()))


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "refusal" in case])
def test_one_message_has_the_faults_of_all_sheets(name):
    refusal, _ = attempt(read_input(FOLDER / name), Mapping(**START))
    assert [word for word in EXPECTED[name]["refusal"] if word not in refusal] == []
