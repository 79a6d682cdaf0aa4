import { make, write } from "../dom.js";
import { aspectOf } from "./grid.js";
import { paint } from "./paint.js";

/** One cell of every grid, enlarged in a dialog. It follows the run while it is open. */
export class Zoom {
  constructor(onMove) {
    this.cell = 0;
    this.title = make("strong");
    this.figures = make("div", { className: "figures" });
    const button = (text, title, onclick) => make("button", { type: "button", title, onclick }, text);
    this.element = make(
      "dialog",
      { ariaLabel: "Enlarged tile" },
      make(
        "header",
        {},
        this.title,
        button("Previous", "The tile before this one (left arrow).", () => onMove(-1)),
        button("Next", "The tile after this one (right arrow).", () => onMove(1)),
        button("Close", "Back to the grid (Escape).", () => this.element.close()),
      ),
      this.figures,
    );
    this.element.onclick = (event) => event.target === this.element && this.element.close();
    this.element.onkeydown = (event) => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (move) onMove(move);
    };
  }

  open(cell) {
    this.cell = cell;
    this.element.showModal();
  }

  /** `tiles` holds a block, an index, a style and a caption for each grid. */
  draw(title, tiles) {
    write(this.title, title);
    const figures = this.figures.children;
    while (figures.length > tiles.length) this.figures.lastChild.remove();
    while (figures.length < tiles.length) {
      this.figures.append(make("figure", {}, make("canvas"), make("figcaption")));
    }
    const rows = Math.ceil(tiles.length / 4);
    const columns = Math.ceil(tiles.length / rows);
    tiles.forEach(({ block, index, style, caption }, place) => {
      const aspect = aspectOf(block);
      const tallest = (0.8 * innerHeight - 40) / rows - 40;
      const width = Math.floor(Math.min((0.85 * innerWidth) / columns - 12, tallest * aspect));
      const [canvas, text] = figures[place].children;
      this.figures.style.gridTemplateColumns = `repeat(${columns}, ${width}px)`;
      Object.assign(canvas.style, { width: `${width}px`, height: `${width / aspect}px` });
      paint(canvas, block, index, { ...style, width, enlarged: true });
      write(text, caption);
    });
  }
}
