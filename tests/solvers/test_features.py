"""A solver or a fast path takes only the shops whose rules and terms it has declared."""

import pkgutil

import pytest

from solvers import fast_paths, features
from solvers import problem as layout
from solvers.catalogue import ON_REQUEST, SOLVERS
from solvers.features import RULES, TERMS, Feature, features_of
from solvers.solver import CannotModel, Solver
from tests.support.shops import compiled_of, on, snapshot

# The fields that only say how the arrays are laid out, or that hold for every shop.
STRUCTURE = {
    "job", "operation", "machine", "duration", "first_option", "end_option", "first_member", "end_member", "final",
    "first_final", "end_final", "operations", "options", "jobs", "resources", "links", "weights", "machines",
    "initial",
}  # fmt: skip
FIELDS = {
    Feature.CALENDARS: {"calendars", "pausable"},
    Feature.SETUPS: {"family", "mounted", "table", "listed", "default", "setups"},
    Feature.TRANSFER_BATCHES: {"batches", "first_arrival", "end_arrival", "arrivals"},
    Feature.PINS_OR_DEADLINES: {"latest_start", "deadline", "pinned"},
    Feature.WORKERS: {"first_worker", "end_worker", "crew"},
    Feature.MAX_WAITS: {"max_wait", "group", "tied"},
    Feature.RELEASES: {"release", "free", "floor"},
    Feature.MIN_WAITS: {"min_wait"},
    Feature.TRANSPORT: {"transport"},
    Feature.FORKS_OR_JOINS: {"first_before", "end_before", "first_after", "end_after"},
    Feature.HANDOVER: {"first_relief", "end_relief"},
    Feature.TOOLS: {"first_tool", "end_tool", "hours", "capacity", "under_way", "reserves"},
    Feature.FIXTURES: {"fixture"},
    Feature.SETTERS: {"first_setter", "end_setter"},
    Feature.SETUPS_WITH_PART: {"needs_part", "part_there"},
    Feature.FORBIDDEN_CHANGEOVERS: {"forbidden"},
    Feature.OVENS: {"kind", "size"},
    Feature.WEIGHTED_TARDINESS: {"weight", "due"},
    Feature.START_SHIFT: {"baseline"},
    Feature.MACHINE_CHANGES: {"changed"},
    Feature.WEIGHTED_EARLINESS: {"early_until", "earliness_weight", "may_wait"},
    Feature.FLOW_TIME: {"may_wait"},
}
WORKER = {"id": "W", "skills": {"s": 1}}


def with_setups(table, **more):
    return snapshot([on("A", 2, family="f")], machines=[{"id": "A", "setup": "s"}], setups={"s": table}, **more)


SHOP_WITH = {
    Feature.CALENDARS: snapshot([on("A", 2)]) | {"machines": [{"id": "A", "down": [[1, 2]]}]},
    Feature.SETUPS: snapshot([on("A", 2, family="f")], setups={"s": {}}) | {"machines": [{"id": "A", "setup": "s"}]},
    Feature.TRANSFER_BATCHES: snapshot([on("A", 2, batches=2), on("B", 2)]),
    Feature.PINS_OR_DEADLINES: snapshot([on("A", 2, pin={"start": 0})]),
    Feature.WORKERS: snapshot([on("A", 2, skill="s")], workers=[{"id": "W", "skills": {"s": 1}}]),
    Feature.MAX_WAITS: snapshot([on("A", 2), on("B", 2, max_wait=1)]),
    Feature.MACHINE_CHOICE: snapshot([{"machines": {"A": 2, "B": 3}}]),
    Feature.RELEASES: snapshot([on("A", 2, release=1)]),
    Feature.MIN_WAITS: snapshot([on("A", 2), on("B", 2, min_wait=1)]),
    Feature.TRANSPORT: snapshot([on("A", 2), on("B", 2)], transport={"A": {"B": 1}}),
    Feature.FORKS_OR_JOINS: snapshot([on("A", 2), on("B", 2), on("A", 2, after=["1"])]),
    Feature.HANDOVER: snapshot([on("A", 2, skill="s")], workers=[WORKER | {"down": [[1, 2]]}], handover=True),
    Feature.TOOLS: snapshot([on("A", 2, tools={"t": 1})], tools=[{"id": "t"}]),
    Feature.FIXTURES: with_setups({}, fixtures={"f": 1}),
    Feature.SETTERS: with_setups({"skill": "s"}, workers=[WORKER]),
    Feature.SETUPS_WITH_PART: with_setups({"needs_part": True}),
    Feature.FORBIDDEN_CHANGEOVERS: with_setups({"forbidden": [["g", "f"]]}),
    Feature.OVENS: snapshot([on("A", 2)], machines=[{"id": "A", "kind": "oven", "capacity": 2}]),
    Feature.UNLIMITED_MACHINES: snapshot([on("A", 2)], machines=[{"id": "A", "kind": "unlimited"}]),
}
BUILDS_ON = {
    Feature.HANDOVER: Feature.WORKERS | Feature.CALENDARS,
    **dict.fromkeys(
        Feature.FIXTURES | Feature.SETTERS | Feature.SETUPS_WITH_PART | Feature.FORBIDDEN_CHANGEOVERS, Feature.SETUPS
    ),
}
PLAIN = snapshot([on("A", 2), on("B", 2)], [on("B", 1), on("A", 3)])


