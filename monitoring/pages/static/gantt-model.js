// A plan as the Gantt chart needs it: rows of operations, and words for moments.

/** The index of the first item for which `reached` holds. It must hold for all later ones. */
function firstWhere(items, reached) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

class GanttPlan {
  constructor(data) {
    this.data = data;
    const byId = (items) => new Map(items.map((item) => [item.id, { ...item, closed: data.closed[item.calendar] ?? [] }]));
    this.machines = byId(data.machines);
    this.workers = byId(data.workers);
    this.tools = byId(data.tools ?? []);
    this.jobs = new Map(data.jobs.map((job, index) => [job.id, { ...job, index, operations: [], end: 0 }]));
    this.operations = data.operations.map(([job, id, name, machine, worker, start, end, setup, bound, able, more]) => {
      const operation = { job: this.jobs.get(job), id, name, machine, worker, start, end, setup, bound, able, ...more, key: JSON.stringify([job, id]) };
      operation.job.operations.push(operation);
      operation.job.end = Math.max(operation.job.end, end);
      operation.job.late = operation.job.end > operation.job.due;
      return operation;
    });
    const loads = new Map();
    for (const operation of this.operations.filter((each) => this.machines.get(each.machine).kind === "oven")) {
      const key = JSON.stringify([operation.machine, operation.start]);
      operation.load = loads.get(key) ?? loads.set(key, []).get(key);
      operation.load.push(operation);
    }
    const digits = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
    this.format = new Intl.DateTimeFormat("en-GB", { ...digits, timeZone: data.zone });
    this.day = dayWriter(data.zone, true);
    this.shortDay = dayWriter(data.zone, false);
  }

  get dated() {
    return this.data.origin !== null;
  }

  instant(moment) {
    return this.data.origin + moment * this.data.unit;
  }

  /** The shop's wall clock. */
  wall(moment) {
    const at = Object.fromEntries(this.format.formatToParts(this.instant(moment)).map((part) => [part.type, part.value]));
    return { date: `${at.year}-${at.month}-${at.day}`, time: `${at.hour}:${at.minute}`, minutes: 60 * at.hour + +at.minute };
  }

  say(moment) {
    return this.dated ? `${this.day(this.instant(moment))} ${this.wall(moment).time}` : numberInWords(moment);
  }

  /** An order that is due at midnight is due on the day before. */
  sayDue(moment) {
    return this.dated && this.wall(moment).minutes === 0 ? this.day(this.instant(moment) - 1) : this.say(moment);
  }

  /** One of the classes of the legend. */
  lateness({ due, end }) {
    const day = (24 * 3600 * 1000) / this.data.unit;
    if (due === undefined) return "no-due";
    if (end > due) return end > due + day ? "very-late" : "late";
    return end > due - day ? "tight" : "on-time";
  }

  /** The pairs of operations of which the second follows the first, for the steps of one job. */
  linksOf(job) {
    const steps = [...job.operations].sort((one, other) => one.start - other.start || one.end - other.end);
    const named = ([owner, id]) => this.jobs.get(owner)?.operations.find((each) => each.id === id);
    return steps.flatMap((step, place) => (step.after?.map(named) ?? [steps[place - 1]]).filter(Boolean).map((before) => [before, step]));
  }

  /** What is drawn for an operation: a load is one bar on its oven, and a worker has a bar for each stint and setup. */
  barsOf(operation, by) {
    if (by === "machine") return operation.load && operation.load[0] !== operation ? [] : [operation];
    if (by === "job") return [operation];
    const part = (fields) => ({ ...operation, stints: undefined, whole: operation, ...fields });
    const bars = operation.stints?.map(({ worker, start, end }) => part({ worker, start, end })) ?? [operation];
    if (!operation.setter) return bars;
    const end = [...this.setupSpans(operation)].at(-1)[1];
    return [part({ worker: operation.setter, start: operation.setup_start, end, tools: undefined, isSetup: true }), ...bars];
  }

  /** The operations that a bar of a row stands for. */
  standsFor(bar, row) {
    return (row.by === "machine" && bar.load) || [bar.whole ?? bar];
  }

