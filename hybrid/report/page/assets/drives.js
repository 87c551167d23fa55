// The drives on the report's map: trees of roads whose roots are the sites, as in drives.py.

function openedDrives(data) {
  const vertices = decodedColumns(data.integers);
  const root = vertices.parent.map((parent, vertex) => (parent < 0 ? vertex : parent));
  for (let moved = true; moved; ) {
    moved = false;
    root.forEach((reached, vertex) => {
      moved ||= root[reached] !== reached;
      root[vertex] = root[reached];
    });
  }
  const drives = { ...data, ...vertices, root };
  return { ...drives, strokes: strokesOf(drives, root.keys()) };
}

// Joins the pieces of road from some vertices into paths of one colour and width, the busiest last.
function strokesOf({ x, y, parent, colour, rank }, members) {
  const latest = new Map(), strokes = [], done = new Uint8Array(parent.length);
  const styleOf = (vertex) => 8 * rank[vertex] + colour[vertex];
  for (let vertex of members) {
    if (done[vertex] || parent[vertex] < 0) continue;
    const style = styleOf(vertex);
    if (!(latest.get(style)?.points < PIECE_POINTS)) {
      strokes.push({ path: new Path2D(), points: 0, rank: rank[vertex], colour: colour[vertex] });
      latest.set(style, strokes.at(-1));
    }
    const stroke = latest.get(style);
    stroke.path.moveTo(x[vertex], y[vertex]);
    for (; !done[vertex] && parent[vertex] >= 0 && styleOf(vertex) === style; vertex = parent[vertex]) {
      done[vertex] = 1;
      stroke.path.lineTo(x[parent[vertex]], y[parent[vertex]]);
      stroke.points++;
    }
  }
  return strokes.sort((a, b) => b.rank - a.rank);
}

// Quieter roads appear as zooming makes room.
function drawDrives(pen, drives, view, strokes = drives.strokes) {
  const room = view.zoom * Math.min(1, view.width / 900);
  const shownRanks = drives.shownRanks + 2 * Math.log2(view.zoom);
  pen.save();
  const pixels = enterMap(pen, view, drives.step);
  Object.assign(pen, { lineCap: "round", lineJoin: "round" });
  for (const { path, rank, colour } of strokes) {
    if (rank >= shownRanks) continue;
    pen.strokeStyle = drives.colours[colour];
    pen.lineWidth = (drives.widths[rank] * PIXELS_PER_POINT * Math.min(1.6, room ** 0.35)) / pixels;
    pen.stroke(path);
  }
  pen.restore();
}

function drawDrivesTo(pen, drives, view, sites) {
  const members = [...drives.root.keys()].filter((vertex) => sites.has(drives.root[vertex]));
  drawDrives(pen, drives, view, strokesOf(drives, members));
}

// Returns the points of the map that one drive passes.
function driveFrom(drives, start) {
  const points = [];
  for (let vertex = start; vertex >= 0; vertex = drives.parent[vertex]) {
    points.push([drives.x[vertex] * drives.step, drives.y[vertex] * drives.step]);
  }
  return points;
}
