// Repaints the remixed picture while a slider is dragged. The server hears only of its release,
// and then draws the same picture itself.
import { keyed, WIDGET_STATE } from "./streamlit_internals/page.js";

const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

function paint(canvas, table, valueAt) {
  const pen = canvas.getContext("2d");
  const image = pen.getImageData(0, 0, canvas.width, canvas.height);
  for (let pixel = 0; pixel < canvas.width * canvas.height; pixel++) {
    for (let channel = 0; channel < 3; channel++) {
      const value = valueAt(pixel, channel);
      if (Number.isNaN(value)) continue; // a missing pixel keeps its colour
      const level = Math.round(255 * Math.min(Math.max(value, 0), 1));
      image.data[4 * pixel + channel] = table[3 * level + channel];
    }
  }
  pen.putImageData(image, 0, 0);
}

/** Watch these sliders until the result is disconnected. */
function follow(data) {
  const [pieces, original] = [data.pieces, data.original].map((text) =>
    new Float32Array(bytes(text).buffer),
  );
  const table = bytes(data.table);
  const at = (pixel, channel) => (data.colour ? 3 * pixel + channel : pixel);

  function repaint() {
    const controls = document.querySelector(keyed(data.sliders));
    const host = [...document.querySelectorAll(`${keyed(data.figure)} *`)].find((e) => e.shadowRoot);
    const canvases = [...(host?.shadowRoot.querySelectorAll(".frame canvas") ?? [])];
    const switches = controls?.querySelectorAll("input[type=checkbox]");
    const sliders = [...(controls?.querySelectorAll("input[type=range]") ?? [])];
    const mix = new Float32Array(data.features);
    if (!canvases.length || sliders.length * mix.length !== pieces.length) return;
    sliders.forEach((slider, part) => {
      const gain = switches[part]?.checked ? slider.value / 100 : 0;
      for (let i = 0; i < mix.length; i++) mix[i] += gain * pieces[part * mix.length + i];
    });
    paint(canvases[original.length ? 1 : 0], table, (p, c) => mix[at(p, c)]);
    if (original.length) paint(canvases[2], table, (p, c) => Math.abs(original[at(p, c)] - mix[at(p, c)]));
  }

  let frame;
  const watcher = new MutationObserver((changes) => {
    if (changes.some(({ target }) => target.closest(keyed(data.sliders)))) {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(repaint);
    }
  });
  watcher.observe(document.body, { subtree: true, attributeFilter: WIDGET_STATE });
  return watcher;
}

export function create() {
  let watcher;
  return {
    update({ data }) {
      watcher?.disconnect(); // the one for the item before
      watcher = follow(data);
    },
    remove: () => watcher.disconnect(),
  };
}
