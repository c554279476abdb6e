// An upload is read first and shown, and read again after each answer. Only a further click stores it and starts a run.
{
  const form = document.getElementById("upload");
  const preview = document.getElementById("reading");
  const state = document.getElementById("reading-state");
  const route = (path) => `${ROOT}/api/v1/shops/${encodeURIComponent(form.elements.shop.value)}/${path}`;
  let readings = 0; // only the latest is shown

  /** An upload has its file, the answers so far, and whether it disregards the mapping that the shop has. */
  const send = (method, path, { file, answers = [], afresh = false }) => {
    const query = new URLSearchParams({ name: file.name, answers: JSON.stringify(answers), afresh });
    return ask(method, `${route(path)}?${query}`, file, "application/octet-stream");
  };

  const guarded = (action) => async (value) => {
    const problem = form.querySelector(".problem");
    problem.textContent = "";
    await action(value).catch((error) => (problem.textContent = error.message));
  };

  const plan = async (upload) => {
    await send("PUT", "snapshot", upload);
    location.assign(`${ROOT}/runs/${(await ask("POST", route("runs"))).id}`);
  };

  let latest; // the upload with all answers, also those whose reading is still under way

  const read = async (upload) => {
    const own = ++readings;
    latest = upload;
    preview.ariaBusy = true;
    state.textContent = _("Reading…");
    const reading = await send("POST", "readings", upload).finally(() => {
      if (own === readings) [preview.ariaBusy, state.textContent] = [false, ""];
    });
    if (own !== readings) return;
    state.textContent = _("{file} is read. Open questions: {count}.", { file: upload.file.name, count: reading.questions.length });
    showReading(preview, upload.file.name, reading, {
      answer: guarded((answer) => read({ ...latest, answers: [...latest.answers, answer] })),
      undo: upload.answers.length && guarded(() => read({ ...latest, answers: latest.answers.slice(0, -1) })),
      afresh: !upload.afresh && guarded(() => read({ file: upload.file, answers: [], afresh: true })),
      use: guarded(async () => own === readings && plan(upload)),
    });
  };

  const choose = async () => {
    const [chosen] = form.elements.file.files;
    if (!chosen) return;
    const file = new File([await chosen.arrayBuffer()], chosen.name); // what is stored is what was shown
    form.elements.file.value = ""; // so that the same file can be chosen again, once it is mended
    preview.replaceChildren();
    await read({ file, answers: [] });
  };

  const example = async () => new File([await (await fetch(`${ROOT}/samples/press-shop.json`)).blob()], "press-shop.json");

  form.addEventListener("submit", (event) => event.preventDefault());
  form.elements.file.addEventListener("change", guarded(choose));
  document.getElementById("take-example")?.addEventListener("click", guarded(async () => plan({ file: await example() })));
}
