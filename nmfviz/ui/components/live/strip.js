import { make } from "../dom.js";
import { aspectOf } from "./grid.js";
import { paint } from "./paint.js";

const ROWS = [
  ["Data", "A few items of the data."],
  ["Rebuilt", "The same items as weighted sums of the parts, with missing values filled in."],
  ["Residual", "Data minus rebuilt: red where the data is higher, blue where it is lower."],
];
const LABEL_WIDTH = 62;

/** A few items, their reconstructions and what is left, one above the other. */
export class Strip {
  constructor() {
    this.element = make("div", { className: "strip", role: "img" });
    this.element.ariaLabel = "Some items, their reconstructions and their residuals";
  }

  draw(originals, frame, style) {
    this.element.hidden = !frame?.rebuilt;
    if (this.element.hidden) return;
    const aspect = aspectOf(originals);
    const room = this.element.clientWidth - LABEL_WIDTH;
    const tallest = (this.element.clientHeight - 6) / 3;
    const wanted = Math.max(1, Math.round(room / (tallest * aspect + 3)));
    const count = Math.min(originals.peaks.length, wanted);
    const width = Math.floor(Math.min(tallest * aspect, room / count - 3));
    if (this.count !== count) {
      this.count = count;
      const canvases = () => Array.from({ length: count }, () => make("canvas"));
      this.element.replaceChildren(
        ...ROWS.flatMap(([name, title]) => [make("span", { title }, name), ...canvases()]),
      );
    }
    this.element.style.gridTemplateColumns = `${LABEL_WIDTH}px repeat(${count}, ${width}px)`;
    this.element.style.gridAutoRows = `${Math.floor(width / aspect)}px`;
    const canvases = this.element.querySelectorAll("canvas");
    [originals, frame.rebuilt, frame.residual].forEach((block, row) => {
      for (let item = 0; item < count; item++) {
        // One fixed scale for each item, so that its residual is seen to shrink.
        const peak = originals.peaks[item] * (row === 2 ? 0.6 : 1);
        paint(canvases[row * count + item], block, item, { ...style, names: null, width, peak });
      }
    });
  }
}
