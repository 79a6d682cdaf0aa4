// Points and cones in space, on a plain canvas: WebGL crawls on a machine with no graphics card.

const HOME = { up: 0.3, around: -0.55 }; // radians; from the side, where a cone looks like one

function coneCanvas(plot, redraw) {
  const canvas = plot.appendChild(document.createElement("canvas"));
  Object.assign(canvas, { camera: { ...HOME }, tabIndex: 0, title: "Drag to turn it." });
  const turn = (across, down) => {
    canvas.camera.around -= across;
    canvas.camera.up = Math.max(-1.5, Math.min(1.5, canvas.camera.up + down));
    redraw();
  };
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) =>
    event.buttons && turn(event.movementX / 150, event.movementY / 150);
  canvas.onkeydown = (event) => {
    const keys = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (!keys[event.key]) return;
    event.preventDefault();
    turn(...keys[event.key].map((step) => step / 10));
  };
  return canvas;
}

/** From space to the canvas. The unit ball's positive part stays in view from every side. */
function projection({ up, around }, width, height) {
  const [cosA, sinA, cosU, sinU] = [around, up].flatMap((a) => [Math.cos(a), Math.sin(a)]);
  const scale = 0.68 * Math.min(width, height);
  return (point) => {
    const [x, y, z] = point.map((value) => value - 0.33);
    const [across, towards] = [y * cosA - x * sinA, x * cosA + y * sinA];
    return [width / 2 + scale * across, 0.55 * height - scale * (z * cosU - towards * sinU)];
  };
}

export function drawCone(plot, { points, labels, frames }, frame, look, redraw) {
  const canvas = plot.firstChild ?? coneCanvas(plot, redraw);
  const { clientWidth: width, clientHeight: height } = plot;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const flat = projection(canvas.camera, width, height);
  const origin = [0, 0, 0];
  const trace = (places) => {
    pen.beginPath();
    for (const place of places) pen.lineTo(...flat(place));
  };
  const line = (places, lineWidth, globalAlpha = 1) => {
    trace(places);
    Object.assign(pen, { lineWidth, globalAlpha }).stroke();
  };
  const dot = (place, radius) => {
    pen.beginPath();
    pen.arc(...flat(place), radius, 0, 2 * Math.PI);
    pen.fill();
  };

  frames[frame].forEach(({ name, colour, vectors, faces, dashed }, place) => {
    if (look.hidden.has(name)) return;
    pen.strokeStyle = pen.fillStyle = colour;
    pen.globalAlpha = 0.09;
    for (const [a, b] of faces) {
      trace([origin, vectors[a], vectors[b]]);
      pen.fill();
    }
    for (const [a, b] of faces) line([vectors[a], vectors[b]], 1, 0.6);
    vectors.forEach((vector, k) => {
      pen.setLineDash(dashed ? [7, 5] : []);
      line([origin, vector], dashed ? 1.5 : 2.6);
      if (dashed) return;
      dot(vector, 4.5);
      pen.setLineDash([2, 3]);
      line(frames.slice(0, frame + 1).map((earlier) => earlier[place].vectors[k]), 1.3, 0.7);
      pen.setLineDash([]);
    });
  });
  Object.assign(pen, { fillStyle: look.ink, globalAlpha: 0.65 });
  if (!look.hidden.has("Data")) for (const point of points) dot(point, 2.2);
  Object.assign(pen, { font: `13px ${look.font}`, textAlign: "center", globalAlpha: 1 });
  const beyond = [1.2, 1.2, 1.04];
  for (const [axis, text] of labels.entries()) {
    pen.fillText(text, ...flat(origin.with(axis, beyond[axis])));
  }
}
