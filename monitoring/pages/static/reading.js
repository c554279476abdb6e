// Shows how an upload was read: the open questions, the result, and each table's first rows with a choice above each
// column. Every choice is a part of a mapping, which goes to `answer`. All of the file's text is set as text.

function showReading(place, fileName, reading, { answer, undo, afresh, use }) {
  const MOST_LISTED = 100; // faults
  const MOST_MACHINES = 12;
  const { roles, fields } = JSON.parse(place.dataset.meanings);

  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.filter(Boolean));
    return element;
  };
  const button = (text, onclick, className = "quiet") => make("button", { type: "button", className, onclick }, text);
  const sizeOf = ({ jobs, operations }) => _("Orders: {orders}. Open operations: {operations}.", { orders: numberInWords(jobs), operations: numberInWords(operations) });
  const scrolling = (label, table) => make("div", { className: "scroll", tabIndex: 0, role: "region", ariaLabel: label }, table);

  /** `options` has a value, a text and perhaps a note for each. */
  const select = (id, label, options, value, choose) => {
    const all = options.map(([own, text, title = ""]) => make("option", { value: own, title, selected: own === value }, text));
    return make("select", { id, ariaLabel: label, onchange: (event) => choose(event.target.value) }, ...all);
  };

  const question = (each) =>
    make(
      "fieldset",
      { className: "card" },
      make("legend", {}, make("b", {}, `${each.place}: `), each.text),
      make("div", { className: "fields" }, ...each.choices.map((choice) => button(choice.label, () => answer(choice.answer)))),
    );

  const verdict = () => {
    const asked = (fault) => reading.questions.some((each) => each.place === fault.place && fault.message.startsWith(each.text));
    const faults = [...reading.faults.filter((fault) => !asked(fault)).map((fault) => `${fault.place}: ${fault.message}`), ...reading.obstacles];
    if (!faults.length && !reading.questions.length) {
      return [make("p", { className: "banner good" }, `✓ ${_("{file} can be planned.", { file: fileName })} ${sizeOf(reading)}`)];
    }
    const more = faults.length > MOST_LISTED ? [_("and {count} more", { count: faults.length - MOST_LISTED })] : [];
    const listed = [`⚠ ${_("{file} cannot be planned. Nothing was stored.", { file: fileName })}`, ...faults.slice(0, MOST_LISTED), ...more];
    return [
      reading.questions.length && make("h3", {}, _("Questions about {file}: {count}", { file: fileName, count: reading.questions.length })),
      ...reading.questions.map(question),
      faults.length && make("p", { className: "banner bad lines" }, listed.join("\n")),
    ];
  };

  const result = ({ jobs, operations, hours, routes }) => {
    const machines = Object.entries(hours).sort((one, other) => other[1] - one[1]);
    const busiest = machines.slice(0, MOST_MACHINES).map(([name, time]) => `${name} ${_("{hours} h", { hours: numberInWords(time) })}`);
    const more = machines.length > MOST_MACHINES ? ` ${_("and {count} more", { count: machines.length - MOST_MACHINES })}` : "";
    return make(
      "div",
      { id: "result" },
      make("h3", {}, reading.questions.length ? _("Result so far") : _("Result")),
      make("p", {}, `${sizeOf({ jobs, operations })} ${_("Work by machine:")} ${busiest.join(", ")}${more}`),
      make("ul", {}, ...routes.map((route) => make("li", {}, route))),
    );
  };

  const columnHead = (sheet, id, column) => {
    const choose = (meaning) => answer({ sheets: { [sheet.name]: { columns: { [column.heading]: meaning.trim() } } } });
    const about = fields[column.field];
    const offered = sheet.fields.map((field) => [field, fields[field].name, fields[field].note]).sort((one, other) => one[1].localeCompare(other[1]));
    const options = [...(column.is_open ? [["?", _("Not decided")]] : []), ["ignore", _("Not read")], ...offered];
    const keepingItsUnit = (field) => choose(fields[field]?.units.includes(column.unit) ? `${field} ${column.unit}` : field);
    const units = [...new Set([column.unit ?? "", ...(about?.units ?? [])])].map((unit) => [unit, unit || _("Unit as in the cells")]);
    return make(
      "th",
      { scope: "col", className: column.is_open ? "undecided" : "" },
      sheet.role && select(id, _("Meaning of {column}", { column: column.heading }), options, column.is_open ? "?" : (column.field ?? "ignore"), keepingItsUnit),
      about?.units.length && !column.is_open && select(`${id}-unit`, _("Unit of {column}", { column: column.heading }), units, column.unit ?? "", (unit) => choose(`${column.field} ${unit}`)),
      make("b", {}, column.heading),
    );
  };

  const table = (sheet) => {
    const id = `sheet-${[...sheet.name].map((letter) => letter.codePointAt(0)).join("-")}`;
    const rows = (sheet.columns[0]?.first_cells ?? []).map((_, row) =>
      make("tr", {}, ...sheet.columns.map((column) => make("td", { className: column.field ? "" : "unread" }, column.first_cells[row]))),
    );
    const options = [["ignore", _("Not read")], ...(sheet.role === "joined" ? [["joined", _("A part of another table")]] : []), ...Object.entries(roles)];
    const role = select(id, _("Role of {table}", { table: sheet.name }), options, sheet.role ?? "ignore", (chosen) => answer({ sheets: { [sheet.name]: { role: chosen } } }));
    const aside = Object.entries(sheet.set_aside).map(([reason, listed]) => _("{count} set aside as {reason}", { count: numberInWords(listed.length), reason }));
    const account = sheet.role && reading.result ? [[_("Rows used: {part} of {whole}", { part: numberInWords(sheet.used), whole: numberInWords(sheet.rows) }), ...aside].join(", ")] : [];
    const head = make("thead", {}, make("tr", {}, ...sheet.columns.map((column, number) => columnHead(sheet, `${id}-column-${number}`, column))));
    return make(
      "div",
      {},
      make("h3", {}, sheet.name),
      make("div", { className: "fields" }, role, make("span", { className: "hint" }, [...account, sheet.remark].filter(Boolean).join("; "))),
      sheet.columns.length && scrolling(_("The first rows of {table}", { table: sheet.name }), make("table", {}, head, make("tbody", {}, ...rows))),
    );
  };

  const isSound = !reading.faults.length && !reading.obstacles.length;
  const said = reading.understood.filter((line) => /^(Assumed|Warning|Left out)/.test(line));
  const asked = new Set(reading.questions.map((each) => each.sheet));
  const sheets = [...reading.sheets].sort((one, other) => asked.has(other.name) - asked.has(one.name));
  const parts = [
    ...verdict(),
    reading.result && result(reading.result),
    said.length && make("p", { className: "banner warn lines" }, said.join("\n")),
    make(
      "div",
      { className: "fields" },
      isSound && button(_("Use it and plan"), use, ""),
      undo && button(_("Take back the last choice"), undo),
      afresh && reading.has_mapping && button(_("Start afresh, without the shop's mapping"), afresh),
      isSound && sheets.length && make("span", { className: "hint" }, _("These choices are kept with the shop, for the next export.")),
    ),
    ...sheets.map(table),
  ];
  const focused = place.contains(document.activeElement) && document.activeElement;
  place.replaceChildren(...parts.filter(Boolean));
  if (focused) (document.getElementById(focused.id) ?? place.querySelector("button"))?.focus();
}
