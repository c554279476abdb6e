"""What runs, studies and trials hand to the race's process. Each task can be pickled."""

import threading
from collections.abc import Sequence
from functools import partial

from monitoring.records import Study, Trial
from portfolio.faults import refuse
from portfolio.plan import Entry, Plan
from portfolio.race.history import History
from portfolio.race.options import Options
from portfolio.race.progress import ProgressListener
from portfolio.race.solve import plan_shop
from portfolio.rescheduling.changes import SnapshotWithPlan
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.triggers import disruptions_of
from portfolio.rescheduling.what_if import WhatIf, WhatIfResult, answer, supposed, trial_order
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.publishing.shop_state import ShopState
from scheduler_daemon.service.runs.race_process import Task
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.versions import PlanInputs, StoredPlan, Versions


def _as_given(
    inputs: PlanInputs,
    snapshot: Snapshot,
    options: Options,
    history: History,
    stop: threading.Event,
    listener: ProgressListener,
) -> StoredPlan:
    return StoredPlan(
        inputs, SnapshotWithPlan(snapshot, plan_shop(Shop(snapshot), options, stop, listener, history)), []
    )


def _rolled(
    inputs: PlanInputs,
    situation: ReplayInput,
    policy: Policy,
    options: Options,
    history: History,
    stop: threading.Event,
    listener: ProgressListener,
) -> StoredPlan:
    replanning = Replanning(situation, policy)
    return StoredPlan(inputs, replanning.race(options, stop, listener, history), replanning.rolled.past)


def race_task(shop_state: ShopState, options: Options, trials: Sequence[Trial]) -> Task[StoredPlan]:
    """A snapshot is solved as it was given, unless events bear on it or the floor has been working to a plan since."""
    situation = shop_state.situation
    last_plan = shop_state.in_force.planned.plan if shop_state.in_force else None
    history = History(last_plan, tuple(trial.results for trial in trials))
    has_events = situation.log or situation.standing.facts
    eventful = has_events and any(status.state != "superseded" for status in shop_state.rolled.statuses.values())
    if eventful or (situation.now > 0 and situation.bookings):
        return partial(_rolled, shop_state.inputs, situation, shop_state.rules, options, history)
    return partial(_as_given, shop_state.inputs._replace(now=0), situation.snapshot, options, history)


def _what_if_of(study: Study, shop_state: ShopState, store: Store) -> WhatIf:
    """Remedies are held against the last plan that did not know of the chosen or latest disruption. Raises BadInput."""
    if (before := shop_state.in_force) is None:
        raise refuse(f"shop {shop_state.shop}", "it has no published plan to compare with. Reschedule first.")
    situation = shop_state.situation
    rules = shop_state.rules
    if study.job is not None:
        return WhatIf(situation, rules, before.planned, 0, trial=trial_order(situation, rules, study.job))
    if study.events is not None:
        return WhatIf(situation, rules, before.planned, 0, change=supposed(situation, rules, study.events))
    disruptions = disruptions_of(shop_state.rolled, study.event)
    stored = store.events.by_id(shop_state.shop, (str(event.id) for event in disruptions))
    latest = max((each.sequence for each in stored.values()), default=0)
    if version := store.versions.published_before_event(shop_state.shop, latest):
        before = store.versions.stored_plan(version.id)
        disruptions = [event for event in disruptions if stored[str(event.id)].sequence > before.inputs.last_event]
    return WhatIf(situation, rules, before.planned, shop_state.start_of(before) or 0, disruptions)


def _answered(what_if: WhatIf, options: Options, stop: threading.Event, _: ProgressListener) -> list[WhatIfResult]:
    return answer(what_if, options, stop)


def study_task(study: Study, shop_state: ShopState, store: Store, options: Options) -> Task[list[WhatIfResult]]:
    return partial(_answered, _what_if_of(study, shop_state, store), options)


def _compared(
    snapshot: bytes, plan: bytes, options: Options, stop: threading.Event, listener: ProgressListener
) -> list[Entry]:
    shop = Shop(Snapshot.model_validate_json(snapshot), Plan.model_validate_json(plan).weights)
    return plan_shop(shop, options, stop, listener).entries


def trial_task(trial: Trial, versions: Versions, options: Options) -> Task[list[Entry]]:
    """It races exactly what its run solved. Raises BadInput."""
    if (version := versions.of_run(trial.run)) is None:
        raise refuse(f"run {trial.run}", "its snapshot has been pruned. The next daily run gets a trial again.")
    return partial(_compared, versions.document(version.id, "snapshot"), versions.document(version.id, "plan"), options)
