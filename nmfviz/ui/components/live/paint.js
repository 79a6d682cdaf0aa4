// One tile on one canvas. The codes are those of nmfviz/fitting/replay.py.
import { MOST_WORDS, paintWords } from "./words.js";

const TOP = 254;
const ZERO = 127;
const MISSING = 255;
const PADDING = 4;
const LINE = 14; // of text

/** A tile's values as a function of the feature, from −1 or 0 to 1 of its own peak. */
function reader(block, index) {
  const size = block.codes.length / block.peaks.length;
  const codes = block.codes.subarray(index * size, (index + 1) * size);
  const value = block.signed ? (code) => (code - ZERO) / ZERO : (code) => code / TOP;
  return { codes, value };
}

/** How alike two tiles are: a `mark` for one's corner, and a `phrase`. Null if that is unknown. */
export function likeness(blockA, indexA, blockB, indexB) {
  if (blockA.words && blockB.words) {
    // Only the top words are here, and a cosine of those would not be that of the parts.
    const [a, b] = [blockA.words[indexA], blockB.words[indexB]].map((all) => all.slice(0, MOST_WORDS));
    const [shared, count] = [a.filter((word) => b.includes(word)).length, Math.max(a.length, b.length)];
    return { mark: `${shared}/${count}`, phrase: `shares ${shared} of the top ${count}` };
  }
  const mark = cosine(blockA, indexA, blockB, indexB)?.toFixed(2);
  return mark ? { mark, phrase: `similarity ${mark}` } : null;
}

function cosine(blockA, indexA, blockB, indexB) {
  const [a, b] = [reader(blockA, indexA), reader(blockB, indexB)];
  if (a.codes.length !== b.codes.length) return null;
  let [ab, aa, bb] = [0, 0, 0];
  for (let i = 0; i < a.codes.length; i++) {
    const [x, y] = [a.value(a.codes[i]), b.value(b.codes[i])];
    ab += x * y;
    aa += x * x;
    bb += y * y;
  }
  return aa && bb ? Math.abs(ab) / Math.sqrt(aa * bb) : 0;
}

/**
 * Paint tile `index` of `block`. `style.peak`, if set, is a scale shared with other tiles. Curves
 * and bars show `style.number`, and curves `style.axis`, where there is room.
 */
export function paint(canvas, block, index, style) {
  const { codes, value } = reader(block, index);
  const gain = style.peak ? block.peaks[index] / style.peak : 1;
  const level = (code) => Math.max(-1, Math.min(1, value(code) * gain));
  if (block.shape.length > 1) return paintPicture(canvas, codes, block, level, style);
  const values = Array.from(codes, (code) => (code === MISSING ? NaN : level(code)));
  const ratio = window.devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  if (block.words) {
    const heading = block.headings?.[index];
    return paintWords(pen, width, height, block.words[index], values, { ...style, heading });
  }
  const top = paintNumber(pen, height, style);
  if (style.names) {
    pen.translate(PADDING, top);
    paintBars(pen, width - 2 * PADDING, height - top - PADDING, values, style);
  } else {
    const bottom = paintAxis(pen, width, height, style);
    pen.translate(0, top);
    paintCurve(pen, width, height - top - bottom, values, block.signed, style);
  }
}

/** Returns the height that it takes. */
function paintNumber(pen, height, style) {
  if (!style.number || height < 2 * LINE) return 0;
  Object.assign(pen, { font: `600 12px ${style.font}`, fillStyle: style.text, textBaseline: "top" });
  pen.fillText(`Part ${style.number}`, PADDING, PADDING);
  return LINE + PADDING;
}

const across = (width, share) => PADDING + (width - 2 * PADDING) * share;

