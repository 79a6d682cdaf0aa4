// A Plotly chart that is redrawn in place: Streamlit's own is rebuilt at each change, and blinks.
import { make, themed } from "./dom.js";
import { loadPlotly, purge, react, template } from "./plotly.js";

const ENLARGE = {
  name: "Enlarge",
  icon: { width: 16, height: 16, path: "M9 1h6v6h-2V3H9zM1 9h2v4h4v2H1z" },
  click: (plot) =>
    document.fullscreenElement ? document.exitFullscreen() : plot.parentElement.requestFullscreen(),
};
const CONFIG = {
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["resetViews", ENLARGE]],
};

async function draw(frame) {
  const plotly = await loadPlotly();
  const { clientWidth: width, clientHeight: height, firstChild: plot } = frame;
  const stamp = [frame.figure, width, height, themed(frame, "text-color")].join();
  if (!width || stamp === frame.stamp) return;
  frame.stamp = stamp;
  const { data, layout } = JSON.parse(frame.figure);
  const look = { width, height, template: template(frame) };
  await react(plotly, plot, data, { ...layout, ...look }, CONFIG);
  plot.removeAllListeners?.("plotly_click");
  plot.on?.("plotly_click", ({ points }) => frame.pick?.(points[0].customdata ?? points[0].pointIndex));
}

export function create(parent) {
  const frame = make("div", { className: "chart-frame", role: "figure" }, make("div"));
  frame.style.cssText = "overflow: hidden; background: var(--st-background-color)";
  const observer = new ResizeObserver(() => draw(frame));
  observer.observe(parent.appendChild(frame));
  return {
    update({ data, setTriggerValue }) {
      frame.style.height = `${data.height}px`;
      frame.ariaLabel = data.alt;
      frame.figure = data.figure;
      frame.pick = data.picks ? (place) => setTriggerValue("pick", { place }) : null;
      draw(frame);
    },
    remove() {
      observer.disconnect();
      purge(frame.firstChild);
      frame.remove();
    },
  };
}
