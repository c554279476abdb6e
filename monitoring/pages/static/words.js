// The page's language: its words, numbers and dates, and the buttons that choose another.

const LANGUAGE = document.documentElement.lang;
const WORDS = JSON.parse(document.getElementById("words").textContent);

/** A text in the page's language. A name in braces stands for that one of the `values`. */
function _(english, values = {}) {
  return (WORDS[english] ?? english).replace(/\{([a-z_]+)\}/g, (whole, name) => values[name] ?? whole);
}

const numberInWords = (value) => value.toLocaleString(LANGUAGE);

/** Writes the days of one time zone. English has the order of ISO 8601, as on the server. */
function dayWriter(timeZone, withYear) {
  const fields = { weekday: "short", ...(withYear && { year: "numeric" }), month: "2-digit", day: "2-digit", timeZone };
  const format = new Intl.DateTimeFormat(LANGUAGE, fields);
  if (LANGUAGE !== "en") return (instant) => format.format(instant);
  return (instant) => {
    const at = Object.fromEntries(format.formatToParts(instant).map((part) => [part.type, part.value]));
    return `${at.weekday} ${[at.year, at.month, at.day].filter(Boolean).join("-")}`;
  };
}

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.language) return;
  const YEAR = 365 * 24 * 3600;
  document.cookie = `shoprace_language=${target.dataset.language}; Path=${document.documentElement.dataset.root || "/"}; Max-Age=${YEAR}; SameSite=Lax`;
  location.reload();
});
