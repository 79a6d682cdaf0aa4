import { make } from "./dom.js";

/** Fill a canvas with these values, `width` to a row, as ink on white: 1 is black. */
export function inked(values, width, canvas = make("canvas")) {
  Object.assign(canvas, { width, height: values.length / width });
  const image = new ImageData(width, canvas.height);
  values.forEach((value, place) => {
    const grey = 255 * (1 - value);
    image.data.set([grey, grey, grey, 255], 4 * place);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
