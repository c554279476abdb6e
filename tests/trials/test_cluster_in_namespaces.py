"""A head and two workers, each a host of its own, and a fourth host that solves."""

import json
import os
import secrets
import time

import psutil
import pytest

from portfolio import check, read_plan
from tests.support.daemons import COMMAND, until
from tests.support.misbehaving import Ballast
from tests.support.network import NET, Network, addresses_in, can_make_namespaces, traced
from tests.support.shops import job_shop

pytestmark = pytest.mark.skipif(not can_make_namespaces(), reason="it needs root and iproute2")
SHOP = job_shop(5, jobs=20, machines=10, objective="weighted_tardiness")
HEAD = f"{NET}.1:6379"


class Grid:
    def __init__(self, folder, network):
        self.folder, self.network, self.environment = folder, network, {"SHOPRACE_RAY_TOKEN": secrets.token_hex(32)}
        self.hosts = [network.add(number) for number in (1, 2, 3, 4)]
        (folder / "shop.json").write_text(json.dumps(SHOP))

    def start(self, host, name, *words, before=(), **environment):
        with (self.folder / f"{name}.log").open("w") as log:
            options = {"cwd": self.folder, "stdout": log, "stderr": log}
            command = [*before, *COMMAND, *map(str, words)]
            return self.network.start(host, command, env=os.environ | self.environment | environment, **options)

    def said(self, name):
        return (self.folder / f"{name}.log").read_text()

    def nodes(self, count, trace=False):
        started = []
        for host in range(1, count + 1):
            role = ["--head"] if host == 1 else ["--join", HEAD]
            before = traced(self.folder / f"node{host}.trace") if trace else ()
            words = ["node", *role, "--interface", "eth0", "--workers", 1]
            started.append(self.start(host, f"node{host}", *words, before=before))
            until(lambda host=host: "is ready" in self.said(f"node{host}") or started[-1].poll() is not None)
            assert started[-1].poll() is None, self.said(f"node{host}")
        return started

    def solve(self, name, seconds, *flags, **options):
        words = ["solve", "shop.json", "--ray-address", HEAD, "--time-limit", seconds, "--output", f"{name}.json"]
        return self.start(4, name, *words, *flags, **options)

    def plan(self, name, process):
        assert process.wait(120) == 0, self.said(name)
        plan = read_plan(self.folder / f"{name}.json")
        assert check(SHOP, plan) == [] and not [entry for entry in plan.entries if entry.outcome == "failed"]
        return plan


@pytest.fixture
def grid(tmp_path, kernels):
    network = Network()
    try:
        yield Grid(tmp_path, network)
    finally:
        network.close()


def has_worked(node, seconds, title="ray::_"):
    """Whether a task has had that much of the node's core."""
    try:
        tasks = [each for each in psutil.Process(node.pid).children(recursive=True) if each.name().startswith(title)]
        return any(each.cpu_times().user > seconds for each in tasks)
    except psutil.NoSuchProcess:
        return False


def test_a_killed_node_and_one_cut_off_cost_only_slices(grid, size):
    _, second, third = grid.nodes(3)
    seconds, began = size(600, 40), time.monotonic()  # the short trial ends it, since a busy machine is slow
    solving = grid.solve("race", seconds)
    until(lambda: has_worked(second, size(4, 8)))
    second.kill()
    until(lambda: has_worked(third, size(5, 16)))
    grid.network.cut(3)
    if size(True, False):
        solving.terminate()
    plan, beyond = grid.plan("race", solving), time.monotonic() - began - seconds
    print(f"\nThe plan came {beyond:.1f} s after the limit. Slices: {plan.nodes}")
    assert sorted(plan.nodes) == grid.hosts[:3]
    assert [line for line in plan.warnings if "processor time" not in line] == []  # the nodes share this machine


@pytest.mark.parametrize("loss", ["killed", pytest.param("cut off", marks=pytest.mark.long)])
def test_without_its_head_the_race_ends_on_the_local_cores(grid, size, loss):
    (head,) = grid.nodes(1)
    seconds, began = size(600, 30), time.monotonic()
    solving = grid.solve("race", seconds)
    until(lambda: has_worked(head, 5))  # on a busy machine, loading and the first slice take over 3 s of its core
    head.kill() if loss == "killed" else grid.network.cut(1)
    if size(True, False):
        until(lambda: has_worked(solving, 3.5, "ray::"))
        solving.terminate()
    plan = grid.plan("race", solving)
    print(f"\nHead {loss}: the plan came {time.monotonic() - began - seconds:.1f} s after the limit.")
    assert plan.nodes and "ran on this machine's cores in the end" in plan.warnings[0]
    assert plan.warnings[0] in grid.said("race")


def test_states_stay_on_their_nodes(grid, size):
    """This solver's state has 3 MB, and it never improves. The traffic is all that the racing machine has."""
    (plugin := grid.folder / "ballast-1.dist-info").mkdir()
    (plugin / "METADATA").write_text("Metadata-Version: 2.1\nName: ballast\nVersion: 1\n")
    (plugin / "entry_points.txt").write_text("[shoprace.solvers]\nballast = tests.support.misbehaving:Ballast\n")
    grid.nodes(2)
    before = grid.network.traffic(4)
    plan = grid.plan("race", grid.solve("race", size(8, 60), "--solvers", "ballast"))
    traffic, slices = grid.network.traffic(4) - before, sum(plan.nodes.values())
    print(f"\n{traffic / slices / 1000:.1f} kB a slice, over {slices} slices")
    assert slices > 4 and traffic < size(Ballast.BYTES * (1 + slices / 10), 20_000 * slices)


def test_a_wrong_token_or_another_build_is_refused(grid):
    grid.nodes(1)
    assert grid.start(2, "guess", "node", "--join", HEAD, SHOPRACE_RAY_TOKEN="x" * 32).wait(60) == 1
    assert "refused the token" in grid.said("guess")
    (other := grid.folder / "shoprace-9.9.dist-info").mkdir()
    (other / "METADATA").write_text("Metadata-Version: 2.1\nName: shoprace\nVersion: 9.9\n")
    assert grid.start(2, "newer", "node", "--join", HEAD).wait(60) == 1
    assert "this machine runs shoprace-9.9" in grid.said("newer")


@pytest.mark.long
def test_two_races_share_the_cluster_and_nobody_calls_out(grid):
    grid.nodes(2, trace=True)
    names = ("one", "other")
    both = [grid.solve(name, 30, before=traced(grid.folder / f"{name}.trace")) for name in names]
    used = [sum(entry.core_seconds for entry in grid.plan(*each).entries) for each in zip(names, both, strict=True)]
    print(f"\nCore-seconds of the two races: {used[0]:.1f} and {used[1]:.1f}")
    assert min(used) > 0.7 * max(used)
    called = set().union(*(addresses_in(log, "connect", "sendto", "sendmsg") for log in grid.folder.glob("*.trace")))
    bound = set().union(*(addresses_in(log, "bind") for log in grid.folder.glob("*.trace")))
    print(f"Called: {sorted(called)}. Bound: {sorted(bound)}")
    assert grid.hosts[0] in called and called <= {*grid.hosts, "127.0.0.1", "::1"}
