"""One step from the facts beside a snapshot, and the events since, to the facts beside the next.

It reads nothing but its arguments, so the log and the records of the uploads give the same facts at any later time.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import get_args

from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, OnWork
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.subjects import JobField, JobKind, Kind, Subject
from portfolio.rescheduling.facts import job_verdicts, progress_verdicts, resource_verdicts
from portfolio.rescheduling.facts.carrying import in_other_units, unanchored, with_other_units
from portfolio.rescheduling.facts.exports import Exports
from portfolio.rescheduling.facts.model import Fact, Progress, Report, Standing, Upload
from portfolio.rescheduling.facts.settling import settled
from portfolio.rescheduling.facts.verdict import OVER, Verdict

RULES: dict[Kind, Callable[[Fact, Exports], Verdict]] = {
    "order": job_verdicts.order,
    "route": job_verdicts.route,
    "progress": progress_verdicts.progress,
    **dict.fromkeys(get_args(JobField), job_verdicts.job_field),
    "outsourcing": job_verdicts.outsourcing,
    "pin": job_verdicts.pin,
    "material": job_verdicts.material,
    "hold": job_verdicts.hold,
    "newcomer": resource_verdicts.newcomer,
    "last day": resource_verdicts.last_day,
    "outage": resource_verdicts.outage,
    "return": resource_verdicts.return_to_work,
    "speed": resource_verdicts.speed,
    "overtime": resource_verdicts.overtime,
    "announcement": lambda fact, _: Verdict(fact.reports),
}
"""By kind of fact, in the order in which they are judged: a later kind may depend on what stands of an earlier one."""
RECORDED: frozenset[Kind] = frozenset({"order", "route", "progress", "outsourcing", "return", *get_args(JobField)})
"""The kinds of fact that a shop's own records show sooner or later."""
CLOSED_DAYS = 7  # for which an order that no export has shown is remembered after its end, in case one shows it late


