"""A type of event is declared in one place, and all else follows from it."""

from typing import get_args

import pytest

from portfolio.rescheduling.events.base import EventData, FloorReport, OnResource, OnWork, marked_fields
from portfolio.rescheduling.events.fields import Asked, IsMoment
from portfolio.rescheduling.events.model import EVENT_TYPES, event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.replay.handlers import HANDLERS
from portfolio.snapshot.model import Moment

each_type = pytest.mark.parametrize("event_type", EVENT_TYPES.values(), ids=EVENT_TYPES)


def fields_of(event_type):
    return {field.alias or name: field for name, field in event_type.model_fields.items()}


def having(trait):
    return {name for name, event_type in EVENT_TYPES.items() if getattr(event_type, trait)}


def test_the_types_and_the_handlers_are_the_same():
    assert set(HANDLERS) == set(EVENT_TYPES.values())


@each_type
def test_a_handler_applies_its_event_to_what_the_event_is_about(event_type):
    handler = HANDLERS[event_type]
    assert handler.on_work or not issubclass(event_type, OnWork)
    assert handler.on_resources or not issubclass(event_type, OnResource)


@each_type
def test_every_field_that_takes_a_moment_is_marked_as_one(event_type):
    taking = {
        name for name, field in fields_of(event_type).items() if get_args(Moment)[0] in get_args(field.annotation)
    }
    assert {name for name, _, _ in marked_fields(event_type, IsMoment)} == taking >= {"at"}


@each_type
def test_a_form_has_a_title_and_asks_for_every_field_of_its_type(event_type):
    asked = {name for name, _, _ in marked_fields(event_type, Asked)}
    assert event_type.title and asked == set(fields_of(event_type)) - {"id", "type", "at", "note"}


def test_event_data_has_the_fields_of_all_types():
    assert set(EventData.__annotations__) == {name for each in EVENT_TYPES.values() for name in fields_of(each)}


def test_the_traits():
    reports = {"operation_started", "operation_progress", "operation_finished"}
    assert having("is_floor_report") == reports
    assert {name for name, each in EVENT_TYPES.items() if issubclass(each, FloorReport)} == reports
    assert having("tells_progress") == reports | {"quality_rejected"}
    assert having("changes_route") == {"job_cancelled", "job_split", "route_changed", "outsourced", "quality_rejected"}
    assert having("calls_for_remedy") == {
        *("machine_down", "worker_absent", "tool_down", "machine_slowed"),
        *("job_added", "material_late", "quality_rejected"),
    }


@pytest.mark.parametrize(
    ("given", "rounded"),
    [
        ({"type": "overtime", "at": 5, "from": 5, "to": 5}, {"at": 0, "from": 10, "to": 0}),
        ({"type": "machine_down", "machine": "A", "until": 5}, {"until": 10}),
        ({"type": "job_changed", "job": "J", "due": 5, "release": 5, "weight": 5}, {"due": 0, "release": 10}),
        (
            {"type": "machine_added", "machine": {"id": "A", "down": [[5, 5]]}},
            {"machine": {"id": "A", "down": [[0, 10]]}},
        ),
        (
            {"type": "route_changed", "job": "J", "operations": [{"machines": {"A": 5}, "release": 5}]},
            {"operations": [{"machines": {"A": 5}, "release": 10}]},
        ),
    ],
)
def test_moments_round_to_the_safe_side_and_other_numbers_stay(given, rounded):
    assert converted(event_from(given), lambda _, up: 10 if up else 0) == given | rounded
