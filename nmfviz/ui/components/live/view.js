// The live view: grids of parts, their curves and the replay. It is built once and then repainted.
// A scene is described in scene.py.
import { Chart } from "./chart.js";
import { duration, make, percent, themed, write } from "../dom.js";
import { Grid } from "./grid.js";
import { likeness } from "./paint.js";
import { Player } from "./player.js";
import { Strip } from "./strip.js";
import { Users } from "./users.js";
import { leastHeight } from "./words.js";
import { Zoom } from "./zoom.js";

await new Promise((onload) => {
  const href = new URL("view.css", import.meta.url);
  document.head.append(make("link", { rel: "stylesheet", href, onload }));
});

const PHONE = matchMedia("(max-width: 767px)"); // where Streamlit folds its sidebar away
const MOST_LABELS = 5; // of the parts that an item lights up

export const create = (parent) => new View(parent);

/** A message is the length of its JSON, the JSON, and the bytes that the JSON points into. */
function unpack(message) {
  const length = new DataView(message.buffer, message.byteOffset).getUint32(0, true);
  const bytes = message.subarray(4 + length);
  return JSON.parse(new TextDecoder().decode(message.subarray(4, 4 + length)), (_, value) => {
    if (value?.floats) return [...new Float64Array(bytes.slice(...value.floats).buffer)];
    return value?.bytes ? bytes.subarray(...value.bytes) : value;
  });
}

/** For each cell, how brightly an item with these shares of the parts lights it. */
function lights(shares, order) {
  const ranked = [...shares].sort((a, b) => b - a);
  const least = Math.max(0.005, ranked[MOST_LABELS - 1] ?? 0);
  return order.map((part) => ({
    lit: ranked[0] ? shares[part] / ranked[0] : 0,
    text: shares[part] >= least ? `${Math.round(100 * shares[part])}%` : "",
  }));
}

class View {
  constructor(parent) {
    const redraw = () => this.redraw();
    this.panels = [];
    this.pointed = { panel: 0, cell: -1 };
    this.item = -1;
    this.status = make("div", { className: "status", role: "status" });
    this.progress = make("progress", { ariaLabel: "Progress of the wait" });
    this.badge = make("div", { className: "badge" });
    this.board = make("div", { className: "board" });
    this.hint = make("div", { className: "hint" });
    this.strip = new Strip((item) => {
      this.item = item;
      this.mark();
    });
    this.users = new Users();
    this.player = new Player(redraw);
    this.chart = new Chart((axes) => {
      redraw();
      this.host.setStateValue("axes", { ...axes }); // so that the exported curve looks the same
    });
    this.zoom = new Zoom((move) => {
      const count = this.shown[0].order.length;
      this.zoom.cell = (this.zoom.cell + move + count) % count;
      this.drawZoom();
    });
    this.items = make("div", { className: "items" }, this.strip.element, this.users.element);
    const side = make("div", { className: "side" }, this.chart.element, this.hint, this.items);
    const stage = make("div", { className: "stage" }, this.board, side, this.badge);
    const footer = make("footer", {}, this.status, this.player.element, this.progress);
    this.element = make("div", { className: "nmf-live" }, stage, footer, this.zoom.element);
    parent.append(this.element);
    this.sizes = new ResizeObserver(redraw);
    this.sizes.observe(this.element);
  }

  update(host) {
    Object.assign(this, { scene: unpack(host.data), host });
    this.reportWidth();
    this.redraw();
  }

  /** A page that lays itself out for phones says what it takes the window for. */
  reportWidth() {
    const { narrow } = this.scene;
    if (typeof narrow !== "boolean" || PHONE.matches === (this.reported ?? narrow)) return;
    this.reported = PHONE.matches;
    this.host.setStateValue("narrow", PHONE.matches);
  }

  /** At most one drawing for each screen refresh, and none while the tab is in the background. */
  redraw() {
    this.due ??= requestAnimationFrame(() => {
      this.due = null;
      if (this.scene) this.draw();
    });
  }

  draw() {
    const { scene } = this;
    const race = scene.panels.length > 1;
    this.reportWidth();
    this.player.notice(scene);
    this.player.load(scene, race ? (this.chart.axes ?? scene.axes).x : "iteration");
    Object.assign(this.element.dataset, { mode: scene.mode, panels: scene.panels.length });
    document.body.classList.toggle("nmf-is-live", scene.mode === "live");
    this.element.classList.toggle("race", race);
    this.element.classList.toggle("words", scene.panels.some(({ frames }) => frames[0]?.basis.words));
    this.element.classList.toggle("preview", scene.hint.length > 0);
    this.drawStatus();
    this.hint.replaceChildren(...scene.hint.map((line) => make("p", {}, line)));
    while (this.panels.length > scene.panels.length) this.panels.pop().element.remove();
    while (this.panels.length < scene.panels.length) this.addPanel();
    this.shown = scene.panels.map((panel) => this.choose(panel));
    for (const [place, shown] of this.shown.entries()) this.label(this.panels[place], shown);
    this.makeRoomForWords();
    const latest = `${scene.id} ${scene.panels[0].frames.at(-1)?.iteration}`;
    const fades = scene.fade && this.latest && latest !== this.latest;
    if (fades) this.panels[0].grid.fadeOut();
    this.latest = latest;
    this.shown.forEach(({ frame, order, style }, place) => {
      if (frame) this.panels[place].grid.draw(frame.basis, order, style, scene);
    });
    if (fades) return this.redraw(); // the new parts reach the screen first, and the rest next
    this.items.hidden = race || !this.shown[0].frame?.rebuilt;
    this.strip.draw(scene, race ? null : this.shown[0].frame, this.shown[0].style);
    this.chart.draw(scene, (panel) => this.choose(panel).frame?.iteration ?? -1);
    this.mark();
    this.drawZoom();
  }

