"use strict";
// What lies under the plan on the report's map: land, roads and the user's boundaries.

const PIECE_POINTS = 500; // Many short paths are stroked far sooner than one long one.

// The reverse of as_text in lines.py.
function* decodedPoints(text) {
  let at = 0, x = 0, y = 0;
  function next() {
    for (let value = 0, factor = 1; ; factor *= 32) {
      const letter = text.charCodeAt(at++) - 63;
      value += (letter % 32) * factor;
      if (letter < 32) return value;
    }
  }
  const signed = (value) => (value % 2 ? (1 - value) / 2 : value / 2);
  while (at < text.length) {
    const across = next();
    x += signed(Math.floor(across / 2));
    y += signed(next());
    yield [x, y, across % 2 === 1];
  }
}

// A filled layer must be one path, so that its holes stay open.
function pathsOf({ text, fill }) {
  const paths = [new Path2D()];
  let count = 0;
  for (const [x, y, first] of decodedPoints(text)) {
    paths.at(-1)[first ? "moveTo" : "lineTo"](x, y);
    if (fill || ++count % PIECE_POINTS) continue;
    paths.push(new Path2D());
    paths.at(-1).moveTo(x, y);
  }
  return paths;
}

// A layer fades as the zoom nears its `mostZoom`, past which it is too coarse to be trusted.
function drawBase(pen, layers, view) {
  for (const layer of layers) {
    const strength = layer.mostZoom ? Math.min(1, 2 - (2 * view.zoom) / layer.mostZoom) : 1;
    if (strength <= 0) continue;
    const pixels = view.scale * layer.step;
    pen.save();
    pen.translate(view.width / 2 - view.x * view.scale, view.height / 2 - view.y * view.scale);
    pen.scale(pixels, pixels);
    pen.lineWidth = Math.min(1, layer.width * view.zoom ** 0.5) / pixels;
    Object.assign(pen, { globalAlpha: strength, fillStyle: layer.fill, strokeStyle: layer.stroke, lineJoin: "round" });
    for (const path of (layer.paths ??= pathsOf(layer))) {
      if (layer.fill) pen.fill(path);
      pen.stroke(path);
    }
    pen.restore();
  }
}
