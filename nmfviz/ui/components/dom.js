/** An element with these properties and children. Strings become text, never markup. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Set an element's text only if it differs, which keeps a selection and spares screen readers. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function themed(element, name) {
  return getComputedStyle(element).getPropertyValue(`--st-${name}`).trim();
}

export function percent(share) {
  if (share === null) return "–";
  const value = 100 * share;
  return `${value > 0 && value < 0.01 ? value.toExponential(1) : value.toFixed(2)}%`;
}

export function duration(seconds) {
  return seconds < 1 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(1)} s`;
}
