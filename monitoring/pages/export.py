"""A plan as a file: one page that needs nothing else, or any of the other formats."""

import base64
import hashlib
from importlib.resources import files

from monitoring.pages.charts import race_chart
from monitoring.pages.gantt import gantt_of, report_on
from monitoring.pages.rendering import render
from monitoring.translating.choice import languages
from portfolio.explaining.lateness import explain_plan
from portfolio.formats.tables.vocabulary import Language
from portfolio.formats.writing import plan_as
from portfolio.rescheduling.changes import SnapshotWithPlan
from portfolio.shop.shop import Shop

GANTT_SCRIPTS = ("words.js", "gantt-model.js", "gantt-axis.js", "gantt-drawing.js", "gantt-controls.js")


def _inlined(*names: str) -> tuple[str, str]:
    """The text, and the hash by which the page's own policy allows it."""
    text = "\n".join(files("monitoring.pages").joinpath("static", name).read_text(encoding="utf-8") for name in names)
    return text, f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def plan_page(planned: SnapshotWithPlan, language: Language = "en") -> str:
    own = languages()[language]
    shop = Shop(planned.snapshot)
    plan = planned.plan
    style, style_hash = _inlined("pages.css")
    script, script_hash = _inlined(*GANTT_SCRIPTS)
    reports = explain_plan(shop, plan).jobs if plan.feasible else []
    chains = {each.job: report_on(each, own) for each in reports}
    return render(
        "export",
        own,
        plan=plan,
        zone=shop.clock.zone,
        late=sum(bool(report.late_hours) for report in reports),
        gantt=gantt_of(planned.snapshot.document(), plan.document()) | {"reports": list(chains.items())},
        chart=race_chart(plan.entries, plan.lower_bound, 0),
        style=style,
        script=script,
        policy=f"default-src 'none'; img-src data:; style-src {style_hash}; script-src {script_hash}",
    )


def plan_file(suffix: str, planned: SnapshotWithPlan, language: Language) -> bytes:
    if suffix == ".html":
        return plan_page(planned, language).encode()
    plan = planned.plan
    if suffix == ".xlsx":
        own = languages()[language]
        translated = {"warnings": [*map(own.message, plan.warnings)], "reasons": [*map(own.message, plan.reasons)]}
        plan = plan.model_copy(update=translated)
    return plan_as(suffix, plan, planned.snapshot, language)
