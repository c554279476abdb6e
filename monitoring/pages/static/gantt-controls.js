// Zoom, pan, search and picking, by pointer and by keyboard.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Gantt {
  static FIRST_VIEW = 14; // operations of typical length, that are side by side at first, so that their labels fit

  /** `reportOn` gives a job's lateness, its causes and its chain. `pins`, if there are any, takes dragged operations. */
  constructor(data, reportOn, pins = null) {
    const [tools, canvas, tip, panel] = ["-tools", "", "-tip", "-pick"].map((name) => document.getElementById(`gantt${name}`));
    Object.assign(this, { tools: tools.elements, canvas, tip, panel, reportOn, pins, view: new GanttCanvas(canvas) });
    const workshops = new Set(data.machines.map((machine) => machine.workshop).filter(Boolean));
    this.tools.workshop.append(...[...workshops].map((name) => new Option(name, name)));
    this.show(data);
    const { axis } = this.view;
    const typical = this.plan.operations.reduce((sum, { start, end }) => sum + axis.place(end) - axis.place(start), 0) / (data.operations.length || 1);
    this.fit(Math.min(axis.place(data.end), typical * Gantt.FIRST_VIEW));
    this.listen(tools);
  }

  show(data) {
    this.view.plan = this.plan = new GanttPlan(data);
    this.closed = TimeAxis.closedIn(this.plan);
    this.tools.fold.parentElement.hidden = !this.closed.length;
    this.pick(null);
    this.arrange();
  }

  /** The picked order's links, each with the rows that it joins. */
  link() {
    const { view, plan } = this;
    const rowOf = (operation) => view.rows.findIndex((row) => row.operations.some((bar) => plan.standsFor(bar, row).includes(operation)));
    const links = view.picked ? plan.linksOf(view.picked.job) : [];
    view.links = links.map(([before, after]) => ({ before, after, from: rowOf(before), to: rowOf(after) })).filter(({ from, to }) => from >= 0 && to >= 0);
  }

  arrange() {
    const words = this.tools.find.value.trim().toLowerCase();
    const fits = ({ job, ...own }) => [job.id, job.order, job.item, job.name, own.name, own.machine, own.worker, own.setter, ...(own.stints ?? []).map((stint) => stint.worker)].join(" ").toLowerCase().includes(words);
    this.view.rows = this.plan.rows(this.tools.by.value, this.tools.workshop.value);
    this.view.matches = words ? new Set(this.plan.operations.filter(fits)) : null;
    const [first] = this.view.during;
    this.view.axis = new TimeAxis(this.tools.fold.checked ? this.closed : [], this.plan.data.unit);
    this.view.left = this.view.axis.place(first);
    this.view.byLateness = this.tools.tint.value === "lateness";
    document.getElementById("gantt-legend").hidden = !this.view.byLateness;
    this.link();
    this.view.redraw();
  }

  fit(length) {
    Object.assign(this.view, { scale: (this.canvas.clientWidth - GanttCanvas.LABELS) / Math.max(1, length * 1.04), left: -length / 50 });
    this.view.redraw();
  }

  zoom(factor, x = (this.canvas.clientWidth + GanttCanvas.LABELS) / 2) {
    const { view } = this;
    const { moment } = view.at(x, 0);
    view.scale = Math.min(200, Math.max(view.scale * factor, 200 / (this.plan.data.end + 1)));
    view.left = view.axis.place(moment) - (x - GanttCanvas.LABELS) / view.scale;
    view.redraw();
  }

  pan(right, down) {
    this.view.left += right / this.view.scale;
    this.view.top += down;
    this.view.redraw();
  }

  async pick(operation) {
    const { view, panel } = this;
    Object.assign(view, { picked: operation, chain: new Set() });
    panel.hidden = !operation;
    this.link();
    view.redraw();
    if (!operation) return;
    const [title, ...lines] = this.plan.describe(operation);
    const why = element("div");
    panel.replaceChildren(element("h2", {}, title), element("p", { className: "lines" }, lines.join("\n")), why, ...(this.pins?.actionsFor(operation) ?? []));
    const report = await this.reportOn(operation.job.id);
    if (!report || view.picked !== operation) return;
    view.chain = new Set(report.chain.map((link) => JSON.stringify([link.job, link.operation])));
    why.append(element("p", {}, element("b", {}, report.summary)), element("ul", { className: "causes" }, ...report.causes.map((cause) => element("li", {}, cause))));
    view.redraw();
  }

  reveal(operation) {
    const { view } = this;
    this.pick(operation);
    if (!operation) return;
    const place = view.axis.place(operation.start);
    if (place < view.left || place > view.left + 0.7 * view.span) view.left = place - view.span / 8;
    const y = view.y(view.rows.findIndex((row) => row.operations.some((bar) => this.plan.standsFor(bar, row).includes(operation))));
    if (y < GanttCanvas.AXIS || y > this.canvas.clientHeight - view.rowHeight) view.top += y - this.canvas.clientHeight / 2;
  }

  /** Picks its first step, and zooms out as far as it takes to show them all. */
  revealOrder(job) {
    const { view } = this;
    this.reveal(job.operations[0]);
    view.measure();
    const [first, last] = [job.operations[0].start, job.end].map((moment) => view.axis.place(moment));
    const length = Math.max(view.span, 1.15 * (last - first));
    Object.assign(view, { scale: (view.scale * view.span) / length, left: first - length / 20 });
  }

  /** Among the matches of the search, or else all that the rows hold. */
  next(step) {
    const shown = this.view.rows.flatMap((row) => row.operations.flatMap((bar) => this.plan.standsFor(bar, row)));
    const listed = [...new Set(shown)].filter((each) => this.view.matches?.has(each) ?? true);
    this.reveal(listed.at((listed.indexOf(this.view.picked) + step) % listed.length));
  }

  hover(event) {
    const { operation } = this.view.at(event.offsetX, event.offsetY);
    this.tip.hidden = !operation;
    if (!operation) return;
    this.tip.textContent = this.plan.describe(operation).join("\n");
    const left = Math.min(event.clientX + 14, innerWidth - this.tip.offsetWidth - 20);
    Object.assign(this.tip.style, { left: `${left}px`, top: `${event.clientY + 16}px` });
  }

  move(event) {
    const { press, view } = this;
    if (!press) return this.hover(event);
    const [right, down] = [event.offsetX - press.x, event.offsetY - press.y];
    press.moved ||= Math.hypot(right, down) > 5;
    if (!press.moved) return;
    this.tip.hidden = true;
    if (press.dragged) {
      const { operation } = press;
      const over = view.at(event.offsetX, event.offsetY);
      const index = operation.able.includes(over.row?.owner.id) ? over.index : (view.ghost ?? press).index;
      view.ghost = { operation, index, start: Math.max(0, Math.round(view.axis.moment(view.axis.place(operation.start) + right / view.scale))) };
      view.redraw();
    } else {
      this.pan(-right, -down);
      Object.assign(press, { x: event.offsetX, y: event.offsetY });
    }
  }

  release(cancelled) {
    const { press, view } = this;
    const { ghost } = view;
    this.press = view.ghost = null;
    view.redraw();
    if (cancelled || !press) return;
    if (ghost) this.pins.drop(ghost.operation, view.rows[ghost.index].owner.id, ghost.start);
    else if (!press.moved) this.pick(press.operation);
  }

  listen(form) {
    const { canvas, tools } = this;
    const keys = {
      ArrowLeft: () => this.pan(-120, 0), ArrowRight: () => this.pan(120, 0), ArrowUp: () => this.pan(0, -80), ArrowDown: () => this.pan(0, 80),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5),
      n: () => this.next(1), p: () => this.next(-1), Escape: () => (this.press ? this.release(true) : this.pick(null)),
    };
    canvas.addEventListener("keydown", (event) => {
      const action = keys[event.key] ?? keys[event.key.toLowerCase()];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
    canvas.addEventListener("pointerdown", (event) => {
      const under = this.view.at(event.offsetX, event.offsetY);
      const movable = under.row?.by === "machine" && under.operation && under.operation.bound !== "running";
      const meant = event.pointerType !== "touch" || under.operation === this.view.picked; // a finger pans, unless it picked first
      this.press = { ...under, x: event.offsetX, y: event.offsetY, dragged: this.pins?.open && movable && meant };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", () => this.release(false));
    canvas.addEventListener("pointercancel", () => this.release(true));
    canvas.addEventListener("pointerleave", () => (this.tip.hidden = true));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      if (event.ctrlKey) this.zoom(Math.exp(-event.deltaY / 300), event.offsetX);
      else this.pan(...(event.shiftKey ? [event.deltaX || event.deltaY, 0] : [event.deltaX, event.deltaY]));
    }, { passive: false });
    form.addEventListener("input", (event) => {
      if (event.target === tools.find) this.pick(null);
      this.arrange();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.next(1);
    });
    tools.in.addEventListener("click", keys["+"]);
    tools.out.addEventListener("click", keys["-"]);
    tools.all.addEventListener("click", () => this.fit(this.view.axis.place(this.plan.data.end)));
  }
}

if (document.getElementById("gantt-data")) {
  const data = JSON.parse(document.getElementById("gantt-data").textContent);
  const reports = new Map(data.reports);
  window.chart = new Gantt(data, async (job) => reports.get(job));
}
