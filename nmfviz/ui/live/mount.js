// Streamlit sends this file with every frame, so it only fetches the real view, once.
export default function ({ data, parentElement, setStateValue }) {
  const own = document.querySelector('script[type="module"][src*="static/js/"]').src;
  const served = new URL("../../component/nmfviz.ui.live.component.", own).href;
  const module = import(`${served}view/view.js`);
  module.then(({ update }) =>
    update(parentElement, data, { plotly: `${served}plotly/plotly.min.js`, setStateValue }),
  );
  return () => module.then(({ remove }) => remove(parentElement));
}
