// The Gantt chart's axis of time, on which the spans in which the whole shop is closed can be folded away.

/** The spans that lie in both of two sorted lists. */
function spansInBoth(one, other) {
  const both = [];
  for (let [first, second] = [0, 0]; first < one.length && second < other.length; ) {
    const [begin, end] = [Math.max(one[first][0], other[second][0]), Math.min(one[first][1], other[second][1])];
    if (begin < end) both.push([begin, end]);
    if (one[first][1] < other[second][1]) first++;
    else second++;
  }
  return both;
}

/** Sorted, and without overlaps. */
function spansInAny(...lists) {
  const any = [];
  for (const [begin, end] of lists.flat().sort((one, other) => one[0] - other[0])) {
    if (any.at(-1)?.[1] >= begin) any.at(-1)[1] = Math.max(any.at(-1)[1], end);
    else any.push([begin, end]);
  }
  return any;
}

/** Maps moments to places and back. A place counts like a moment, except that a folded span takes up little. */
class TimeAxis {
  static FOLDED_MINUTES = 20; // that a folded span is still wide, so that it can be seen

  /** When nobody works. Ovens and subcontractors may go on meanwhile, and are folded with the rest. */
  static closedIn(plan) {
    const closed = new Map(); // by the calendars of a machine and a worker
    for (const operation of plan.operations) {
      const machine = plan.machines.get(operation.machine);
      if (machine.kind === "oven" || machine.kind === "unlimited") continue;
      for (const stint of [...(operation.stints ?? [operation]), ...(operation.setter ? [{ worker: operation.setter }] : [])]) {
        const worker = plan.workers.get(stint.worker);
        const key = `${machine.calendar}\n${worker?.calendar}`;
        if (!closed.has(key)) closed.set(key, spansInAny(machine.closed, worker?.closed ?? []));
      }
    }
    return closed.size ? [...closed.values()].reduce(spansInBoth) : [];
  }

  /** `unit` is a moment's length in milliseconds. */
  constructor(closed, unit) {
    const width = (TimeAxis.FOLDED_MINUTES * 60000) / unit;
    let saved = 0;
    this.folds = closed.filter(([begin, end]) => end - begin > 2 * width).map(([begin, end]) => {
      const fold = { begin, end, from: begin - saved, to: begin - saved + width };
      saved += end - begin - width;
      return fold;
    });
  }

  /** The last fold that has begun by a moment. */
  foldBefore(moment) {
    return this.folds[firstWhere(this.folds, (fold) => fold.begin > moment) - 1];
  }

  isFolded(moment) {
    return moment < this.foldBefore(moment)?.end;
  }

  place(moment) {
    const fold = this.foldBefore(moment);
    if (!fold) return moment;
    return moment >= fold.end ? fold.to + moment - fold.end : fold.from + ((moment - fold.begin) / (fold.end - fold.begin)) * (fold.to - fold.from);
  }

  moment(place) {
    const fold = this.folds[firstWhere(this.folds, (each) => each.from > place) - 1];
    if (!fold) return place;
    return place >= fold.to ? fold.end + place - fold.to : fold.begin + ((place - fold.from) / (fold.to - fold.from)) * (fold.end - fold.begin);
  }
}
