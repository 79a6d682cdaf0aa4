import { make, write } from "../dom.js";
import { aspectOf } from "./grid.js";
import { paint } from "./paint.js";

const PICTURES = 6;
const CURVES_ACROSS = 4;

/** The items that use one part most. They lie over the strip while that part is pointed at. */
export class Users {
  constructor() {
    this.title = make("strong");
    this.figures = make("div", { className: "figures" });
    this.element = make("div", { className: "users", hidden: true }, this.title, this.figures);
    this.element.ariaLive = "polite";
  }

  /** `usage` is described in usage.py. */
  draw(usage, part, style) {
    let users = usage?.users[part];
    this.element.hidden = !users;
    if (!users) return;
    const pictures = usage.tiles.shape.length > 1;
    this.element.classList.toggle("pictures", pictures);
    const { words } = usage.tiles;
    if (pictures || words) users = users.slice(0, pictures ? PICTURES : CURVES_ACROSS);
    const number = part + 1;
    write(this.title, users.length ? `Items that use part ${number} most` : `No item uses part ${number}`);
    const figures = this.figures.children;
    while (figures.length > users.length) this.figures.lastChild.remove();
    while (figures.length < users.length) {
      this.figures.append(make("figure", {}, make("canvas"), make("figcaption")));
    }
    const across = pictures ? PICTURES : CURVES_ACROSS;
    const room = this.figures.clientHeight / Math.ceil(users.length / across) - 22;
    const width = Math.floor(this.figures.clientWidth / across - 6);
    const aspect = aspectOf(usage.tiles);
    const height = Math.floor(Math.min(room, width / aspect));
    this.figures.style.gridTemplateColumns = `repeat(${across}, ${width}px)`;
    users.forEach((item, place) => {
      const [canvas, caption] = figures[place].children;
      canvas.style.cssText = `width: ${pictures ? height * aspect : width}px; height: ${height}px`;
      paint(canvas, usage.tiles, item, { ...style, names: null, axis: null, peak: null, width });
      write(caption, usage.names[item]);
    });
  }
}
