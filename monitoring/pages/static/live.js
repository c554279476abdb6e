// Keeps the parts of a page that have data-live up to date. Its value is the seconds between two looks.
{
  const FOCUSABLE = "a, button, summary, [tabindex]";
  const shown = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.outerHTML]));
  const isInUse = (part) => part.querySelector("details[open], button:disabled, .problem[role=alert]:not(:empty)") || part.matches(":active");

  /** The focus and the scrolled tables stay where they were. */
  const replace = (part, fresh) => {
    const focused = part.contains(document.activeElement) && document.activeElement.outerHTML;
    const scrolled = [...part.querySelectorAll(".scroll")].map((each) => [each.scrollLeft, each.scrollTop]);
    shown.set(part.id, fresh.outerHTML);
    part.replaceWith(fresh);
    fresh.querySelectorAll(".scroll").forEach((each, index) => each.scrollTo(...(scrolled[index] ?? [0, 0])));
    [...fresh.querySelectorAll(FOCUSABLE)].find((each) => each.outerHTML === focused)?.focus({ preventScroll: true });
  };

  const look = async () => {
    const answer = await fetch(location.href).catch(() => null);
    if (answer?.status === 401) return location.reload();
    document.getElementById("away").hidden = Boolean(answer?.ok);
    if (answer?.ok) {
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      for (const part of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(part.id);
        if (!fresh) return location.reload();
        if (fresh.outerHTML !== shown.get(part.id) && !isInUse(part)) replace(part, fresh);
      }
    }
    wait();
  };

  const wait = () => {
    const seconds = [...document.querySelectorAll("[data-live]")].map((part) => Number(part.dataset.live));
    if (seconds.length) setTimeout(look, 1000 * Math.min(...seconds));
  };

  wait();
}