  /** Pictures shrink with a race's panels, but words cannot. */
  makeRoomForWords() {
    if (!this.element.matches(".words.race")) return;
    const { element, grid } = this.panels[0];
    const count = Math.max(...this.shown.map(({ order }) => order.length));
    const each = leastHeight(count, element.clientWidth) + grid.element.offsetTop - element.offsetTop;
    const rows = new Set(this.panels.map((panel) => panel.element.offsetTop)).size;
    this.element.style.setProperty("--least-each", `${Math.ceil(each)}px`);
    this.element.style.setProperty("--least", `${Math.ceil(rows * each)}px`);
  }

  drawStatus() {
    const { mode, status, mark, progress } = this.scene;
    write(this.status, status);
    write(this.badge, mode === "waiting" ? status : (mark ?? ""));
    this.progress.hidden = mode !== "waiting";
    if (progress) this.progress.value = progress;
    else this.progress.removeAttribute("value");
  }

  addPanel() {
    const panel = this.panels.length;
    const grid = new Grid({
      onPoint: (cell) => {
        this.pointed = { panel, cell };
        if (cell >= 0) this.item = -1;
        this.mark();
      },
      onChoose: (cell) => {
        this.zoom.open(cell);
        this.zoom.panel = panel;
        this.drawZoom();
      },
    });
    const [name, moment, note] = [make("strong"), make("span"), make("p", { className: "note" })];
    const element = make("section", {}, make("header", {}, name, moment), grid.element, note);
    this.board.append(element);
    this.panels.push({ element, grid, name, moment, note });
  }

  /** What a panel shows now: its frame, the tile for each cell, and how to paint them. */
  choose(panel) {
    const { axis, moment } = this.player;
    const frame = panel.frames.findLast((frame) => frame[axis] <= moment) ?? panel.frames[0];
    const style = {
      ...this.scene.display,
      ink: panel.colour,
      known: panel.known,
      knownWord: panel.knownWord,
      text: themed(this.element, "text-color"),
      font: themed(this.element, "font"),
      peak: frame && this.scene.display.shared ? Math.max(...frame.basis.peaks) : null,
    };
    return { panel, frame, style, order: panel.cells ?? [...(frame?.basis.peaks.keys() ?? [])] };
  }

  label({ element, grid, name, moment, note }, { panel, frame }) {
    element.style.setProperty("--ink", panel.colour);
    element.dataset.iteration = frame?.iteration ?? "";
    write(name, panel.name);
    name.title = panel.name;
    const facts = frame?.iteration === undefined ? [] : [
      `iteration ${frame.iteration}`,
      `error ${percent(frame.error)}`,
      duration(frame.seconds), // a narrow panel cuts off the end
      frame.stage,
    ];
    write(moment, facts.filter(Boolean).join(" · "));
    write(note, panel.note);
    grid.element.hidden = !frame;
    grid.cells.ariaLabel = `${panel.name}: a grid of tiles`;
  }

  /** Each grid's tile in this cell, with its similarity to the one in grid `from`. */
  partners(from, cell) {
    const tile = ({ frame, order }) =>
      frame && order[cell] >= 0 && order[cell] < frame.basis.peaks.length ? order[cell] : null;
    const own = this.shown[from] ?? this.shown[0];
    return this.shown.map((shown) => {
      const index = tile(shown);
      if (index === null) return null;
      const comparable = shown !== own && tile(own) !== null;
      const block = shown.frame.basis;
      const similarity = comparable ? likeness(own.frame.basis, tile(own), block, index) : null;
      return { ...shown, block, index, similarity };
    });
  }

  mark() {
    const { panel, cell } = this.pointed;
    const { usage } = this.scene;
    const [{ order, style }] = this.shown;
    const shares = usage?.shares[this.item];
    this.strip.mark(shares ? this.item : -1);
    this.users.draw(shares ? null : usage, order[cell], style);
    if (shares) return this.panels[0].grid.mark(lights(shares, order));
    this.partners(panel, cell).forEach((partner, place) => {
      const text = partner?.similarity?.mark ?? `#${partner?.index + 1}`;
      this.panels[place].grid.mark(partner ? { [cell]: { text } } : {});
    });
  }

  drawZoom() {
    if (!this.zoom.element.open) return;
    const tiles = this.partners(this.zoom.panel, this.zoom.cell).filter(Boolean);
    for (const tile of tiles) {
      const similar = tile.similarity ? ` · ${tile.similarity.phrase}` : "";
      tile.caption = tile.panel.name + similar;
    }
    const order = this.shown[this.zoom.panel]?.order ?? [];
    const place = (this.shown.length > 1 ? null : order[this.zoom.cell]) ?? this.zoom.cell;
    this.zoom.draw(`${this.scene.noun} ${place + 1} of ${order.length}`, tiles);
  }

  remove() {
    cancelAnimationFrame(this.due);
    this.sizes.disconnect();
    this.player.halt();
    this.chart.remove();
    this.element.remove();
  }
}
