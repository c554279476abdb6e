// Sends each form that has data-send to the API as JSON, and shows the answer's faults as text.

const ROOT = document.documentElement.dataset.root; // the path under which a proxy serves the pages

/** The answer's JSON. Throws an Error with the problem's words. */
async function ask(method, url, body, type = "application/json") {
  const answer = await fetch(url, { method, body, headers: { "Content-Type": type, "Shoprace-Page": "1" } }).catch(() => {
    throw new Error(_("The daemon does not answer. Nothing was sent; try again."));
  });
  const document = answer.status === 204 ? {} : await answer.json();
  if (!answer.ok) throw new Error(document.detail);
  return document;
}

/** Opens a page, or this one anew, with the events that were just stored. It shows them, and offers to undo them. */
function goOn(address, events = []) {
  const url = new URL(address || location.href, location.href);
  if (!address || events.length) for (const name of ["reported", "accepted"]) url.searchParams.delete(name);
  for (const event of events) url.searchParams.append("reported", event.id);
  if (url.href.split("#")[0] === location.href.split("#")[0]) location.reload();
  else location.assign(url);
}

{
  const list = (text) => text.split(/[,;，]/).map((part) => part.trim()).filter(Boolean);

  const pairs = (text) =>
    Object.fromEntries(
      list(text).map((pair) => {
        const [, name, number] = pair.match(/^(.+?)\s*=\s*(\d*\.?\d+(?:e-\d+)?)$/) ?? [];
        if (!name) throw new Error(_("“{pair}” is not a name with a number. Write pairs like A=40, B=1.5.", { pair }));
        return [name, Number(number)];
      }),
    );

  const steps = (text) => text.split("\n").filter((line) => line.trim()).map((line) => ({ machines: pairs(line) }));

  const timeOf = (input) => input.form.querySelector(`[data-time-of="${input.name}"]`);

  /** Without a time, a day stands for its end. */
  const day = (date, input) => {
    const next = new Date(Date.parse(date) + 24 * 3600 * 1000).toISOString().slice(0, 10);
    return timeOf(input).value ? `${date}T${timeOf(input).value}` : `${next}T00:00`;
  };

  const READERS = { json: JSON.parse, pairs, steps, day };

  const isUnchanged = (input) =>
    input.value === (input.options ? ([...input.options].find((each) => each.defaultSelected)?.value ?? "") : input.defaultValue);

  const isLeftOut = (input, onlyChanges) => {
    if (input.type === "hidden") return false;
    if (input.type === "checkbox") return !input.checked;
    return onlyChanges ? [input, timeOf(input)].filter(Boolean).every(isUnchanged) : input.value === "";
  };

  /** A dot in a name nests, and a number there is a place in a list. Names of the user's own come as data. */
  const pathOf = (input) => {
    if (input.dataset.path) return JSON.parse(input.dataset.path);
    const path = input.name.split(".").map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    if (!input.dataset.keyFrom) return path;
    const key = document.getElementById(input.dataset.keyFrom).value;
    if (!key) throw new Error(_("Choose the machine that the new time is for."));
    return [...path, key];
  };

  /** With data-only-changes, an emptied input is null; otherwise it is left out. Ticked boxes make a list. */
  const documentOf = (form) => {
    const top = {};
    for (const input of form.querySelectorAll("[name]")) {
      if (isLeftOut(input, "onlyChanges" in form.dataset)) continue;
      const path = ["document", ...pathOf(input)];
      const last = path.at(-1);
      const holder = path.slice(0, -1).reduce((own, step, place) => (own[step] ??= typeof path[place + 1] === "number" ? [] : {}), top);
      const read = input.type === "number" ? Number : (READERS[input.dataset.kind] ?? String);
      if (input.type === "checkbox") (holder[last] ??= []).push(input.value);
      else holder[last] = input.value === "" ? null : read(input.value, input);
    }
    return top.document ?? {};
  };

  /** The page that led to this form, if it is one of ours. */
  const pageBefore = () => {
    const back = new URLSearchParams(location.search).get("back");
    const url = back && URL.canParse(back, location.href) && new URL(back, location.href);
    return url?.origin === location.origin ? url.href : null;
  };

  document.addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.dataset.send) return;
    event.preventDefault();
    const [method, url] = form.dataset.send.split(" ");
    const button = form.querySelector("button");
    button.disabled = true;
    try {
      const answer = await ask(method, url, JSON.stringify(documentOf(form)));
      const then = ("goesBack" in form.dataset && pageBefore()) || form.dataset.then.replace("{id}", answer.id);
      goOn(then, "queued_at" in answer ? [] : answer.events); // a study's events are only tried out
    } catch (error) {
      form.querySelector(".problem:last-child").textContent = error.message;
      button.disabled = false;
      button.focus();
    }
  });

  document.addEventListener("click", ({ target }) => {
    if ("print" in target.dataset) print();
    if ("comesBack" in target.dataset) {
      const url = new URL(target.href);
      url.searchParams.set("back", location.pathname + location.search);
      target.href = url;
    }
  });

  // Scrapped pieces come off the good ones, until the operator types those too.
  document.addEventListener("input", ({ target }) => {
    target.dataset.typed = "";
    const rest = target.dataset.takenFrom && target.form.elements[target.dataset.takenFrom];
    if (rest && !("typed" in rest.dataset)) rest.value = Math.max(0, rest.defaultValue - target.value);
  });
}

document.addEventListener("DOMContentLoaded", () => delete document.documentElement.dataset.loading);
