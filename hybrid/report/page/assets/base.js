// What lies under the plan on the report's map: land, roads and the user's boundaries.

const PIECE_POINTS = 500; // Many short paths are stroked far sooner than one long one.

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

// The pen then draws in whole numbers of `step`. It returns the pixels in one step.
function enterMap(pen, view, step) {
  const pixels = view.scale * step;
  pen.translate(view.width / 2 - view.x * view.scale, view.height / 2 - view.y * view.scale);
  pen.scale(pixels, pixels);
  return pixels;
}

// A layer fades as the zoom nears its `mostZoom`, past which it is too coarse to be trusted.
function drawBase(pen, layers, view) {
  for (const layer of layers) {
    const strength = layer.mostZoom ? Math.min(1, 2 - (2 * view.zoom) / layer.mostZoom) : layer.opacity ?? 1;
    if (strength <= 0) continue;
    pen.save();
    pen.lineWidth = Math.min(1, layer.width * view.zoom ** 0.5) / enterMap(pen, view, layer.step);
    Object.assign(pen, { globalAlpha: strength, fillStyle: layer.fill, strokeStyle: layer.stroke, lineJoin: "round" });
    for (const path of (layer.paths ??= pathsOf(layer))) {
      if (layer.fill) pen.fill(path);
      pen.stroke(path);
    }
    pen.restore();
  }
}
