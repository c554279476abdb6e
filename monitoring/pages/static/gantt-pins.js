// The Gantt chart on the daemon: its data, the previous plan, and pins that are previewed before they are published.

class Pins {
  constructor(settings, published) {
    Object.assign(this, { settings, published, open: settings.mayPin, banner: document.getElementById("gantt-preview") });
  }

  tell(text, ...buttons) {
    this.banner.hidden = !text;
    this.banner.replaceChildren(text, ...buttons.map(([label, onclick], index) => element("button", { onclick, className: index ? "quiet" : "" }, label)));
    this.banner.querySelector("button")?.focus({ preventScroll: true });
  }

  drop(operation, machine, moment) {
    const { plan } = chart;
    const fiveMinutes = Math.max(1, 300000 / plan.data.unit);
    const offset = plan.dated ? (plan.data.origin / plan.data.unit) % fiveMinutes : 0;
    const rounded = Math.max(0, Math.round((moment + offset) / fiveMinutes) * fiveMinutes - offset);
    this.preview(operation, { machine, start: plan.dated ? new Date(plan.instant(rounded)).toISOString() : moment + this.settings.start });
  }

  /** Without fields, it takes the pin away. */
  async preview(operation, fields) {
    const body = JSON.stringify({ type: fields ? "operation_pinned" : "operation_unpinned", job: operation.job.id, operation: operation.id, ...fields });
    const discard = [_("Discard"), () => this.discard()];
    this.open = false;
    this.tell(_("Working it out"));
    try {
      const { gantt, changes, warnings = [] } = await ask("POST", this.settings.preview, body);
      chart.show(gantt);
      overlay(this.published, 0);
      const moved = chart.plan.operations.find((each) => each.key === operation.key);
      const step = _("{order}, step {step}", { order: operation.job.id, step: operation.id });
      const place = moved ? _("{step} runs on {machine} from {time}.", { step, machine: moved.machine, time: chart.plan.say(moved.start) }) : _("{step} is already over.", { step });
      const late = changes.now_late.length ? `${_("Now late")}: ${changes.now_late.join(", ")}.` : _("No order becomes late.");
      const publish = () => ask("POST", this.settings.events, body).then((answer) => goOn("", answer.events), (error) => this.tell(error.message, discard));
      const summary = `${_("Not yet in force")}. ${place} ${_("Moves")}: ${changes.moves}. ${late}`;
      this.tell([summary, ...warnings].join(" "), [fields ? _("Pin it") : _("Unpin"), publish], discard);
      chart.reveal(moved);
    } catch (error) {
      this.tell(`⚠ ${error.message}`, discard);
    }
  }

  discard() {
    this.open = this.settings.mayPin;
    this.tell("");
    chart.tools.overlay.checked = false;
    chart.view.earlier = null;
    chart.show(this.published);
    chart.canvas.focus();
  }

  actionsFor(operation) {
    const href = `${this.settings.order}&job=${encodeURIComponent(operation.job.id)}`;
    const isPublished = this.settings.inForce && chart.plan.data === this.published;
    return [isPublished ? element("p", {}, element("a", { href }, _("Open the order"))) : "", this.formFor(operation)];
  }

  /** What dragging does, for the keyboard. */
  formFor(operation) {
    if (!this.open || operation.bound === "running") return "";
    const { plan } = chart;
    const wall = plan.dated && plan.wall(operation.start);
    const machine = element("select", {}, ...operation.able.map((name) => new Option(name, name, false, name === operation.machine)));
    const start = element("input", wall ? { type: "datetime-local", value: `${wall.date}T${wall.time}` } : { type: "number", value: operation.start });
    const onsubmit = (event) => {
      event.preventDefault();
      const moment = wall ? start.value : Number(start.value) + this.settings.start;
      this.preview(operation, { machine: machine.value, ...(start.value && { start: moment }) });
    };
    const labelled = (text, input) => element("label", {}, element("span", {}, text), input);
    const unpin = element("button", { type: "button", className: "quiet", onclick: () => this.preview(operation) }, _("Preview without the pin"));
    const buttons = [element("button", { className: "quiet" }, _("Preview a pin")), operation.bound === "pinned" ? unpin : ""];
    return element("form", { className: "fields", onsubmit }, labelled(_("Machine"), machine), labelled(_("Starts"), start), ...buttons);
  }
}

/** Draws another plan as thin bars below this one's. `shift` places it if there are no dates. */
function overlay(data, shift) {
  const { unit, origin } = chart.plan.data;
  const moved = (moment) => (origin === null || data.origin === null ? moment + shift : (data.origin + moment * data.unit - origin) / unit);
  const operations = data.operations.map(([job, , , machine, worker, start, end]) => ({ job, machine, worker, start: moved(start), end: moved(end) }));
  const owned = Object.fromEntries(["machine", "worker", "job"].map((by) => [by, new Map()]));
  for (const [by, lists] of Object.entries(owned)) {
    for (const operation of operations) (lists.get(operation[by]) ?? lists.set(operation[by], []).get(operation[by])).push(operation);
  }
  chart.view.earlier = (row) => (row.first ? owned[row.by].get(row.owner.id) : null);
  chart.view.redraw();
}

(async () => {
  const settings = JSON.parse(document.getElementById("gantt-settings").textContent);
  const dataOf = (version) => ask("GET", `${ROOT}/gantt/${version}/data`);
  const data = await dataOf(settings.version);
  const reportOn = (job) => (chart.plan.data === data ? ask("GET", `${ROOT}/gantt/${settings.version}/report?job=${encodeURIComponent(job)}`) : null);
  const pins = new Pins(settings, data);
  const supposed = settings.strategy && (await ask("GET", settings.strategy).catch((error) => pins.tell(`⚠ ${error.message}`)));
  window.chart = new Gantt(supposed || data, reportOn, pins);
  if (supposed) overlay(data, settings.start - settings.now);
  const { view, tools } = chart;
  if (settings.inForce) {
    view.frozen = (settings.frozenMinutes * 60000) / data.unit;
    view.now = () => (chart.plan.dated && Date.now() >= chart.plan.data.origin ? (Date.now() - chart.plan.data.origin) / data.unit : 0);
    const now = view.axis.place(view.now());
    if (now > view.span / 2 && view.now() < data.end) view.left = now - view.span / 10;
  }
  tools.overlay.parentElement.hidden = !settings.earlier || Boolean(supposed);
  tools.overlay.addEventListener("change", async () => {
    view.earlier = null;
    if (tools.overlay.checked) overlay(await dataOf(settings.earlier), settings.shift);
    view.redraw();
  });
  const asked = chart.plan.jobs.get(new URLSearchParams(location.search).get("job"));
  if (asked) chart.revealOrder(asked);
  // A page on the wall follows the published plan, but not while someone is working on it.
  setInterval(() => {
    const newest = Number(document.getElementById("age").dataset.version);
    if (newest !== settings.version && !supposed && pins.banner.hidden && !view.picked && !chart.press) location.reload();
    view.redraw();
  }, 2000);
})();
