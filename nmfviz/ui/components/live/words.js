// A tile of top words, each on a bar of its weight.
export const MOST_WORDS = 10; // but for a tile with room to spare, or an enlarged one
const WANTED = 7; // lines, before the type may grow
const [SMALLEST, EASY, LARGEST] = [11, 14, 22]; // sizes of type
const WIDTH = 6.6; // of a tile, in sizes of type: enough for most words
const LEADING = 1.3;
const NEGATIVE = "#808791"; // the colour of no run

/** The size of type for a tile, and how many lines of it fit. */
function typeFor(width, height, wanted = WANTED) {
  // A low tile gives up two words to keep its type easy to read.
  const high = Math.max(height / wanted, Math.min(height / (wanted - 2), EASY * LEADING));
  const fitting = Math.min(width / WIDTH, high / LEADING, LARGEST);
  const size = Math.floor(Math.max(SMALLEST, fitting));
  return { size, lines: Math.floor((height - 2) / (size * (LEADING - 0.1))) };
}

/** The columns that show most words in the largest type. Narrow tiles would cut them short. */
export function fitWords(count, width, height, gap, usual) {
  let best = { score: -Infinity, columns: 1 };
  for (let columns = 1; columns <= count; columns++) {
    const rows = Math.ceil(count / columns);
    const [wide, high] = [(width + gap) / columns - gap, (height + gap) / rows - gap];
    const { size, lines } = typeFor(wide, high);
    const whole = Math.min(1, Math.max(0, wide) / (WIDTH * size)) ** 4;
    const full = columns === usual ? 1.3 : 1 - (0.6 * (rows * columns - count)) / count;
    const score = size ** 1.6 * Math.sqrt(Math.min(lines || 0.01, MOST_WORDS + 1)) * whole * full;
    if (score > best.score) best = { score, columns };
  }
  return best;
}

/** The height in which so many tiles have three words each, unless that is far more than a window. */
export function leastHeight(count, width) {
  const columns = Math.max(1, Math.floor(width / (WIDTH * SMALLEST + 6)));
  return Math.min(800, Math.ceil(count / columns) * (3 * LEADING * SMALLEST + 6));
}

/** A word that is a little too long is narrowed; one that is far too long is cut short. */
function write(pen, text, x, y, room) {
  const signs = [...text];
  let shown = text;
  while (signs.length > 1 && pen.measureText(shown).width > 1.25 * room) {
    signs.pop();
    shown = `${signs.join("")}…`;
  }
  pen.fillText(shown, x, y, room);
}

/** `values` run from −1 to 1. The heading is `style.heading`, or else the part's number. */
export function paintWords(pen, width, height, words, values, style) {
  const { size, lines } = typeFor(width, height, style.enlarged ? values.length : WANTED);
  const airy = Math.max(MOST_WORDS, Math.floor(height / (1.7 * size)) - 1);
  const most = Math.min(values.length, style.enlarged ? Infinity : airy);
  const heading = style.heading ?? (style.number && `Part ${style.number}`);
  const headed = heading && lines >= WANTED - 1 ? 1 : 0; // in a low tile, one more word says more
  const count = Math.max(1, Math.min(lines - headed, most));
  const step = Math.min((height - 2) / (count + headed), 2.4 * size);
  const pad = Math.round(size / 3.5);
  const middle = (line) => 1 + (line + 0.54) * step;
  const set = (weight, scale, globalAlpha, fillStyle) =>
    Object.assign(pen, { font: `${weight} ${scale * size}px ${style.font}`, globalAlpha, fillStyle });
  pen.textBaseline = "middle";
  const setSmall = () => set(400, Math.max(0.8, 10 / size), 0.8, style.text);
  setSmall();
  const dark = Number.parseInt(pen.fillStyle.slice(1, 3), 16) > 128; // the canvas spells it in hex
  const numbered = !headed && style.number && width > 4 * size;
  const corner = numbered ? pen.measureText(style.number).width + 2 : 0;
  words.slice(0, count).forEach((word, place) => {
    const [value, line] = [values[place], place + headed];
    set(400, 1, dark ? 0.55 : 0.34, value < 0 ? NEGATIVE : style.ink);
    pen.fillRect(0, 1 + (line + 0.04) * step, width * Math.abs(value), 0.92 * step);
    set(place ? 400 : 600, 1, 1, style.text);
    const room = width - pad - 2 - (place ? 0 : corner);
    write(pen, value < 0 ? `− ${word}` : word, pad, middle(line), Math.max(1, room));
  });
  setSmall();
  if (headed) write(pen, heading, pad, middle(0), width - 2 * pad);
  if (numbered) pen.fillText(style.number, width - corner, middle(0));
}
