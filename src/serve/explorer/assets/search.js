// Completes ids and places under the search box. Without it, the box still leads to a page of results.

/** @typedef {{ kind: string, text: string, address: string }} Completion */

const form = /** @type {HTMLFormElement} */ (document.getElementById("search"));
const box = /** @type {HTMLInputElement} */ (document.getElementById("q"));
const list = /** @type {HTMLElement} */ (document.getElementById("completions"));
const PAUSE_MILLISECONDS = 80;
let timer = 0;
let latest = new AbortController();

/** @param {Completion[]} completions */
function show(completions) {
  list.replaceChildren(...completions.map(optionFor));
  list.hidden = completions.length === 0;
  box.setAttribute("aria-expanded", String(!list.hidden));
  box.removeAttribute("aria-activedescendant");
}

/**
 * @param {Completion} completion
 * @param {number} position
 */
function optionFor(completion, position) {
  const text = Object.assign(document.createElement("bdi"), { textContent: completion.text });
  const kind = Object.assign(document.createElement("small"), { textContent: completion.kind });
  const option = Object.assign(document.createElement("a"), { href: completion.address, id: `option-${position}` });
  option.setAttribute("role", "option");
  option.tabIndex = -1;
  option.append(text, kind);
  return option;
}

async function complete() {
  latest = new AbortController();
  const query = new URLSearchParams(form.dataset.held);
  query.set("q", box.value);
  try {
    const response = await fetch(`completions?${query}`, { signal: latest.signal });
    show(response.ok ? await response.json() : []);
  } catch {
    // More was typed, or the server has gone. Enter still works, and says so.
  }
}

function giveUp() {
  clearTimeout(timer);
  latest.abort();
}

function closeList() {
  giveUp();
  show([]);
}

/** @param {number} step */
function moveSelection(step) {
  const options = [...list.children];
  const position = options.findIndex((option) => option.ariaSelected === "true");
  const next = options.at(position < 0 ? Math.min(step, 0) : (position + step) % options.length);
  for (const option of options) {
    option.ariaSelected = String(option === next);
  }
  box.setAttribute("aria-activedescendant", next?.id ?? "");
}

box.addEventListener("input", () => {
  giveUp();
  list.querySelector("[aria-selected=true]")?.removeAttribute("aria-selected");
  timer = setTimeout(box.value.trim() === "" ? closeList : complete, PAUSE_MILLISECONDS);
});

box.addEventListener("keydown", (event) => {
  const selected = list.querySelector("[aria-selected=true]");
  if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    moveSelection(event.key === "ArrowDown" ? 1 : -1);
  } else if (event.key === "Enter" && selected instanceof HTMLAnchorElement) {
    selected.click();
  } else if (event.key === "Escape" && !list.hidden) {
    closeList();
  } else {
    return;
  }
  event.preventDefault();
});

// A click on an option must not take the focus, since that would close the list before the click ends.
list.addEventListener("mousedown", (event) => event.preventDefault());
box.addEventListener("blur", closeList);
