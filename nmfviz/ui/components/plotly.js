import { make, themed } from "./dom.js";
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
  return { layout, data: { heatmap: [{ colorbar: { outlinewidth: 0 } }] } };
}
