import { make, themed } from "./dom.js";
import { uncrowd } from "./log_labels.js";
import { SERVED } from "./streamlit_internals/page.js";

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, onerror) => {
    // Streamlit's own charts may replace window.Plotly later, so hold on to this one.
    const onload = () => resolve(window.Plotly);
    document.head.append(make("script", { src: `${SERVED}plotly/plotly.min.js`, onload, onerror }));
  });
  return loading;
}

/** Draw or redraw. Plotly throws if a chart is purged while it is being drawn, so `purge` waits. */
export function react(plotly, plot, ...figure) {
  plot.drawn = Promise.all([plot.drawn, plotly.react(plot, ...figure)]).then(() => plotly);
  plot.uncrowd ??= () => uncrowd(plot);
  plot.removeListener?.("plotly_afterplot", plot.uncrowd);
  plot.on?.("plotly_afterplot", plot.uncrowd); // a zoom draws too
  plot.uncrowd();
  return plot.drawn;
}

export const purge = (plot) => plot.drawn?.then((plotly) => plotly.purge(plot));

/** The page's colours and font, for Plotly. */
export function template(element) {
  const [color, gridcolor, bgcolor] = ["text-color", "border-color-light", "background-color"].map(
    (name) => themed(element, name),
  );
  const lines = { gridcolor, linecolor: gridcolor, zerolinecolor: gridcolor };
  const axis = { ...lines, ticklabelstandoff: 4, title: { font: { size: 13 } } };
  const wall = { ...lines, showbackground: false };
  const clear = "rgba(0,0,0,0)";
  const layout = {
    font: { color, family: themed(element, "font"), size: 13 },
    modebar: { color, activecolor: color, bgcolor },
    paper_bgcolor: clear,
    plot_bgcolor: clear,
    xaxis: axis,
    yaxis: axis,
    scene: { xaxis: wall, yaxis: wall, zaxis: wall },
  };
  const bar = [{ insidetextfont: { color } }]; // Plotly would choose one as for a white page
  return { layout, data: { bar, heatmap: [{ colorbar: { outlinewidth: 0 } }] } };
}
