// Lets a window be picked on a timeline, and an area on a map. Both can also be typed into the controls.

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */

const LEAST_DRAG_PIXELS = 6;
/** An area counts positions, so it needs a distance. This one is put in if there is none. */
const USUAL_DISTANCE = "100m";
const controls = document.querySelector("form#controls");
const areaChoice = /** @type {HTMLDialogElement} */ (document.getElementById("area-choice"));

/**
 * @param {Element} parent
 * @param {string} name
 */
function field(parent, name) {
  const found = parent.querySelector(`[name="${name}"]`);
  return found instanceof HTMLInputElement || found instanceof HTMLSelectElement ? found : null;
}

/**
 * @param {HTMLFormElement} form
 * @param {string} name
 * @param {string} value
 */
function fill(form, name, value) {
  const filled = field(form, name);
  if (filled) {
    filled.value = value;
    filled.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

/** @param {string | undefined} text */
function numbers(text) {
  return text?.split(" ").map(Number) ?? [];
}

/**
 * Calls `picked` with each box that is dragged on an element, in the pixels of the window.
 * @param {HTMLElement | SVGElement} element
 * @param {Element} field The part of it that boxes are kept in.
 * @param {boolean} isFullHeight
 * @param {(box: Box) => void} picked
 */
function onDrag(element, field, isFullHeight, picked) {
  element.classList.add("pickable");
  element.addEventListener("pointerdown", (event) => {
    const start = /** @type {PointerEvent} */ (event);
    const limits = field.getBoundingClientRect();
    if (start.button !== 0 || start.clientX < limits.left) {
      return;
    }
    const outline = Object.assign(document.createElement("div"), { className: "outline" });
    const listening = new AbortController();
    const options = { signal: listening.signal };
    const end = () => {
      listening.abort();
      outline.remove();
    };
    /** @param {PointerEvent} now */
    const boxUpTo = (now) => ({
      left: Math.max(Math.min(start.clientX, now.clientX), limits.left),
      right: Math.min(Math.max(start.clientX, now.clientX), limits.right),
      top: isFullHeight ? limits.top : Math.max(Math.min(start.clientY, now.clientY), limits.top),
      bottom: isFullHeight ? limits.bottom : Math.min(Math.max(start.clientY, now.clientY), limits.bottom),
    });
    /** @param {PointerEvent} now */
    const follow = (now) => {
      const { left, top, right, bottom } = boxUpTo(now);
      outline.style.inset = `${top}px auto auto ${left}px`;
      outline.style.width = `${right - left}px`;
      outline.style.height = `${bottom - top}px`;
      document.body.append(outline);
    };
    /** @param {PointerEvent} now */
    const finish = (now) => {
      end();
      const box = boxUpTo(now);
      if (Math.min(box.right - box.left, box.bottom - box.top) >= LEAST_DRAG_PIXELS) {
        picked(box);
      }
    };
    addEventListener("pointermove", follow, options);
    addEventListener("pointerup", finish, options);
    addEventListener("pointercancel", end, options);
    addEventListener("keydown", end, options);
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} axis
 */
function pickWindowOn(form, axis) {
  const [first = 0, last = 0] = numbers(axis.dataset.period);
  onDrag(axis.parentElement ?? axis, axis, true, (box) => {
    const { left, width } = axis.getBoundingClientRect();
    /** @param {number} x */
    const second = (x) => Math.min(Math.floor(first + ((last - first) * (x - left)) / width), last - 1);
    fill(form, "picked", `${second(box.left)} ${second(box.right)}`);
    form.requestSubmit();
    // The back button may bring this very page back.
    fill(form, "picked", "");
  });
}

/**
 * The coordinates of a point on a map. On the sphere, the map is true in distance and direction from its centre.
 * @param {SVGSVGElement} map
 * @param {DOMPoint} inWindow
 */
function coordinatesAt(map, inWindow) {
  const [left = 0, top = 0, pixel = 0] = numbers(map.dataset.frame);
  const [lon, lat] = numbers(map.dataset.centre);
  const { x, y } = inWindow.matrixTransform(map.getScreenCTM()?.inverse());
  const [east, north] = [left + x * pixel, top - y * pixel];
  if (lon === undefined || lat === undefined) {
    return `${east.toFixed(2)} ${north.toFixed(2)}`;
  }
  const [arc, bearing] = [Math.min(Math.hypot(east, north), Math.PI), Math.atan2(east, north)];
  const sine = Math.sin(lat) * Math.cos(arc) + Math.cos(lat) * Math.sin(arc) * Math.cos(bearing);
  const turn = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(lat), Math.cos(arc) - Math.sin(lat) * sine);
  return [lon + turn, Math.asin(sine)].map((radians) => ((radians * 180) / Math.PI).toFixed(6)).join(" ");
}

/** @param {SVGSVGElement} map */
function pickAreaOn(map) {
  onDrag(map, map, false, ({ left, top, right, bottom }) => {
    const corners = [
      [left, bottom],
      [right, bottom],
      [right, top],
      [left, top],
      [left, bottom],
    ];
    const ring = corners.map(([x, y]) => coordinatesAt(map, new DOMPoint(x, y)));
    field(areaChoice, "shape")?.setAttribute("value", `POLYGON((${ring.join(",")}))`);
    areaChoice.showModal();
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {string} keyword
 */
function filterByPickedArea(form, keyword) {
  fill(form, keyword, field(areaChoice, "shape")?.value ?? "");
  if (field(form, "within")?.value === "") {
    fill(form, "within", USUAL_DISTANCE);
  }
  areaChoice.close();
  form.requestSubmit();
}

/**
 * @param {HTMLFormElement} form
 * @param {EventTarget | null} changed
 */
function emptyFieldsReplacedBy(form, changed) {
  if ((changed instanceof HTMLInputElement || changed instanceof HTMLSelectElement) && changed.value !== "") {
    for (const name of changed.dataset.replaces?.split(" ") ?? []) {
      fill(form, name, "");
    }
  }
}

if (controls instanceof HTMLFormElement) {
  controls.addEventListener("input", (event) => emptyFieldsReplacedBy(controls, event.target));
  addEventListener("pageshow", (event) => event.persisted && controls.reset());
  for (const axis of document.querySelectorAll("div.axis")) {
    pickWindowOn(controls, /** @type {HTMLElement} */ (axis));
  }
  for (const map of document.querySelectorAll("svg.map")) {
    pickAreaOn(/** @type {SVGSVGElement} */ (map));
  }
  for (const button of areaChoice.querySelectorAll("button[type=button]")) {
    button.addEventListener("click", () => filterByPickedArea(controls, button.getAttribute("value") ?? ""));
  }
  const wrong = controls.querySelector("[aria-invalid]");
  if (wrong instanceof HTMLElement) {
    wrong.focus();
  }
  // On a narrow screen the settings stand above the answer, and would hide it.
  if (matchMedia("(max-width: 62rem)").matches && !document.getElementById("mark")) {
    document.getElementById("settings")?.removeAttribute("open");
  }
}
