"""The mapping that is kept with a shop, through the API."""

import json

import pytest

from scheduler_daemon.settings import Settings
from tests.support.daemons import client_of
from tests.support.saving import grid, steps, xlsx

SHOP = "/api/v1/shops/default"


def export(rows, header="Job|Machine|Duration (min)|Zq7 (min)"):
    return xlsx({"Steps": grid(f"{header}\n{rows}")})


def put(client, content, **query):
    return client.put(f"{SHOP}/snapshot", content=content, params=query)


@pytest.fixture
def settings(database, tmp_path):
    return Settings(data=tmp_path / "data", database_url=database)


def answer_and_put(client):
    content = export("A|Saw|10|15")
    [question] = client.post(f"{SHOP}/readings", content=content).json()["questions"]
    [answer] = [each["answer"] for each in question["choices"] if "setup" in each["label"]]
    assert put(client, content, answers=json.dumps([answer])).status_code == 201


def test_answers_outlast_a_restart_until_the_mapping_is_removed(settings):
    with client_of(settings) as client:
        assert put(client, export("A|Saw|10|15")).status_code == 422
        answer_and_put(client)
    with client_of(settings) as client:
        assert put(client, export("B|Saw|20|15")).status_code == 200
        assert steps(client.get(f"{SHOP}/snapshot").json()) == {"B": [{"Saw": 35}]}
        assert client.delete(f"{SHOP}/mapping").status_code == 204
        assert client.get(f"{SHOP}/mapping").status_code == 404
        assert put(client, export("B|Saw|20|15")).status_code == 422


def test_a_corrected_mapping_counts_for_the_same_file(settings):
    with client_of(settings) as client:
        answer_and_put(client)
        text = client.get(f"{SHOP}/mapping").text.replace('= "setup_time min"', '= "ignore"')
        assert client.put(f"{SHOP}/mapping", content="sheets = 3").status_code == 422
        assert client.put(f"{SHOP}/mapping", content=text).status_code == 204
        put(client, export("A|Saw|10|15"))
        assert steps(client.get(f"{SHOP}/snapshot").json()) == {"A": [{"Saw": 10}]}


def test_other_tables_are_refused_with_the_way_to_start_afresh(settings):
    other = export("B|Mill|2", "Order|Work centre|Time (h)")
    with client_of(settings) as client:
        answer_and_put(client)
        assert "start afresh" in put(client, other).text
        assert put(client, other, answers="[3]").status_code == 422
        assert put(client, other, afresh=True).status_code == 200
        assert '"Time (h)"' in client.get(f"{SHOP}/mapping").text


def test_the_pages_tell_of_a_new_column_until_it_is_confirmed(settings):
    wider = export("B|Saw|20|15|red", "Job|Machine|Duration (min)|Zq7 (min)|Colour")
    with client_of(settings) as client:
        answer_and_put(client)
        put(client, wider)
        assert "are new since the mapping" in client.get("/wins").text
        put(client, wider, answers="[]")
        assert "are new since the mapping" not in client.get("/wins").text
