import { make } from "../dom.js";

const MAX_STOPS = 60;
const ENOUGH_FRAMES = 10; // whoever saw fewer live has not seen the parts form
const played = new Set(); // a replay starts by itself once, not at every return to the page

/** The places where the slider can rest: every moment at which some panel has a frame. */
function stopsOf(scene, axis) {
  const moments = scene.panels.flatMap((panel) => panel.frames.map((frame) => frame[axis]));
  const all = [...new Set(moments)].sort((a, b) => a - b);
  if (all.length <= MAX_STOPS) return all;
  const step = (all.length - 1) / (MAX_STOPS - 1);
  return Array.from({ length: MAX_STOPS }, (_, i) => all[Math.round(i * step)]);
}

/** The replay's slider and its Play button. `moment` is how far along `axis` it stands. */
export class Player {
  constructor(onMove) {
    this.onMove = onMove;
    this.stops = [];
    this.button = make("button", { type: "button", title: "Play the run again from its start." });
    this.button.onclick = () => (this.timer ? this.halt() : this.play(this.atEnd ? 0 : this.place));
    this.slider = make("input", { type: "range", min: 0, ariaLabel: "Replay position" });
    this.slider.title = "Drag to see the parts at any moment of the run.";
    this.slider.oninput = () => {
      this.halt();
      onMove();
    };
    this.element = make("div", { className: "player" }, this.button, this.slider);
    this.halt();
  }

  get place() {
    return this.slider.valueAsNumber;
  }

  get atEnd() {
    return this.place >= this.stops.length - 1;
  }

  get moment() {
    return this.atEnd ? Infinity : this.stops[this.place];
  }

  load(scene, axis) {
    const identity = `${scene.id} ${scene.mode} ${axis} ${scene.reel}`;
    if (identity === this.identity) return;
    Object.assign(this, { identity, axis });
    this.halt();
    this.stops = scene.mode === "replay" ? stopsOf(scene, axis) : [];
    this.slider.max = Math.max(0, this.stops.length - 1);
    this.slider.value = this.slider.max;
    this.element.hidden = this.stops.length < 2;
    if (scene.mode !== "replay" || !scene.autoplay || played.has(scene.id)) return;
    played.add(scene.id);
    const { count = 0, ...last } = this.seen?.id === scene.id ? this.seen : {};
    const followed = count >= ENOUGH_FRAMES || last.iteration <= count;
    const unseen = followed ? this.stops.findIndex((stop) => stop >= last[axis]) : 0;
    if (unseen >= 0) this.play(unseen);
  }

  /** Note the live frames that reached the screen: a busy browser skips some. */
  notice(scene) {
    const frames = scene.panels.flatMap((panel) => panel.frames);
    if (scene.mode !== "live" || !frames.length) return;
    const furthest = (axis) => Math.max(...frames.map((frame) => frame[axis]));
    const [iteration, seconds] = [furthest("iteration"), furthest("seconds")];
    const before = this.seen?.id === scene.id ? this.seen : { count: 0 };
    const count = before.count + (seconds !== before.seconds);
    this.seen = { id: scene.id, count, iteration, seconds };
  }

  play(from) {
    this.slider.value = from;
    if (this.atEnd) return;
    this.button.textContent = "Hold";
    const wait = () => {
      // Most of the change comes early, and the noise needs a moment to be seen.
      const beat = Math.min(150, 4000 / this.stops.length);
      this.timer = setTimeout(next, this.place === 0 ? 600 : this.place < 8 ? 1.8 * beat : beat);
    };
    const next = () => {
      this.slider.value = this.place + 1;
      if (this.atEnd) this.halt();
      else wait();
      this.onMove();
    };
    wait();
    this.onMove();
  }

  halt() {
    clearTimeout(this.timer);
    this.timer = null;
    this.button.textContent = "Replay";
  }
}
