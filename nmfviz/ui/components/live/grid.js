import { make, write } from "../dom.js";
import { paint } from "./paint.js";

const CURVE_ASPECT = 1.7;

export function aspectOf(block) {
  return block.shape.length > 1 ? block.shape[1] / block.shape[0] : CURVE_ASPECT;
}

/** The number of columns that gives the largest tiles; full rows win if they are nearly as large. */
function fit(count, aspect, width, height, gap) {
  let best = { score: -Infinity };
  for (let columns = 1; columns <= count; columns++) {
    const rows = Math.ceil(count / columns);
    const size = Math.min((width + gap) / columns - gap, ((height + gap) / rows - gap) * aspect);
    const score = size * (1 - (0.6 * (rows * columns - count)) / count);
    if (score > best.score) best = { score, columns, size: Math.max(2, Math.floor(size)) };
  }
  return best;
}

/** Tiles that fill a box. Each is a button; the arrow keys move between them. */
export class Grid {
  constructor({ onPoint, onChoose }) {
    this.cells = make("div", { className: "cells", role: "group" });
    this.element = make("div", { className: "grid" }, this.cells);
    const place = (event) => [...this.cells.children].indexOf(event.target.closest(".tile"));
    this.cells.onpointerover = (event) => place(event) >= 0 && onPoint(place(event));
    this.cells.onpointerleave = () => onPoint(-1);
    this.cells.addEventListener("focusin", (event) => onPoint(place(event)));
    this.cells.addEventListener("focusout", () => onPoint(-1));
    this.cells.onclick = (event) => place(event) >= 0 && onChoose(place(event));
    this.cells.onkeydown = (event) => {
      const moves = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.columns, ArrowDown: this.columns };
      const next = this.cells.children[place(event) + moves[event.key]];
      if (!next) return;
      event.preventDefault();
      next.focus();
    };
  }

  /** `order[cell]` is the tile of `block` that goes in each cell, or −1 for none. */
  draw(block, order, style, noun) {
    const tiles = this.cells.children;
    while (tiles.length > order.length) this.cells.lastChild.remove();
    while (tiles.length < order.length) {
      const properties = { className: "tile", type: "button", tabIndex: tiles.length ? -1 : 0 };
      this.cells.append(make("button", properties, make("canvas"), make("span")));
    }
    const pictures = block.shape.length > 1;
    const [aspect, gap] = [aspectOf(block), order.length > 100 ? 1 : pictures ? 3 : 6];
    const box = this.element.getBoundingClientRect();
    const { columns, size: fitted } = fit(order.length, aspect, box.width, box.height, gap);
    this.columns = columns;
    // A picture keeps its shape; curves and bars stretch to fill the box.
    const size = pictures ? fitted : Math.floor((box.width + gap) / columns - gap);
    const spare = (box.height + gap) / Math.ceil(order.length / columns) - gap;
    const height = pictures ? size / aspect : Math.min(size, spare);
    Object.assign(this.cells.style, {
      gap: `${gap}px`,
      gridTemplateColumns: `repeat(${columns}, ${size}px)`,
      gridAutoRows: `${Math.max(2, Math.floor(height))}px`,
    });
    order.forEach((index, cell) => {
      const tile = tiles[cell];
      const empty = index < 0 || index >= block.peaks.length;
      tile.classList.toggle("empty", empty || !block.peaks[index]); // or not found yet
      tile.ariaLabel = empty ? "No part here" : `${noun} ${index + 1}: enlarge`;
      if (!empty) paint(tile.firstChild, block, index, { ...style, width: size });
    });
  }

  mark(cell, text) {
    [...this.cells.children].forEach((tile, place) => {
      tile.classList.toggle("marked", place === cell);
      write(tile.lastChild, place === cell ? text : "");
    });
  }
}
