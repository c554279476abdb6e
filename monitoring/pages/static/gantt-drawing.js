// Draws the part of a plan that is in view. The work depends on the canvas's size, not the plan's.

class GanttCanvas {
  static LABELS = 130;
  static AXIS = 40;
  static TINTS = ["#a0c4e8", "#b5dea0", "#ecd48f", "#c9b2e8", "#96d9d4", "#d5dc94", "#aeb6ee", "#a3dcb8", "#d9c3a5", "#b9cfd9", "#dcb0e0"];
  static LATENESS = ["on-time", "tight", "late", "very-late", "no-due"]; // the style sheet has their colours
  static TICK_ROOM = 70; // pixels, that the words of a tick need
  static TWO_LINES = 26; // pixels of height, from which a bar has its item below its order
  static TICK_MINUTES = [1, 5, 15, 30, 60, 120, 240, 360, 720, 1440, 2880, 10080, 40320, 161280];

  constructor(canvas) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d", { alpha: false }), rows: [], left: 0, scale: 1, top: 0 });
    Object.assign(this, { picked: null, chain: new Set(), matches: null, earlier: null, ghost: null, frozen: 0, now: () => null });
    Object.assign(this, { axis: new TimeAxis([], 1), links: [], byLateness: true });
    this.measure();
    new ResizeObserver(() => this.redraw()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  }

