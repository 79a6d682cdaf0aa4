// A row of Plotly charts with one legend, built once and then redrawn. With captions it is a film.
import { drawCone } from "./cone.js";
import { make, themed } from "./dom.js";
import { loadPlotly, purge, react, template } from "./plotly.js";

const FRAME_MS = 70;
const SHORTEST_MS = 4500; // of a film

export function create(parent) {
  const view = {
    update: ({ data }) => update(view, data),
    remove: () => remove(view),
    legend: make("div", { className: "key" }),
    row: make("div", { className: "panels" }),
    button: make("button", { type: "button", title: "Play the run again from its start." }),
    slider: make("input", { type: "range", min: 0, ariaLabel: "Moment of the run" }),
    caption: make("span", { className: "moment" }),
    hidden: new Set(),
  };
  view.slider.title = "Drag to see any moment of the run.";
  view.player = make("div", { className: "player" }, view.button, view.slider, view.caption);
  const top = make("div", { className: "top" }, view.player, view.legend);
  view.player.hidden = true;
  view.root = make("div", { className: "lesson-chart" }, top, view.row);
  view.button.onclick = () => (view.playing ? hold(view) : play(view));
  view.slider.oninput = () => {
    hold(view);
    draw(view);
  };
  view.observer = new ResizeObserver(() => draw(view));
  view.observer.observe(view.row);
  parent.append(view.root);
  return view;
}

function receive(view, scene, height) {
  view.scene = scene;
  view.row.style.height = `${height}px`;
  if (view.row.children.length !== scene.panels.length) {
    view.row.querySelectorAll(".js-plotly-plot").forEach(purge);
    const cell = () =>
      make("div", {}, make("div", { className: "name" }), make("div", { role: "img" }));
    view.row.replaceChildren(...scene.panels.map(cell));
  }
  scene.panels.forEach((panel, place) => {
    const [name, plot] = view.row.children[place].children;
    name.textContent = panel.title;
    plot.ariaLabel = panel.alt;
  });
  const listed = JSON.stringify(scene.legend);
  if (listed !== view.listed) {
    view.listed = listed;
    view.legend.replaceChildren(...scene.legend.map((entry) => legendButton(view, entry)));
  }
  const count = scene.captions.length;
  view.player.hidden = !count;
  view.button.disabled = view.slider.disabled = count < 2;
  view.slider.max = Math.max(count - 1, 0);
  view.slider.value = view.slider.max;
  hold(view);
  if (count > 1 && !matchMedia("(prefers-reduced-motion: reduce)").matches) play(view);
  else draw(view);
}

function legendButton(view, { name, key, colour, look }) {
  const swatch = make("i", { className: look });
  swatch.style.color = colour;
  const button = make("button", { type: "button", title: "Hide or show this." }, swatch, name);
  button.ariaPressed = !view.hidden.has(key);
  button.onclick = () => {
    if (!view.hidden.delete(key)) view.hidden.add(key);
    button.ariaPressed = !view.hidden.has(key);
    draw(view);
  };
  return button;
}

function hold(view) {
  view.playing = null;
  view.button.textContent = "Play";
}

async function play(view) {
  const turn = {};
  view.playing = turn;
  const last = Number(view.slider.max);
  const first = view.slider.valueAsNumber < last ? view.slider.valueAsNumber : 0;
  view.button.textContent = "Hold";
  view.slider.value = first;
  await draw(view); // the first drawing is the slow one, and is not part of the film's time
  const beat = Math.max(FRAME_MS, SHORTEST_MS / last);
  const began = performance.now() + (first ? 0 : 500);
  while (view.playing === turn && view.root.isConnected) {
    const due = Math.min(last, first + Math.floor((performance.now() - began) / beat));
    if (due > view.slider.valueAsNumber) {
      // Never more than a few frames at once, so that it still moves when drawing is slow.
      view.slider.value = Math.min(due, view.slider.valueAsNumber + 3);
      await draw(view);
    }
    if (view.slider.valueAsNumber === last) return hold(view);
    await new Promise(requestAnimationFrame);
  }
}

async function draw(view) {
  const { scene, plotly } = view;
  if (!scene || !view.row.clientWidth) return;
  const frame = view.slider.valueAsNumber;
  view.caption.textContent = scene.captions[frame] ?? "";
  const config = { displayModeBar: false, showTips: false, doubleClick: "reset" };
  const drawings = scene.panels.map((panel, place) => {
    const plot = view.row.children[place].lastChild;
    if (panel.points) {
      const [ink, font] = ["text-color", "font"].map((name) => themed(plot, name));
      const look = { ink, font, hidden: view.hidden };
      return drawCone(plot, panel, frame, look, () => view.playing || draw(view));
    }
    const traces = panel.frames[frame].map((t) => ({ ...t, visible: !view.hidden.has(t.name) }));
    return react(plotly, plot, traces, themedLayout(panel.layout, plot), config);
  });
  await Promise.all(drawings);
}

function themedLayout(given, plot) {
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  return { ...structuredClone(given), ...size, showlegend: false, template: template(plot) };
}

async function update(view, data) {
  view.plotly = await loadPlotly();
  const ink = themed(view.root, "text-color");
  if (view.message !== data.scene) receive(view, JSON.parse(data.scene), data.height);
  else if (view.ink !== ink) draw(view);
  Object.assign(view, { message: data.scene, ink });
}

function remove(view) {
  hold(view);
  view.observer.disconnect();
  view.row.querySelectorAll(".js-plotly-plot").forEach(purge);
  view.root.remove();
}
