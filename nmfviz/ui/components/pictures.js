// A grid of pictures, cut from one sheet. The old pictures stay until the new ones are decoded.

const GAP = 4;
const icon = (path) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${path}"/></svg>`;
const SKELETON = `
  <div class="frame"><div class="grid" role="group"></div>
    <button class="enlarge" aria-label="Enlarge" title="Enlarge">
      ${icon("M10 2h4v4M14 2l-5 5M6 14H2v-4M2 14l5-5")}</button></div>
  <dialog aria-label="Enlarged figure"><div class="grid" role="group"></div>
    <button class="close" aria-label="Close">${icon("M3 3l10 10M13 3L3 13")}</button></dialog>`;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text, title: text });
}

function tile(data, sheet, place) {
  const [height, width] = data.shape;
  const button = element("button", "tile");
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const [left, top] = [(place % data.columns) * width, Math.floor(place / data.columns) * height];
  canvas.getContext("2d").drawImage(sheet, left, top, width, height, 0, 0, width, height);
  button.append(canvas);
  if (data.labels) button.append(element("span", "label", data.labels[place]));
  if (data.blank.includes(place)) button.style.visibility = "hidden";
  button.dataset.place = place;
  button.tabIndex = data.picks ? 0 : -1;
  button.setAttribute("aria-label", data.labels?.[place] || `Picture ${place + 1}`);
  if (data.picks) button.setAttribute("aria-pressed", place === data.picked);
  return button;
}

// Draws every tile, or only the one at `only`, no taller than `room` in all.
function fill(grid, data, sheet, room, only = null) {
  const places = only === null ? [...Array(data.count).keys()] : [only];
  const columns = only === null ? data.columns : 1;
  const rowLabels = only === null && data.rowLabels;
  const rows = Math.ceil(places.length / columns);
  const tall = room / rows - GAP - (data.labels ? 18 : 0);
  const widest = Math.max(28, Math.floor((tall * data.shape[1]) / data.shape[0]));
  grid.style.gridTemplateColumns =
    `${rowLabels ? "max-content " : ""}repeat(${columns}, minmax(0, ${widest}px))`;
  grid.setAttribute("aria-label", data.alt);
  const focused = grid.getRootNode().activeElement?.dataset.place;
  grid.replaceChildren(
    ...places.flatMap((place) => [
      ...(rowLabels && place % columns === 0
        ? [element("span", "row", rowLabels[place / columns])]
        : []),
      tile(data, sheet, place),
    ]),
  );
  if (focused) grid.querySelector(`[data-place="${focused}"]`)?.focus({ preventScroll: true });
  // Enlarged pixels stay square; reduced pictures are better smoothed.
  const shown = grid.querySelector("canvas")?.clientWidth || widest;
  grid.classList.toggle("crisp", shown * devicePixelRatio >= data.shape[1]);
}

export default function ({ parentElement, data, setTriggerValue }) {
  let root = parentElement.querySelector(".root");
  if (!root) {
    root = parentElement.appendChild(element("div", "root"));
    root.innerHTML = SKELETON;
  }
  const [frame, dialog] = root.children;
  const sheet = new Image();
  root.newest = sheet;
  sheet.onload = () => {
    if (root.newest !== sheet) return;
    const grid = frame.firstElementChild;
    const enlarge = (only) => {
      root.only = only;
      if (!dialog.open) dialog.showModal();
      fill(dialog.firstElementChild, data, sheet, innerHeight - 90, only);
    };
    frame.style.width = "fit-content";
    frame.style.maxWidth = "100%";
    frame.classList.toggle("picks", data.picks);
    fill(grid, data, sheet, data.height);
    if (dialog.open) enlarge(root.only < data.count ? root.only : null);
    frame.querySelector(".enlarge").onclick = () => enlarge(null);
    dialog.onclick = () => dialog.close();
    grid.onclick = (event) => {
      const place = event.target.closest(".tile")?.dataset.place;
      if (place === undefined) return;
      if (data.picks) setTriggerValue("pick", { place: Number(place) });
      else enlarge(Number(place));
    };
  };
  sheet.src = data.sheet;
}