  /** Asking the page for the size is slow, so it is done once a frame. */
  measure() {
    Object.assign(this, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
  }

  get rowHeight() {
    return Math.max(this.earlier ? 41 : 36, Math.min(52, Math.floor((this.height - GanttCanvas.AXIS) / this.rows.length)));
  }

  /** `left` and this are places on the axis. */
  get span() {
    return (this.width - GanttCanvas.LABELS) / this.scale;
  }

  x(moment) {
    return GanttCanvas.LABELS + (this.axis.place(moment) - this.left) * this.scale;
  }

  /** The first and the last moment in view. */
  get during() {
    return [this.axis.moment(this.left), this.axis.moment(this.left + this.span)];
  }

  y(row) {
    return GanttCanvas.AXIS + row * this.rowHeight - this.top;
  }

  /** What lies at a point of the canvas. */
  at(x, y) {
    const index = Math.floor((y - this.y(0)) / this.rowHeight);
    const moment = this.axis.moment(this.left + (x - GanttCanvas.LABELS) / this.scale);
    const row = x > GanttCanvas.LABELS && y > GanttCanvas.AXIS ? this.rows[index] : undefined;
    const next = row?.operations[firstWhere(row.operations, (each) => this.x(each.end) + 1 >= x)];
    return { index, row, moment, operation: next && this.x(next.start) - 1 <= x ? (next.whole ?? next) : null };
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.plan) this.draw();
    });
  }

  box(begin, end, top, height, fill) {
    const left = Math.round(Math.max(-5, this.x(begin)));
    const width = Math.max(1, Math.round(Math.min(this.width + 5, this.x(end))) - left);
    if (fill) {
      this.pen.fillStyle = fill;
      this.pen.fillRect(left, top, width, height);
    }
    return [left, top, width, height];
  }

  write(text, x, y, room, fill) {
    let shown = text.slice(0, Math.floor(room / 4));
    while (shown && this.pen.measureText(shown).width > room) shown = shown.slice(0, -1);
    this.pen.fillStyle = fill;
    this.pen.fillText(shown, x, y);
  }

  stripes(colour) {
    const pen = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }).getContext("2d");
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 }).stroke(new Path2D("M0 6L6 0M-1 1L1 -1M5 7L7 5"));
    return this.pen.createPattern(pen.canvas, "repeat");
  }

  *visible(items, beginOf, endOf) {
    const [first, last] = this.during;
    for (let index = firstWhere(items, (each) => endOf(each) >= first); index < items.length; index++) {
      if (beginOf(items[index]) > last) return;
      yield items[index];
    }
  }

  drawOperation(operation, row, top, height) {
    const { pen, colours, plan } = this;
    const { job, start, end } = operation;
    const members = plan.standsFor(operation, row);
    const isRelated = (each) => (this.picked ? each.job === this.picked.job || this.chain.has(each.key) : (this.matches?.has(each) ?? true));
    const related = members.some(isRelated);
    const late = members.some((each) => each.job.late);
    pen.globalAlpha = related ? 1 : 0.4;
    if (operation.setup * this.scale > 2 && row.by === "machine") {
      for (const span of plan.setupSpans(operation)) this.box(...span, top + 3, height - 6, colours.setup);
    }
    const worst = members.reduce((one, other) => (other.job.end - other.job.due > one.job.end - one.job.due ? other : one)).job;
    const tint = this.byLateness ? colours[plan.lateness(worst)] : GanttCanvas.TINTS[job.index % GanttCanvas.TINTS.length];
    const bar = this.box(start, end, top, height, tint);
    if (operation.isSetup) this.box(start, end, top + height - 8, 8, colours.setup);
    if (bar[2] > 6) {
      this.box(start, start, top, height, colours.card);
      if (late && !this.byLateness) this.box(start, end, top + height - 3, 3, colours.bad);
      const left = Math.max(bar[0], GanttCanvas.LABELS);
      let room = bar[0] + bar[2] - left;
      for (const [begin, until] of plan.pauses(operation)) {
        const pause = [Math.max(begin, start), Math.min(until, end)];
        this.box(...pause, top - 1, height + 2, colours.closed);
        this.box(...pause, top + height / 2 - 1, 2, colours.faint);
        if (this.x(pause[1]) > left && !this.axis.isFolded(pause[0])) room = Math.min(room, this.x(pause[0]) - left);
      }
      const name = row.by === "job" || operation.isSetup ? operation.machine : `${job.id}${members[1] ? ` +${members.length - 1}` : ""}`;
      const marks = `${late ? "!" : ""}${operation.bound === "pinned" ? "◆" : ""}`;
      this.label(marks, name, row.by === "job" ? operation.name : (job.item ?? job.name), [left, top, room, height]);
    }
    if (members.includes(this.picked)) {
      Object.assign(pen, { strokeStyle: colours.ink, lineWidth: 3 }).strokeRect(...bar);
      pen.lineWidth = 1;
    }
    pen.globalAlpha = 1;
  }

  /** The order, and below it the item. An order's number that is cut short could be another's, so it is left out. */
  label(marks, name, item, [left, top, room, height]) {
    if (room <= 6) return;
    const fits = (text) => room > 4 * text.length && this.pen.measureText(text).width <= room - 4;
    const first = fits(marks + name) ? marks + name : marks;
    const hasItem = item && first !== marks && height >= GanttCanvas.TWO_LINES;
    Object.assign(this.pen, { fillStyle: "#14181e" }).fillText(first, left + 3, top + height / 2 - (hasItem ? 6 : 0));
    if (hasItem) this.write(item, left + 3, top + height / 2 + 7, room - 4, "#14181e");
  }

  /** Lines from each step of the picked order to those that follow it. */
  drawLinks() {
    const { pen } = this;
    const middle = (row) => this.y(row + 0.5);
    const path = new Path2D();
    for (const { before, after, from, to } of this.links) {
      const [x1, y1, x2, y2] = [this.x(before.end), middle(from), this.x(after.start), middle(to)];
      const bend = Math.max(14, Math.min(60, (x2 - x1) / 2));
      path.moveTo(x1, y1);
      path.bezierCurveTo(x1 + bend, y1, x2 - bend, y2, x2, y2);
      path.moveTo(x2 - 6, y2 - 4);
      path.lineTo(x2, y2);
      path.lineTo(x2 - 6, y2 + 4);
    }
    pen.save();
    pen.clip(new Path2D(`M${GanttCanvas.LABELS} 0H${this.width}V${this.height}H${GanttCanvas.LABELS}Z`));
    Object.assign(pen, { strokeStyle: this.colours.ink, lineWidth: 1.5 }).stroke(path);
    pen.restore();
  }

  drawRow(row, top) {
    const { colours, rowHeight: height, pen } = this;
    const [begin, end] = [(span) => span[0], (span) => span[1]];
    for (const span of this.visible(row.owner.closed ?? [], begin, end)) this.box(...span, top, height, colours.closed);
    const bar = height - (this.earlier ? 13 : 8);
    for (const operation of this.visible(row.operations, (each) => (row.by === "machine" ? (each.setup_start ?? each.start - each.setup) : each.start), (each) => each.end)) {
      this.drawOperation(operation, row, top + 4, bar);
    }
    for (const span of row.owner.stops ?? []) this.box(...span, top, height, colours.stop);
    for (const operation of this.earlier?.(row) ?? []) {
      pen.globalAlpha = !this.picked || operation.job === this.picked.job.id ? 1 : 0.3;
      this.box(operation.start, operation.end - 1 / this.scale, top + height - 7, 4, colours.faint);
    }
    pen.globalAlpha = 1;
    if (row.first && row.owner.due !== undefined) this.write("▼", this.x(row.owner.due) - 6, top + 6, 20, colours.ink);
    pen.fillStyle = colours.card;
    pen.fillRect(0, top, GanttCanvas.LABELS, height);
    if (row.first) {
      this.write(`${row.owner.late ? "! " : ""}${row.owner.id}`, 8, top + height / 2, GanttCanvas.LABELS - 12, colours.ink);
      pen.fillStyle = colours.rule;
      pen.fillRect(0, top, this.width, 1);
    }
  }

  /** The round times of the shop's wall clock that are in view, and whether they are whole days. */
  roundTimes() {
    const { plan } = this;
    const minute = 60000 / plan.data.unit;
    const lengths = plan.dated ? GanttCanvas.TICK_MINUTES.map((each) => each * minute) : [1, 2, 5].map((each) => each * 10 ** Math.floor(Math.log10(80 / this.scale)));
    const step = Math.max(1, lengths.find((each) => each * this.scale >= 75) ?? 2 * lengths.at(-1) * Math.ceil(40 / (lengths.at(-1) * this.scale)));
    const round = Math.min(step / minute, 1440);
    const [first, last] = this.during;
    const moments = [];
    for (let moment = Math.floor(first / step) * step; moment < last + step; moment += step) {
      if (round < 1440 && this.axis.isFolded(moment - step) && this.axis.isFolded(moment + step) && this.axis.isFolded(moment)) continue;
      let at = plan.dated ? moment - (plan.wall(moment).minutes % round) * minute : moment;
      if (plan.dated) at -= (((plan.wall(at).minutes + round / 2) % round) - round / 2) * minute; // the clocks changed in between
      if (at >= first) moments.push(at);
    }
    return [moments, plan.dated && round === 1440];
  }

  /** Each with its two lines of text. One in a fold gives way to the next, and tells the day on which the fold ends. */
  *ticks() {
    const { plan, axis } = this;
    const [moments, areDays] = this.roundTimes();
    let [date, taken] = [null, -Infinity];
    for (const moment of moments) {
      const at = axis.isFolded(moment) ? axis.foldBefore(moment).end : moment;
      if (this.x(at) < taken + GanttCanvas.TICK_ROOM) continue;
      const wall = plan.dated ? plan.wall(at) : { time: numberInWords(at), date };
      yield [at, wall.date === date ? "" : plan.shortDay(plan.instant(at)), areDays ? "" : wall.time];
      [date, taken] = [wall.date, this.x(at)];
    }
  }

  drawMarker(moment, text, colour, staysInView = false) {
    if (moment === null || moment === undefined) return;
    const x = this.x(moment);
    const side = x < GanttCanvas.LABELS ? -1 : Number(x > this.width);
    if (side && !staysInView) return;
    const words = [`◀ ${text}`, text, `${text} ▶`][side + 1];
    const width = this.pen.measureText(words).width + 8;
    const left = Math.max(GanttCanvas.LABELS, Math.min(x, this.width - width));
    const top = staysInView ? GanttCanvas.AXIS : this.height - 18;
    this.pen.fillStyle = colour;
    if (!side) this.pen.fillRect(x, GanttCanvas.AXIS, 2, this.height);
    this.pen.fillRect(left, top, width, 18);
    this.write(words, left + 4, top + 9, width, this.colours.card);
  }

  draw() {
    this.measure();
    const { canvas, pen, width, height } = this;
    const style = getComputedStyle(canvas);
    const colours = Object.fromEntries(["card", "ink", "faint", "rule", "closed", "bad", "accent", ...GanttCanvas.LATENESS].map((name) => [name, style.getPropertyValue(`--${name}`)]));
    this.colours = { ...colours, setup: this.stripes(colours.ink), stop: this.stripes(colours.bad) };
    this.top = Math.max(0, Math.min(this.top, this.rows.length * this.rowHeight + GanttCanvas.AXIS - height));
    this.left = Math.max(-this.span / 50, Math.min(this.left, this.axis.place(this.plan.data.end)));
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (size.width !== canvas.width || size.height !== canvas.height) Object.assign(canvas, size);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineWidth: 1, fillStyle: colours.card });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.fillRect(0, 0, width, height);
    for (let index = Math.floor(this.top / this.rowHeight); index < this.rows.length && this.y(index) < height; index++) {
      this.drawRow(this.rows[index], this.y(index));
    }
    this.drawLinks();
    pen.fillStyle = colours.card;
    pen.fillRect(0, 0, width, GanttCanvas.AXIS);
    for (const [moment, day, time] of this.ticks()) {
      this.box(moment, moment, 4, GanttCanvas.AXIS - 4, colours.rule);
      this.write(day, this.x(moment) + 4, 12, 200, colours.ink);
      this.write(time, this.x(moment) + 4, 28, 200, colours.faint);
    }
    const now = this.now();
    const frozen = [Math.max(now ?? 0, 0), Math.max(now ?? 0, 0) + this.frozen];
    if (this.frozen && frozen[1] > this.during[0]) {
      pen.globalAlpha = 0.22;
      this.box(Math.max(frozen[0], this.during[0]), frozen[1], GanttCanvas.AXIS, height, colours.accent);
      pen.globalAlpha = 1;
    }
    this.drawMarker(now, _("now"), colours.accent);
    const due = this.picked?.job.due;
    if (due !== undefined) this.drawMarker(due, `▼ ${_("Due")} ${this.plan.sayDue(due)}`, colours.ink, true);
    if (this.ghost) {
      const { index, start, operation } = this.ghost;
      const outline = this.box(start, start + operation.end - operation.start, this.y(index) + 2, this.rowHeight - 4);
      Object.assign(pen, { strokeStyle: colours.accent, lineWidth: 3 }).strokeRect(...outline);
    }
    canvas.dataset.drawn = this.plan.operations.length;
  }
}