class Reconciliation:
    """Judges each fact by an upload."""

    def __init__(self, standing: Standing, log: Sequence[LogEntry], upload: Upload) -> None:
        self.upload = upload
        self.exports = Exports(upload)
        self.clock = self.exports.clock
        self.earlier = {fact.subject: fact for fact in standing.facts}
        self.taken_in = set(upload.after.get("events", ()))
        self.unit_factor = self.exports.before.clock.unit / self.clock.unit if upload.before else 1
        self.reports = self._by_subject([*standing.entries(), *log])
        self.facts: dict[Subject, Fact] = {}
        self.reworked: dict[str, tuple[float, int, int]] = {}  # by job: the first rejection that stands

    def _place(self, report: Report) -> tuple[float, int, int]:
        return self.clock.elapsed(report.event.at or 0), report.event.rank, report.told

    def _restated(self, told: list[Event]) -> list[Event]:
        if self.unit_factor != 1:
            told = [with_other_units(event, self.unit_factor) for event in told]
        foreign = [event for event in told if not self.upload.keeps_numbers or event.id in self.taken_in]
        moved = {event.id: event for event in unanchored(foreign, self.clock)}
        return [moved.get(event.id, event) for event in told]

    def _is_pending(self, event: Event) -> bool:
        now = self.upload.now
        return isinstance(event, OnWork) and now is not None and self.clock.moment(event.at or 0) > now

    def _is_shown(self, event: Event) -> bool:
        """Whether the snapshot is known to take an event in, without any comparing."""
        return event.id in self.taken_in or (self.upload.is_trusted and self.clock.elapsed(event.at or 0) < 0)

    def _by_subject(self, log: list[LogEntry]) -> dict[Subject, list[Report]]:
        reports = defaultdict(list)
        for told, (event, entry) in enumerate(zip(self._restated([each.event for each in log]), log, strict=True)):
            subjects = [each for each in event.subjects() if entry.stands_for(each.kind)]
            if subjects and entry.standing is None and self._is_pending(event):
                subjects = [Subject("announcement", str(event.id))]
            for subject in subjects:
                if not (subject.kind in RECORDED and self._is_shown(event)):
                    reports[subject].append(Report(event, told, entry.ahead))
        return {subject: sorted(chain, key=self._place) for subject, chain in reports.items()}

    def _note_births(self) -> None:
        """An export that first shows an order from an event is compared with the order as it came."""
        before = self.exports.before.jobs
        births = (report for subject, chain in self.reports.items() if subject.kind == "order" for report in chain)
        for event, *_ in sorted(births, key=self._place):
            if isinstance(event, events.JobAdded):
                before.setdefault(event.job.id, event.job.document())
            elif isinstance(event, events.JobSplit) and event.job in before:
                part = before[event.job] | {"quantity": event.quantity}
                before.setdefault(event.into, part if event.due is None else part | {"due": event.due})

    def _is_added(self, job: str) -> bool:
        """Whether the job's operations are those of an event, and not the export's."""
        order = self.facts.get(Subject("order", job))
        return order is not None and any(not isinstance(each.event, events.JobCancelled) for each in order.reports)

    def _is_renumbered(self, subject: Subject) -> bool:
        """An operation without an id goes by its place, which is another's once the export drops finished ones."""
        before, after = (export.jobs.get(subject.name) for export in (self.exports.before, self.exports.after))
        step = self.exports.after.step(subject)
        is_shorter = before is not None and after is not None and len(after["operations"]) < len(before["operations"])
        return is_shorter and step is not None and "id" not in step

    def _on_step(self, fact: Fact) -> Verdict:
        subject = fact.subject
        step = self.exports.after.step(subject)
        if Subject("route", subject.name) in self.facts and not (step and "done" in step):
            return Verdict(fact.reports)  # the export's operation of that id may be another
        is_done = step is not None and "done" in step and subject.name not in self.reworked
        if step is None or self._is_renumbered(subject) or (is_done and subject.kind != "progress"):
            return OVER
        return RULES[subject.kind](fact, self.exports)

    def _on_job(self, fact: Fact) -> Verdict:
        kind, job, step = fact.subject
        if kind == "order":
            first = fact.reports[0].event
            has_lost_its_lot = isinstance(first, events.JobSplit) and not self._has_job(first.job)
            is_listed = job in self.exports.after.jobs
            return OVER if has_lost_its_lot and not is_listed else RULES[kind](fact, self.exports)
        if self._is_added(job):
            born = self._place(self.facts[Subject("order", job)].reports[0])
            return Verdict([report for report in fact.reports if self._place(report) > born])
        if job not in self.exports.after.jobs:
            return OVER
        return self._on_step(fact) if step else RULES[kind](fact, self.exports)

    def _has_job(self, job: str) -> bool:
        return job in self.exports.after.jobs or self._is_added(job)

    def _is_gone(self, subject: Subject) -> bool:
        """Of a resource. An outage is kept beyond one export that lacks it, so that the plan can warn of that."""
        if self.exports.after.resource(subject) is not None or subject._replace(kind="newcomer") in self.facts:
            return False
        was_listed = self.exports.before.resource(subject) is not None or not self.exports.knows_before
        return subject.kind == "speed" or not was_listed

    def _verdict(self, fact: Fact) -> Verdict:
        kind = fact.subject.kind
        if kind in get_args(JobKind):
            return self._on_job(fact)
        return OVER if kind in ("outage", "speed") and self._is_gone(fact.subject) else RULES[kind](fact, self.exports)

    def _closed_days(self, subject: Subject, reports: Sequence[Report]) -> float:
        if subject.kind != "order" or subject.name in self.exports.after.jobs:
            return 0
        states = {each.state for each in self.upload.progress if each.job == subject.name}
        if not isinstance(reports[-1].event, events.JobCancelled) and states != {"done"}:
            return 0
        is_dated = self.clock.origin and self.exports.before.clock.origin
        passed = self.clock.hours(max(0, self.exports.gap)) / 24 if is_dated else float(not self.upload.keeps_numbers)
        earlier = self.earlier.get(subject)
        return earlier.closed_days + passed if earlier else 0

    def _judge(self, subject: Subject, chain: list[Report]) -> None:
        reports, contradiction = self._verdict(Fact(subject=subject, reports=chain))
        if not reports or (closed_days := self._closed_days(subject, reports)) > CLOSED_DAYS:
            return
        order = self.facts.get(Subject("order", subject.name)) if subject.kind in get_args(JobKind) else None
        if self.upload.is_trusted or order is not None:  # the order's own contradiction says it all
            contradiction = None
        earlier = self.earlier.get(subject)
        confirmed = earlier is not None and earlier.confirmed and earlier.latest.id == reports[-1].event.id
        self.facts[subject] = Fact(
            subject=subject,
            reports=list(reports),
            contradiction=contradiction,
            confirmed=confirmed,
            closed_days=closed_days,
        )

    def _keep_rework_whole(self) -> None:
        """A rejection that stands opens other operations of its job again, so all later reports on those stand too."""
        for fact in self.facts.values():
            for report in fact.reports:
                if isinstance(report.event, events.QualityRejected):
                    place = self._place(report)
                    self.reworked[fact.subject.name] = min(place, self.reworked.get(fact.subject.name, place))
        for subject, chain in self.reports.items():
            if subject.kind != "progress" or subject.name not in self.reworked:
                continue
            later = [report for report in chain if self._place(report) >= self.reworked[subject.name]]
            fact = self.facts.get(subject) or Fact(subject=subject, reports=[])
            if len(later) > len(fact.reports) and self.exports.after.step(subject) is not None:
                self.facts[subject] = fact.model_copy(update={"reports": later})

    def _is_needed(self, progress: Progress) -> bool:
        """Whether the export cannot tell how far an operation has come, and no report on it has been withdrawn."""
        job, step = progress.job, progress.operation
        fact = self.facts.get(Subject("progress", job, step))
        past = [event for event, *_ in (fact.reports if fact else ()) if self.clock.elapsed(event.at or 0) < 0]
        if (past[-1].id if past else None) != progress.report:
            return False
        is_new_step = Subject("route", job) in self.facts and not self.exports.after.step(Subject("route", job, step))
        return bool(past) or self._is_added(job) or is_new_step or Subject("outsourcing", job, step) in self.facts

    def _progress(self) -> list[Progress]:
        """An operation that a later one's report has finished stays so for as long as that report holds."""
        needed = {each[:2]: each for each in self.upload.progress if self._is_needed(each)}
        reported = {key for key, each in needed.items() if each.report}
        return [
            each._replace(left=in_other_units(each.left, self.unit_factor))
            for each in self.upload.progress
            if each[:2] in needed or ((each.job, each.implied_by) in reported and not self._is_shown_done(each))
        ]

    def _is_shown_done(self, progress: Progress) -> bool:
        return "done" in (self.exports.after.step(Subject("progress", progress.job, progress.operation)) or {})

    def standing(self) -> Standing:
        self._note_births()
        by_kind = defaultdict(list)
        for subject, chain in sorted(self.reports.items(), key=lambda pair: self._place(pair[1][0])):
            by_kind[subject.kind].append((subject, chain))
        for kind in RULES:
            for subject, chain in by_kind[kind]:
                self._judge(subject, chain)
            if kind == "progress":
                self._keep_rework_whole()
        held = {report.event.id for fact in self.facts.values() for report in fact.reports}
        kept_steps = {name: steps for name, steps in self.upload.kept_steps.items() if name in held}
        return Standing(facts=list(self.facts.values()), progress=self._progress(), kept_steps=kept_steps)


def reconciled(standing: Standing, log: Sequence[LogEntry], upload: Upload) -> Standing:
    """`log` has the events between the two snapshots, less the withdrawals and what they withdraw."""
    return Reconciliation(settled(standing, log)[0], log, upload).standing()
