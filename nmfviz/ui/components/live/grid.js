import { make, write } from "../dom.js";
import { paint } from "./paint.js";
import { watchPointing } from "./pointing.js";
import { fitWords } from "./words.js";

const CURVE_ASPECT = 1.7;
const WORDS_ASPECT = 0.62;
const FADE = { duration: 550, easing: "ease-out", fill: "forwards" };

export function aspectOf(block) {
  if (block.words) return WORDS_ASPECT;
  return block.shape.length > 1 ? block.shape[1] / block.shape[0] : CURVE_ASPECT;
}

/**
 * The number of columns that gives the largest tiles. Full rows win if they are nearly as large,
 * and so does the `usual` number, which leaves each part in its row and column.
 */
function fit(count, aspect, width, height, gap, usual) {
  let best = { score: -Infinity };
  for (let columns = 1; columns <= count; columns++) {
    const rows = Math.ceil(count / columns);
    const size = Math.min((width + gap) / columns - gap, ((height + gap) / rows - gap) * aspect);
    const spare = (rows * columns - count) / Math.max(count, 6); // among few tiles, one gap is no flaw
    const score = size * (columns === usual ? 1.3 : 1 - 0.6 * spare);
    if (score > best.score) best = { score, columns, size: Math.max(2, Math.floor(size)) };
  }
  return best;
}

const spoken = ({ words }, index) => (words ? `${words[index].slice(0, 5).join(", ")}; ` : "");

/** Tiles that fill a box. Each is a button; the arrow keys move between them. */
export class Grid {
  constructor({ onPoint, onChoose }) {
    this.cells = make("div", { className: "cells", role: "group" });
    this.element = make("div", { className: "grid" }, this.cells);
    const steps = () => ({ ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.columns, ArrowDown: this.columns });
    watchPointing(this.cells, { onPoint, onChoose, steps });
  }

  /** `order[cell]` is the tile of `block` that goes in each cell, or −1 for none. */
  draw(block, order, style, { noun, fade }) {
    const tiles = this.cells.children;
    while (tiles.length > order.length) this.cells.lastChild.remove();
    while (tiles.length < order.length) {
      const properties = { className: "tile", type: "button", tabIndex: tiles.length ? -1 : 0 };
      this.cells.append(make("button", properties, make("canvas"), make("span")));
    }
    const pictures = block.shape.length > 1;
    const [aspect, gap] = [aspectOf(block), order.length > 100 ? 1 : pictures || (block.words && order.length > 25) ? 3 : 6];
    const box = this.element.getBoundingClientRect();
    const usual = fade ? this.columns : null;
    const { columns, size: fitted } = block.words
      ? fitWords(order.length, box.width, box.height, gap, usual)
      : fit(order.length, aspect, box.width, box.height, gap, usual);
    this.columns = columns;
    // A picture keeps its shape; curves and bars stretch to fill the box.
    const size = pictures ? fitted : Math.floor((box.width + gap) / columns - gap);
    const spare = (box.height + gap) / Math.ceil(order.length / columns) - gap;
    const height = pictures ? size / aspect : Math.min(block.words ? 6 * size : size, spare);
    Object.assign(this.cells.style, {
      gap: `${gap}px`,
      gridTemplateColumns: `repeat(${columns}, ${size}px)`,
      gridAutoRows: `${Math.max(2, Math.floor(height))}px`,
    });
    order.forEach((index, cell) => {
      const tile = tiles[cell];
      const empty = index < 0 || index >= block.peaks.length;
      tile.classList.toggle("empty", empty || !block.peaks[index]); // or not found yet
      const known = !empty && index < style.known;
      tile.classList.toggle("known", known);
      tile.dataset.known = known ? style.knownWord : "";
      tile.ariaLabel = empty ? "No part here" : `${noun} ${index + 1}${known ? `, ${style.knownWord}` : ""}: ${spoken(block, index)}enlarge`;
      const number = noun === "Part" ? index + 1 : null;
      if (!empty) paint(tile.firstChild, block, index, { ...style, width: size, number });
    });
  }

  /** Lay a copy of each tile over it, and let that fade. Earlier copies go on fading above it. */
  fadeOut() {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    for (const { firstChild: canvas, classList } of this.cells.children) {
      const { width, height, className } = canvas;
      if (!width || !height || classList.contains("empty")) continue;
      const copy = make("canvas", { width, height, className: `${className} fading` });
      copy.getContext("2d").drawImage(canvas, 0, 0);
      canvas.after(copy);
      copy.animate({ opacity: [1, 0] }, FADE).onfinish = () => copy.remove();
    }
  }

  /** `marks[cell]` may hold a `text` to outline that tile with, and how `lit` it is, up to 1. */
  mark(marks) {
    [...this.cells.children].forEach((tile, cell) => {
      const { text = "", lit = 1 } = marks[cell] ?? {};
      tile.classList.toggle("marked", text !== "");
      tile.style.setProperty("--lit", lit);
      write(tile.lastChild, text);
    });
  }
}
