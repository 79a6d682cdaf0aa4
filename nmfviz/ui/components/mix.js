// A face mixed by hand: a slider for each part, their sum, and the face to match.
import { make } from "./dom.js";
import { inked } from "./ink.js";

export function create(parent) {
  const root = make("div", { className: "lesson-mix" });
  let shown;
  parent.append(root);
  return {
    update({ data }) {
      if (shown !== JSON.stringify(data)) build(root, data);
      shown = JSON.stringify(data);
    },
    remove: () => root.remove(),
  };
}

function build(root, { X, W, H }) {
  const [face, across] = [X.flat(), X[0].length];
  const picture = (values, name) =>
    Object.assign(inked(values, across), { role: "img", ariaLabel: name });
  const sum = picture(face, "Your mix");
  const verdict = make("output");
  const most = Math.max(1.2, ...W.map((weight) => Math.ceil(10 * weight) / 10));
  const range = { type: "range", min: 0, max: most, step: 0.01, value: 0, oninput: draw };
  const sliders = H.map((_, part) =>
    make("input", { ...range, ariaLabel: `Weight of part ${part + 1}`, title: "How much of it." }),
  );
  const amounts = H.map(() => make("span"));

  function error(weights) {
    const mix = face.map((_, pixel) => H.reduce((s, part, k) => s + weights[k] * part[pixel], 0));
    const miss = Math.hypot(...face.map((value, pixel) => value - mix[pixel]));
    return [mix, Math.round((100 * miss) / Math.hypot(...face))];
  }

  function draw() {
    const weights = sliders.map((slider) => slider.valueAsNumber);
    const [mix, yours] = error(weights);
    inked(mix, across, sum);
    weights.forEach((weight, part) => {
      amounts[part].textContent = `${weight.toFixed(2)} × part ${part + 1}`;
    });
    verdict.textContent = `Your error: ${yours}%. NMF's: ${error(W)[1]}%.`;
  }

  function button(label, title, weights) {
    const onclick = () => {
      sliders.forEach((slider, part) => {
        slider.value = weights[part] ?? 0;
      });
      draw();
    };
    return make("button", { type: "button", title, onclick }, label);
  }

  const terms = H.map((part, k) =>
    make("div", {}, picture(part, `Part ${k + 1}`), amounts[k], sliders[k]),
  );
  root.replaceChildren(
    make(
      "div",
      { className: "terms" },
      ...terms,
      make("b", {}, "="),
      make("div", { className: "whole" }, sum, "Your mix"),
      make("div", { className: "whole" }, picture(face, "The face to match"), "The face"),
    ),
    make(
      "div",
      { className: "score" },
      button("Show NMF's weights", "Move the sliders to the best weights.", W),
      button("Clear", "Set every weight to zero.", []),
      verdict,
    ),
  );
  draw();
}
