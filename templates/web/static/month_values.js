// Makes the grid of month-end values behave as a spreadsheet does. It works without this file.
// Amounts stay text here: the server reads them, and works out every figure.
const sheet = document.querySelector("form.worksheet:has([value=save])");
const LARGEST_PASTE = 1_000_000; // Bytes. The server takes no longer field.
const PAUSE = 250;

if (sheet) {
  let timer, request, typed = false, leaving = false;
  const isCell = (element) => element.matches("input[data-column]");

  async function refresh() {
    const { signal } = (request = new AbortController());
    const warning = document.getElementById("out-of-touch");
    try {
      const body = new FormData(sheet);
      body.delete("pasted");
      body.delete("before_paste");
      const options = { method: "POST", body, signal, redirect: "error" };
      const response = await fetch("/month-end/values/figures", options);
      if (!response.ok) throw new Error(response.statusText);
      const parts = new DOMParser().parseFromString(await response.text(), "text/html");
      [...parts.body.children].forEach(show);
      warning.hidden = true;
    } catch {
      if (!signal.aborted) warning.hidden = false;
    }
  }

  function show(part) {
    const place = document.getElementById(part.id);
    if (!place || place.innerHTML === part.innerHTML) return;
    place.replaceChildren(...part.childNodes);
    const cell = sheet.querySelector(`[aria-describedby="${part.id}"]`);
    if (place.querySelector(".error")) cell?.setAttribute("aria-invalid", "true");
    else cell?.removeAttribute("aria-invalid");
  }

  function stopRefreshing() {
    clearTimeout(timer);
    request?.abort();
  }

  function neighbour(cell, { key, shiftKey }) {
    const down = { Enter: shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[key];
    // Left and right leave a cell only from that end of its text, or when all of it is selected.
    const across =
      (key === "ArrowRight" && cell.selectionEnd === cell.value.length) -
      (key === "ArrowLeft" && cell.selectionStart === 0);
    if (!down && (!across || shiftKey)) return null;
    const cells = down
      ? [...sheet.querySelectorAll(`[data-column="${cell.dataset.column}"]`)]
      : [...cell.closest("tr").querySelectorAll("input")];
    return cells[cells.indexOf(cell) + (down || across)];
  }

  function isTooLong(text) {
    const tooLong = new Blob([text.replace(/\r?\n/g, "\r\n")]).size > LARGEST_PASTE;
    document.getElementById("too-long").hidden = !tooLong;
    return tooLong;
  }

  sheet.addEventListener("input", ({ target }) => {
    if (!isCell(target)) return;
    typed = true;
    sheet.querySelector("[value=undo]")?.remove(); // It would undo this typing too.
    stopRefreshing();
    timer = setTimeout(refresh, PAUSE);
  });

  sheet.addEventListener("focusin", ({ target }) => isCell(target) && target.select());

  sheet.addEventListener("keydown", (event) => {
    // While a Korean syllable is being composed, the key belongs to the input method.
    if (!isCell(event.target) || event.isComposing) return;
    const next = neighbour(event.target, event);
    if (next || event.key === "Enter") event.preventDefault();
    next?.focus();
    next?.scrollIntoView({ block: "nearest" }); // Focus alone may leave it under the bar.
  });

  sheet.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    const isOneCell = !/[\t\n]/.test(text.replace(/\r?\n$/, ""));
    if (!isCell(event.target) || isOneCell) return;
    event.preventDefault();
    if (isTooLong(text)) return;
    sheet.elements.pasted.value = text;
    sheet.elements.cell.value = event.target.name;
    sheet.requestSubmit(sheet.querySelector("[value=paste]"));
  });

  sheet.addEventListener("submit", (event) => {
    if (isTooLong(sheet.elements.pasted.value)) return event.preventDefault();
    leaving = true;
    stopRefreshing();
  });

  // Going back restores the page as it was left, with the last paste still waiting to be sent.
  addEventListener("pageshow", () => {
    leaving = false;
    if (sheet.elements.cell.value) sheet.elements.cell.value = sheet.elements.pasted.value = "";
  });
  addEventListener("beforeunload", (event) => {
    if (!leaving && (typed || sheet.querySelector(".unsaved"))) event.preventDefault();
  });
}
