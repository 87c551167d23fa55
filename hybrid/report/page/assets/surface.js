// The surface of travel time on the report's map. Its cells are those of surface.py.

const LEAST_CELL_PIXELS = 1; // Smaller cells are merged, so that none is lost between the screen's pixels.

function openedSurface(data) {
  const cells = decodedColumns({ ...data.integers, time: data.time, weight: data.weight });
  const { position } = cells;
  cells.x = position.map((at) => data.corner[0] + ((at % data.columns) + 0.5) * data.cell[0]);
  cells.y = position.map((at) => data.corner[1] + (Math.floor(at / data.columns) + 0.5) * data.cell[1]);
  return { ...data, cells, pictures: new Map() };
}

// Each pixel shows the highest band among `factor` by `factor` cells.
function surfacePicture(surface, factor, members) {
  const { columns, rows, cells } = surface;
  const picture = document.createElement("canvas");
  picture.width = Math.ceil(columns / factor);
  picture.height = Math.ceil(rows / factor);
  const image = new ImageData(picture.width, picture.height);
  const highest = new Int8Array(picture.width * picture.height).fill(-1);
  const shades = surface.colours.map((colour) => [...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)), 255]);
  for (const cell of members) {
    const at = cells.position[cell];
    const pixel = Math.floor(at / columns / factor) * picture.width + Math.floor((at % columns) / factor);
    if (cells.band[cell] <= highest[pixel]) continue;
    highest[pixel] = cells.band[cell];
    image.data.set(shades[cells.band[cell]], 4 * pixel);
  }
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}

// Without `members` it draws every cell, from a picture that is kept for the next time.
function drawSurface(pen, surface, view, members = null) {
  const pixels = devicePixelRatio * view.scale * Math.min(...surface.cell.map(Math.abs));
  const factor = Math.ceil(LEAST_CELL_PIXELS / pixels);
  if (!members && !surface.pictures.has(factor)) {
    surface.pictures.set(factor, surfacePicture(surface, factor, surface.cells.position.keys()));
  }
  pen.save();
  enterMap(pen, view, 1);
  pen.translate(...surface.corner);
  pen.scale(factor * surface.cell[0], factor * surface.cell[1]);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(members ? surfacePicture(surface, factor, members) : surface.pictures.get(factor), 0, 0);
  pen.restore();
}

function drawRing(pen, x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [["white", 4], [colour, 1.7]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.stroke();
  }
}
