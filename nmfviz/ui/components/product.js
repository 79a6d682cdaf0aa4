// X ≈ WH as three matrices. The lines of each picture slide out, end to end, into its row of X.
import { make, themed } from "./dom.js";
import { inked } from "./ink.js";

const TOP = 26;
const GAP = 3;
const SIGN = 40; // the room for ≈ and ×
const UNROLL_MS = 2600;

export function create(parent) {
  const title = "Click to unroll the pictures again.";
  const canvas = make("canvas", { role: "img", title, style: "width: 100%; display: block" });
  const view = { canvas, unrolled: 1 };
  const observer = new ResizeObserver(() => draw(view));
  observer.observe(canvas);
  canvas.onclick = () => unroll(view);
  parent.append(canvas);
  return {
    update({ data }) {
      const first = !view.data;
      view.data = data;
      canvas.style.height = `${data.height}px`;
      canvas.ariaLabel = data.alt;
      draw(view);
      if (first && !matchMedia("(prefers-reduced-motion: reduce)").matches) unroll(view);
    },
    remove() {
      observer.disconnect();
      canvas.remove();
    },
  };
}

async function unroll(view) {
  const began = performance.now() + 400;
  view.began = began;
  do {
    view.unrolled = Math.min(1, Math.max(0, performance.now() - began) / UNROLL_MS);
    draw(view);
    await new Promise(requestAnimationFrame);
  } while (view.unrolled < 1 && view.began === began);
}

function draw({ canvas, data, unrolled }) {
  if (!data || !canvas.clientWidth) return;
  const { X, W, H } = data;
  const [width, lines, across] = [canvas.clientWidth, X[0].length, X[0][0].length];
  canvas.width = width * devicePixelRatio;
  canvas.height = data.height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { imageSmoothingEnabled: false, textAlign: "center", textBaseline: "middle" });
  pen.strokeStyle = "#808791";
  const ink = themed(canvas, "text-color");
  const write = (text, x, y, size, room, colour = ink) => {
    pen.font = `${size}px ${themed(canvas, "font")}`;
    pen.fillStyle = colour;
    pen.fillText(text, x, y, room);
  };

  const step = Math.min((data.height - TOP) / Math.max(X.length, H.length), width / 16);
  const [side, cell] = [step - GAP, Math.min(step, width / 4 / H.length)];
  const long = (width - 2 * (side + 14) - 2 * SIGN - H.length * cell - 2) / 2;
  const xLeft = side + 15;
  const wLeft = xLeft + long + SIGN;
  const hLeft = wLeft + H.length * cell + SIGN;

  function row(values, pictureLeft, left, y, moved) {
    const [picture, piece] = [inked(values, across), long / lines];
    pen.drawImage(picture, pictureLeft, y, side, side);
    pen.strokeRect(pictureLeft, y, side, side);
    pen.strokeRect(left, y, long, side);
    for (let line = 0; line < lines; line++) {
      const share = Math.min(1, Math.max(0, (moved * (lines + 3) - line) / 4));
      const at = (from, to) => from + (to - from) * share;
      const [x, top] = [at(pictureLeft, left + line * piece), at(y + (line * side) / lines, y)];
      pen.drawImage(picture, 0, line, across, 1, x, top, at(side, piece), at(side / lines, side));
    }
  }

  X.forEach((picture, item) => {
    const y = TOP + item * step;
    row(picture.flat(), 1, xLeft, y, unrolled);
    W[item].forEach((weight, part) => {
      const x = wLeft + part * cell;
      pen.drawImage(inked([weight], 1), x, y, cell - GAP, side);
      pen.strokeRect(x, y, cell - GAP, side);
      const colour = weight > 0.5 ? "white" : "black";
      write(`${+weight.toFixed(1)}`, x + (cell - GAP) / 2, y + side / 2, 14, cell, colour);
    });
  });
  H.forEach((part, place) => {
    row(part, hLeft + long + 14, hLeft, TOP + place * step, 1);
  });
  const middle = TOP + (Math.min(X.length, H.length) * step) / 2;
  write("≈", wLeft - SIGN / 2, middle, 28);
  write("×", hLeft - SIGN / 2, middle, 28);
  write("X, the data: a row for each face", xLeft + long / 2, 11, 15, long);
  write("W, the weights", wLeft + (H.length * cell) / 2, 11, 15, H.length * cell + SIGN);
  write("H, the parts: a row for each", hLeft + long / 2, 11, 15, long);
}
