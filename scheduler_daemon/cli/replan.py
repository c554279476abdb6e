"""`shoprace replan`: one replanning from files, without a daemon."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from portfolio.faults import refuse
from portfolio.formats.reading import read_plan
from portfolio.formats.text import read_json
from portfolio.formats.whole_files import write_whole
from portfolio.formats.writing import check_writable, snapshot_as
from portfolio.race.history import History
from portfolio.rescheduling.changes import SnapshotWithPlan, with_changes
from portfolio.rescheduling.offline import situation_of
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.triggers import disruptions_of
from portfolio.rescheduling.what_if import STRATEGY_SECONDS, WhatIf, answer, trial_order
from scheduler_daemon.cli import flags
from scheduler_daemon.cli.inputs import mapping_from, read_aloud
from scheduler_daemon.cli.printing import show_strategies
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.solve import Destinations, stop_on_signal
from scheduler_daemon.cli.terminal import err, print_json, say


def replan(
    snapshot: flags.SnapshotFile,
    plan: flags.PlanFile,
    events: Annotated[Path, Argument(metavar="EVENTS", help="What has happened since, as a JSON list.")],
    now: Annotated[str, Option(metavar="MOMENT", help="A date-time, or time units from the snapshot's start.")],
    time_limit: flags.SearchTime = None,
    iterations: flags.Iterations = None,
    workers: flags.Workers = None,
    seed: flags.Seed = 0,
    solvers: flags.Solvers = flags.ALL_SOLVERS,
    mode: flags.RaceMode = "race",
    ray_address: flags.RayAddress = None,
    objective: flags.Objective = None,
    output: flags.Outputs = None,
    language: flags.Headings = "en",
    mapping: flags.MappingFile = None,
    start: flags.Start = None,
    skip_faulty: flags.SkipFaulty = False,
    accept_implausible: flags.AcceptImplausible = False,
    snapshot_output: Annotated[
        Path | None, Option(metavar="FILE", help="The snapshot that it solved, as .json.")
    ] = None,
    frozen_minutes: flags.FrozenMinutes = None,
    stability: flags.Stability = None,
    feedback: flags.Feedback = None,
    assumed_stop_hours: flags.AssumedStopHours = None,
    strategies: Annotated[bool, Option("--strategies", help="Compare the remedies, and write no plan.")] = False,
    trial: Annotated[Path | None, Option("--quote", metavar="JOB", help="Find a delivery date for this job.")] = None,
    event: flags.Disruption = None,
) -> None:
    """Roll a snapshot forward through its plan and some events, and plan again near the old plan."""
    options = flags.race_options(time_limit, iterations, workers, seed, solvers, mode, ray_address)
    policy = flags.policy_of(
        frozen_minutes=frozen_minutes, stability=stability, feedback=feedback, assumed_stop_hours=assumed_stop_hours
    )
    destinations = Destinations(output, [snapshot, plan, events], language)
    weights = flags.objective_weights(objective)
    if snapshot_output:
        check_writable(snapshot_output, (".json",), [snapshot, plan, events, *destinations.files])
    only_compares = strategies or trial
    if event and (trial or not strategies):
        raise refuse("--event", "it chooses the disruption for --strategies. Give that too, and no --quote.")
    if only_compares and (destinations.files or snapshot_output or weights):
        remedy = "Leave out --objective and the output files; --output - prints the comparison as JSON."
        raise refuse("--strategies and --quote", f"they only compare, by the snapshot's objective. {remedy}")
    before = SnapshotWithPlan(
        read_aloud(snapshot, mapping_from(mapping, start, skip_faulty, accept_implausible)), read_plan(plan)
    )
    moment = int(now) if re.fullmatch(r"-?[0-9]{1,12}", now) else now
    situation = situation_of(*before, read_json(events), moment, policy)
    with stop_on_signal() as stop:
        if only_compares:
            rolled = policy.roll(situation)
            order = trial_order(situation, policy, read_json(trial)) if trial else None
            disruptions = disruptions_of(rolled, event)
            options = options if time_limit or iterations else replace(options, time_limit=STRATEGY_SECONDS)
            say(err, "Racing each strategy in turn.")
            found = [
                each.strategy
                for each in answer(WhatIf(situation, policy, before, 0, disruptions, order), options, stop)
            ]
            if destinations.piped:
                print_json([strategy.model_dump(mode="json") for strategy in found])
            else:
                show_strategies(found)
            raise typer.Exit(not found)
        with Progress() as progress:
            planned = Replanning(situation, policy, objective=weights).race(
                options, stop, progress, History(before.plan)
            )
        if snapshot_output:
            write_whole(snapshot_output, snapshot_as(".json", planned.snapshot))
        destinations.deliver(with_changes(before, planned, situation.now))
    raise typer.Exit(0 if planned.plan.feasible else 1)