class Idle(Solver):
    def advance(self, pace, work):
        pass

    def take(self, schedule):
        pass


def started(solver, document):
    compiled = compiled_of(document)
    return solver(compiled.problem, [0], compiled.first)


def test_every_field_of_a_problem_belongs_to_a_feature_or_to_its_structure():
    """A new field is a new rule until someone says otherwise, here."""
    records = (layout.OPERATION, layout.OPTION, layout.JOB, layout.RESOURCE)
    fields = {name for record in records for name in record.names} | set(layout.Problem._fields)
    never_given_to_a_solver = {"slack_from", "slack_cost"}  # only the search for fewer moves sets them
    assert fields == STRUCTURE.union(never_given_to_a_solver, *FIELDS.values())


def test_every_feature_is_a_rule_that_can_be_found_or_a_term():
    assert sorted([*RULES, *TERMS], key=lambda feature: feature.value) == list(Feature)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_a_shop_with_one_rule_has_just_that_feature(rule):
    assert features_of(compiled_of(SHOP_WITH[rule]).problem) == rule | BUILDS_ON.get(rule, rule) | Feature.MAKESPAN


@pytest.mark.parametrize(("feature", "term"), TERMS.items())
def test_a_term_is_a_feature_unless_its_weight_is_0(feature, term):
    objective = dict.fromkeys(TERMS.values(), 0) | {term: 3}
    assert features_of(compiled_of(PLAIN | {"objective": objective}).problem) == feature


@pytest.fixture
def new_rule(monkeypatch):
    """Every shop has a rule that nothing has declared."""
    rule = Feature.SETUPS  # an enum cannot grow, so this one stands in
    monkeypatch.setitem(features.RULES, rule, ("ovens", lambda _: True))
    return rule


@pytest.mark.parametrize("path", (SOLVERS | ON_REQUEST).values())
def test_each_built_in_solver_declines_a_rule_that_it_has_not_declared(path, new_rule, monkeypatch):
    solver = pkgutil.resolve_name(path)
    monkeypatch.setattr(solver, "supports", solver.supports & ~new_rule)
    with pytest.raises(CannotModel, match="ovens"):
        started(solver, PLAIN)


@pytest.mark.parametrize(
    ("takes", "objective"),
    [
        (fast_paths.is_makespan_shop, "makespan"),
        (fast_paths.suits_backtracking, "makespan"),
        (fast_paths.is_classic_with_dues, "weighted_completion"),
        (fast_paths.is_pooled, "weighted_completion"),
    ],
)
def test_no_fast_path_takes_a_rule_that_it_has_not_declared(takes, objective, request):
    problem = compiled_of(PLAIN | {"objective": objective}).problem
    assert takes(problem)
    request.getfixturevalue("new_rule")
    assert not takes(problem)


def test_a_solver_is_told_all_that_it_lacks():
    class Narrow(Idle):
        supports = Feature.MAKESPAN

    assert started(Narrow, PLAIN).size == 4
    with pytest.raises(CannotModel, match=r"^it does not support workers, late_jobs$"):
        started(Narrow, SHOP_WITH[Feature.WORKERS] | {"objective": {"makespan": 1, "late_jobs": 1}})


@pytest.mark.parametrize("own", [{}, {"supports": lambda self, problem: True}], ids=["nothing", "its own method"])
def test_a_plugin_that_declares_nothing_is_offered_every_shop(own):
    for document in SHOP_WITH.values():
        assert started(type("Plugin", (Idle,), own), document).size >= 1
