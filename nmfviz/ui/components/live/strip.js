import { make, write } from "../dom.js";
import { aspectOf } from "./grid.js";
import { paint } from "./paint.js";
import { watchPointing } from "./pointing.js";

const ROWS = [
  ["Data", "A few items of the data. Point at one to light up its parts."],
  ["Rebuilt", "The same items as weighted sums of the parts, with missing values filled in."],
  ["Residual", "Data minus rebuilt: red where the data is higher, blue where it is lower."],
];
const ASIDE = ["Set aside", "What the robust fit left out: red where the data is higher, blue where it is lower."];
const LABEL_WIDTH = 62;
const WORDS_WIDTH = 110;

/** A few items, their reconstructions and what is left, one above the other. */
export class Strip {
  constructor(onPoint) {
    const labels = ROWS.map(([name, title]) => make("span", { title }, name));
    this.labels = make("div", { className: "labels" }, ...labels);
    this.element = make("div", { className: "strip", role: "group" }, this.labels);
    this.element.ariaLabel = "Some items, their reconstructions and their residuals";
    watchPointing(this.element, { onPoint, steps: () => ({ ArrowLeft: -1, ArrowRight: 1 }) });
    this.items = [];
  }

  draw({ originals, items: names, aside }, frame, style) {
    this.element.hidden = !frame?.rebuilt;
    if (this.element.hidden) return;
    const robust = aside?.iteration === frame.iteration;
    const blocks = [originals, frame.rebuilt, robust ? aside : frame.residual];
    const [name, title] = robust ? ASIDE : ROWS[2];
    write(this.labels.lastChild, name);
    this.labels.lastChild.title = title;
    const rows = frame.residual ? 3 : 2; // top words have no residual
    this.labels.lastChild.hidden = rows < 3;
    const room = this.element.clientWidth - LABEL_WIDTH;
    const tallest = (this.element.clientHeight + 3) / rows - 3;
    const aspect = originals.words ? WORDS_WIDTH / tallest : aspectOf(originals);
    const wanted = Math.max(1, Math.round(room / (tallest * aspect + 3)));
    const count = Math.min(originals.peaks.length, wanted);
    const width = Math.floor(Math.min(originals.words ? Infinity : tallest * aspect, room / count - 3));
    while (this.items.length > count) this.items.pop().remove();
    while (this.items.length < count) {
      const properties = { className: "item", type: "button", tabIndex: this.items.length ? -1 : 0 };
      this.items.push(make("button", properties, ...ROWS.map(() => make("canvas"))));
      this.element.append(this.items.at(-1));
    }
    this.element.style.gridTemplateColumns = `${LABEL_WIDTH}px repeat(${count}, ${width}px)`;
    this.element.style.setProperty("--row", `${Math.floor(originals.words ? tallest : width / aspect)}px`);
    this.items.forEach((button, item) => {
      button.title = names?.[item] ?? `Item ${item + 1}`;
      blocks.forEach((block, row) => {
        button.children[row].hidden = !block;
        if (!block) return;
        // One fixed scale for each item, so that its residual is seen to shrink. But a model
        // spreads an item over thousands of words, and on that scale would have no bars.
        const peak = block.words ? null : originals.peaks[item] * (row === 2 ? 0.6 : 1);
        paint(button.children[row], block, item, { ...style, names: null, axis: null, width, peak });
      });
    });
  }

  mark(item) {
    for (const [place, button] of this.items.entries()) button.classList.toggle("marked", place === item);
  }
}