/** Every tick, and as many of their numbers as have room. Returns the height that it takes. */
function paintAxis(pen, width, height, { axis, font, text }) {
  if (!axis || height < 3.5 * LINE) return 0;
  const size = width > 400 ? 13 : 11;
  const labelled = axis.label && height > 6 * LINE;
  const taken = 4 + (size + 2) * (labelled ? 2 : 1);
  const base = height - taken - 3;
  Object.assign(pen, { font: `${size}px ${font}`, fillStyle: text, textBaseline: "top" });
  const words = axis.ticks.map(([share, word]) => {
    const length = pen.measureText(word).width;
    const left = Math.max(2, Math.min(across(width, share) - length / 2, width - 2 - length));
    pen.fillRect(across(width, share) - 0.5, base, 1, 3);
    return { word, left, right: left + length };
  });
  const every = (step) => words.filter((_, place) => place % step === 0);
  const fits = (some) => some.every(({ left }, place) => !place || left > some[place - 1].right + 6);
  const shown = words.map((_, place) => every(place + 1)).find(fits) ?? [];
  for (const { word, left } of shown) pen.fillText(word, left, base + 5);
  if (labelled) {
    const left = Math.max(2, (width - pen.measureText(axis.label).width) / 2);
    pen.fillText(axis.label, left, base + size + 7, width - 4);
  }
  return taken;
}

function paintPicture(canvas, codes, block, level, style) {
  const [height, width, channels] = block.shape;
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  // Enlarged pixels stay square; reduced ones are averaged, or fine detail would shimmer.
  canvas.classList.toggle("reduced", style.width * window.devicePixelRatio < width);
  const shade = new Uint8Array(256);
  for (let code = 0; code <= TOP; code++) {
    const share = block.signed ? (level(code) + 1) / 2 : level(code);
    shade[code] = Math.round(255 * (style.inverted && !block.signed ? 1 - share : share));
  }
  const map = block.signed ? style.diverging : style.colours;
  const image = new ImageData(width, height);
  const out = image.data;
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let c = 0; c < 3; c++) {
      const code = codes[channels ? 3 * pixel + c : pixel];
      const colour = channels ? shade[code] : map[3 * shade[code] + c];
      out[4 * pixel + c] = code === MISSING ? style.missing[c] : colour;
    }
    out[4 * pixel + 3] = 255;
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function paintCurve(pen, width, height, values, signed, style) {
  const y = (value) => height - 3 - (height - 6) * (signed ? (value + 1) / 2 : value);
  const x = (i) => across(width, i / Math.max(1, values.length - 1));
  pen.globalAlpha = 0.25;
  pen.fillStyle = style.text;
  pen.fillRect(0, y(0), width, 1);
  pen.globalAlpha = 1;
  Object.assign(pen, { strokeStyle: style.ink, lineWidth: width > 300 ? 2 : 1.3, lineJoin: "round" });
  pen.beginPath();
  values.forEach((value, i) => {
    if (Number.isNaN(values[i - 1])) pen.moveTo(x(i), y(value));
    else pen.lineTo(x(i), y(value));
  });
  pen.stroke();
}

function paintBars(pen, width, height, values, style) {
  const rows = Math.max(1, Math.min(values.length, Math.floor(height / (width > 300 ? 28 : 16))));
  const size = (i) => Math.abs(values[i]) || 0;
  const top = [...values.keys()].sort((a, b) => size(b) - size(a)).slice(0, rows);
  const row = Math.min(height / rows, 34);
  Object.assign(pen, { font: `${Math.min(15, row - 5)}px ${style.font}`, textBaseline: "middle" });
  top.forEach((feature, place) => {
    if (!size(feature)) return;
    Object.assign(pen, { globalAlpha: 0.4, fillStyle: style.ink });
    pen.fillRect(0, place * row + 1, width * size(feature), row - 2);
    Object.assign(pen, { globalAlpha: 1, fillStyle: style.text });
    const sign = values[feature] < 0 ? "− " : "";
    pen.fillText(sign + style.names[feature], 4, (place + 0.5) * row);
  });
}