  /** No two bars of a row overlap, so a job with branches, or an unlimited machine, gets several rows. */
  rows(by, workshop) {
    const inside = (machine) => !workshop || this.machines.get(machine).workshop === workshop;
    const owners = { machine: this.machines, worker: this.workers, job: this.jobs }[by];
    const lanes = new Map([...owners.keys()].map((id) => [id, by === "job" || (by === "machine" && !inside(id)) ? [] : [[]]]));
    const bars = this.operations.filter((each) => inside(each.machine)).flatMap((each) => this.barsOf(each, by));
    for (const operation of by === "worker" ? bars.sort((a, b) => a.start - b.start) : bars) {
      const own = lanes.get(by === "job" ? operation.job.id : operation[by]);
      if (!own) continue;
      const free = own.find((lane) => !lane.length || lane.at(-1).end <= operation.start);
      if (free) free.push(operation);
      else own.push([operation]);
    }
    return [...lanes].flatMap(([id, own]) => own.map((operations, lane) => ({ by, owner: owners.get(id), operations, first: lane === 0 })));
  }

  /** The spans in which its machine, its worker or a tool does not work, or nobody has it. They may overlap. */
  pauses(operation) {
    const off = (resource, { start, end }) => {
      const { closed, stops } = resource ?? { closed: [], stops: [] };
      const near = closed.slice(firstWhere(closed, (span) => span[1] > start), firstWhere(closed, (span) => span[0] >= end));
      const within = [...near, ...stops.filter((span) => span[0] < end && span[1] > start)];
      return within.map((span) => [Math.max(span[0], start), Math.min(span[1], end)]);
    };
    const stints = operation.stints ?? [operation];
    const between = stints.map((stint, index) => [stints[index - 1]?.end ?? operation.start, stint.start]);
    return [
      ...off(this.machines.get(operation.machine), operation),
      ...Object.keys(operation.tools ?? {}).flatMap((tool) => off(this.tools.get(tool), operation)),
      ...stints.flatMap((stint) => off(this.workers.get(stint.worker), stint)),
      ...between.filter(([begin, end]) => begin < end),
    ];
  }

  /** When a setup is done from its given start on, while the machine and the setter both work. */
  *givenSetupSpans({ machine, setter, setup, setup_start, start }) {
    const pauses = this.pauses({ machine, worker: setter, start: setup_start, end: start }).sort((a, b) => a[0] - b[0]);
    let [begin, left] = [setup_start, setup];
    for (const [stop, resumed] of [...pauses, [Infinity, Infinity]]) {
      const worked = Math.min(left, stop - begin);
      if (worked > 0) yield [begin, begin + worked];
      left -= Math.max(0, worked);
      begin = Math.max(begin, resumed);
    }
  }

  /** When its setup is done: as late as it can be, unless the plan says when it begins. */
  *setupSpans(operation) {
    if (operation.setup_start !== undefined) return yield* this.givenSetupSpans(operation);
    const { closed } = this.machines.get(operation.machine);
    let [end, left] = [operation.start, operation.setup];
    for (let index = firstWhere(closed, (span) => span[0] >= end) - 1; left > 0; index--) {
      const begin = Math.max(end - left, closed[index]?.[1] ?? -Infinity);
      if (begin < end) yield [begin, end];
      left -= Math.max(0, end - begin);
      end = closed[index]?.[0];
    }
  }

  describe(operation) {
    const { job } = operation;
    const others = operation.load?.filter((each) => each !== operation) ?? [];
    const tools = Object.entries(operation.tools ?? {}).map(([tool, units]) => (units > 1 ? `${tool} × ${units}` : tool));
    const stepOf = (each) => _("{order}, step {step}", { order: each.job.id, step: each.id });
    const during = ({ start, end }) => _("{start} to {end}", { start: this.say(start), end: this.say(end) });
    const bound = { running: _("under way"), pinned: _("pinned") }[operation.bound];
    return [
      `${stepOf(operation)} ${operation.name ?? ""}`,
      [job.order, job.item, job.name, job.quantity && _("{count} pieces", { count: numberInWords(job.quantity) })].filter(Boolean).join(", "),
      [operation.machine, operation.worker, bound].filter(Boolean).join(", "),
      during(operation),
      ...(operation.stints ?? []).map((stint) => `${stint.worker}: ${during(stint)}`),
      operation.setter && _("{name} sets up from {time}", { name: operation.setter, time: this.say(operation.setup_start) }),
      tools.length && _("Holds {tools}", { tools: tools.join(", ") }),
      others.length && _("In one load with {steps}", { steps: others.map(stepOf).join("; ") }),
      job.due !== undefined && `${_("Due")} ${this.sayDue(job.due)}${job.late ? `, ${_("late")}` : ""}`,
    ].filter(Boolean);
  }
}
