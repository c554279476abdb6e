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
    this.jobs = new Map(data.jobs.map((job, index) => [job.id, { ...job, index, operations: [], end: 0 }]));
    this.operations = data.operations.map(([job, id, name, machine, worker, start, end, setup, bound, able]) => {
      const operation = { job: this.jobs.get(job), id, name, machine, worker, start, end, setup, bound, able, key: JSON.stringify([job, id]) };
      operation.job.operations.push(operation);
      operation.job.end = Math.max(operation.job.end, end);
      operation.job.late = operation.job.end > operation.job.due;
      return operation;
    });
    const digits = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
    this.format = new Intl.DateTimeFormat("en-GB", { ...digits, weekday: "short", timeZone: data.zone });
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
    return { weekday: at.weekday, date: `${at.year}-${at.month}-${at.day}`, time: `${at.hour}:${at.minute}`, minutes: 60 * at.hour + +at.minute };
  }

  say(moment) {
    if (!this.dated) return String(moment);
    const { weekday, date, time } = this.wall(moment);
    return `${weekday} ${date} ${time}`;
  }

  /** No two operations of a row overlap, so a job with branches gets several rows. */
  rows(by, workshop) {
    const inside = (machine) => !workshop || this.machines.get(machine).workshop === workshop;
    const owners = { machine: this.machines, worker: this.workers, job: this.jobs }[by];
    const lanes = new Map([...owners.keys()].map((id) => [id, by === "job" || (by === "machine" && !inside(id)) ? [] : [[]]]));
    for (const operation of this.operations.filter((each) => inside(each.machine))) {
      const own = lanes.get(by === "job" ? operation.job.id : operation[by]);
      if (!own) continue;
      const free = own.find((lane) => !lane.length || lane.at(-1).end <= operation.start);
      if (free) free.push(operation);
      else own.push([operation]);
    }
    return [...lanes].flatMap(([id, own]) => own.map((operations, lane) => ({ by, owner: owners.get(id), operations, first: lane === 0 })));
  }

  /** The spans in which its machine or worker does not work, which may overlap. */
  pauses(operation) {
    const both = [this.machines.get(operation.machine), this.workers.get(operation.worker)].filter(Boolean);
    return both.flatMap(({ closed, stops }) => [
      ...closed.slice(firstWhere(closed, (span) => span[1] > operation.start), firstWhere(closed, (span) => span[0] >= operation.end)),
      ...stops.filter(([begin, end]) => begin < operation.end && end > operation.start),
    ]);
  }

  /** When its setup is done, if that is as late as it can be. */
  *setupSpans(operation) {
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
    return [
      `${job.id}, step ${operation.id} ${operation.name ?? ""}`,
      [job.order, job.item, job.name, job.quantity && `${job.quantity} pieces`].filter(Boolean).join(", "),
      `On ${operation.machine}${operation.worker ? ` with ${operation.worker}` : ""}${operation.bound ? `, ${operation.bound}` : ""}`,
      `${this.say(operation.start)} to ${this.say(operation.end)}`,
      job.due === undefined ? "" : `Due ${this.say(job.due)}${job.late ? ", late" : ""}`,
    ].filter(Boolean);
  }
}
