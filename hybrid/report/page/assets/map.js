// The report's map. It draws on a canvas. Users' names
// reach the page only through fillText and textContent, so they are never read as markup.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("map-data").textContent);
const { size, km, unit, words, outside, colours, base, nodes, sites, towns, fastLegs, capacities } = data;
const surface = data.surface && openedSurface(data.surface);
const cells = surface?.cells;
const drives = data.drives && openedDrives(data.drives);
const canvas = element("map");
const tooltip = element("tooltip");
const backdrop = document.createElement("canvas"); // The whole plan, kept so that hovering redraws little.

const PIXELS_PER_POINT = 4 / 3;
const MOST_FIRST_LEGS = 12000;
const MOST_NAMED_NODES = 60;
const PIXELS_FOR_A_TOWN = 14000; // Towns are named once each has this much of the map.
const MOST_LETTERS = 32;
const MOST_ZOOM = 20000;
const CROSS = [[0, -1], [1, -2], [2, -1], [1, 0], [2, 1], [1, 2], [0, 1], [-1, 2], [-2, 1], [-1, 0], [-2, -1], [-1, -2]];
const REACH = 12; // Pixels within which the pointer finds a place.

const view = { x: 0, y: 0, zoom: 1, width: 0, height: 0, scale: 1 };
let chosen = null; // { site }, { node }, { cell } or { town }: what the tooltip describes.
let dragged = null;
let pending = false;

const FINDABLE = { site: sites, node: nodes, town: towns };
const demandCount = nodes.weight.filter((weight) => weight > 0).length;
const uncovered = new Set(nodes.uncovered);
const isFacility = (site) => site < sites.facilities;
const siteColour = (site) => (isFacility(site) ? colours.facility : colours.transfer);
const screenX = (places, i) => view.width / 2 + (places.x[i] - view.x) * view.scale;
const screenY = (places, i) => view.height / 2 + (places.y[i] - view.y) * view.scale;
const onScreen = ([x, y]) => [view.width / 2 + (x - view.x) * view.scale, view.height / 2 + (y - view.y) * view.scale];
// Dots grow as the map does, until they are easy to see.
const growth = () => Math.min((view.zoom * Math.min(1, view.width / 900)) ** 0.35, 1.3 + Math.sqrt(demandCount) / 90);
const nodeRadius = (node) => (nodes.diameter[node] * PIXELS_PER_POINT * growth()) / 2;
const siteRadius = (site) => Math.min(8, Math.max(sites.diameter * 0.66 * growth(), isFacility(site) ? 5 : 0));
const haloRadius = (site) => 1.9 * siteRadius(site);
const isDiverted = (node) => capacities?.extra[node] > 0;
const usedLegs = fastLegs.filter((leg) => leg.used);
const allNodes = [...nodes.id.keys()];
const sitesByRank = [...sites.id.keys()].sort((a, b) => isFacility(b) - isFacility(a) || sites.load[b] - sites.load[a]);

// With capacities, a transfer point may feed several facilities, and a "node" is one of a place's routes.
const fastLegOf = (node) => fastLegs.find(({ from, to }) => from === nodes.stop[node] && (!capacities || to === capacities.end[node]));
const routesOf = (node) => (capacities ? allNodes.filter((other) => nodes.id[other] === nodes.id[node]) : [node]);

function nodeColour(node) {
  if (isDiverted(node)) return colours.diverted;
  if (nodes.weight[node] === 0) return colours.idle;
  return isFacility(nodes.stop[node]) ? colours.direct : colours.relayed;
}

function inView(places, i) {
  const x = screenX(places, i), y = screenY(places, i);
  return x > -20 && y > -20 && x < view.width + 20 && y < view.height + 20;
}

// Drawing

function line(pen, places, from, points) {
  pen.beginPath();
  pen.moveTo(screenX(places, from), screenY(places, from));
  for (const point of points) pen.lineTo(...onScreen(point));
  pen.stroke();
}

const sitePoint = (site) => [sites.x[site], sites.y[site]];

// A first leg is straight as far as its site, or as far as the roads if it takes those.
function straightEnd(node) {
  if (!drives) return sitePoint(nodes.stop[node]);
  return [drives.x[nodes.start[node]] * drives.step, drives.y[nodes.start[node]] * drives.step];
}

function drawWholeLeg(pen, places, from, colour) {
  const points = drives ? driveFrom(drives, places.start[from]) : [sitePoint(places.stop[from])];
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2.4, lineJoin: "round" });
  line(pen, places, from, points);
}

function drawFirstLegs(pen, members, highlighted) {
  const step = Math.ceil(members.length / MOST_FIRST_LEGS);
  const crowding = Math.max(1, members.length / step / 300) ** 0.35;
  for (let i = 0; i < members.length; i += step) {
    const node = members[i];
    if (!(nodes.weight[node] || capacities?.load[node]) || nodes.stop[node] < 0) continue;
    const strong = highlighted || isDiverted(node);
    pen.lineWidth = strong ? 1.4 : 1;
    pen.globalAlpha = (strong ? 0.9 : 0.45) / crowding;
    pen.strokeStyle = nodeColour(node);
    line(pen, nodes, node, [straightEnd(node)]);
  }
  pen.globalAlpha = 1;
}

function drawNodes(pen, members) {
  pen.globalAlpha = 0.85;
  pen.strokeStyle = "white";
  pen.lineWidth = 0.7;
  for (const node of members) {
    const x = screenX(nodes, node), y = screenY(nodes, node), radius = nodeRadius(node);
    pen.fillStyle = uncovered.has(node) ? colours.uncovered : nodeColour(node);
    if (radius < 1.2) {
      pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    pen.beginPath();
    if (uncovered.has(node)) for (const [dx, dy] of CROSS) pen.lineTo(x + (dx * radius) / 2, y + (dy * radius) / 2);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.fill();
    if (radius > 2.5) pen.stroke();
  }
  pen.globalAlpha = 1;
}

function drawHalos(pen, members) {
  Object.assign(pen, { fillStyle: colours.full, strokeStyle: colours.ink, lineWidth: 0.7 });
  for (const site of members.filter((site) => capacities?.full[site])) {
    pen.beginPath();
    pen.arc(screenX(sites, site), screenY(sites, site), haloRadius(site), 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

function drawSites(pen, members, legs) {
  pen.strokeStyle = colours.transfer;
  pen.globalAlpha = members.length > 60 ? 0.6 : 0.9;
  for (const leg of legs) {
    pen.lineWidth = leg.width * PIXELS_PER_POINT;
    pen.setLineDash([3.2 * pen.lineWidth + 1, 1.4 * pen.lineWidth + 1]);
    line(pen, sites, leg.from, [sitePoint(leg.to)]);
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
  drawHalos(pen, members);
  for (const site of [...members].reverse()) drawMarker(pen, site);
}

function drawMarker(pen, site) {
  const x = screenX(sites, site), y = screenY(sites, site), r = siteRadius(site);
  const corners = isFacility(site) ? [[-1, -1], [1, -1], [1, 1], [-1, 1]] : [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]];
  const hollow = sites.existing[site];
  pen.beginPath();
  for (const [dx, dy] of corners) pen.lineTo(x + dx * r, y + dy * r);
  pen.closePath();
  [pen.fillStyle, pen.strokeStyle] = hollow ? ["white", siteColour(site)] : [siteColour(site), "white"];
  pen.lineWidth = r * (hollow ? 0.32 : 0.2);
  pen.fill();
  pen.stroke();
}

// Names appear as zooming makes room. Each takes the first free side of its place.
function drawNames(pen, visibleNodes) {
  let named = sitesByRank.filter((site) => inView(sites, site));
  if (named.length > 40) named = named.filter(isFacility).slice(0, 40);
  const taken = named.map((site) => [screenX(sites, site) - 7, screenY(sites, site) - 7, 14, 14]);
  taken.push([view.width - 52, 0, 52, 128]); // The buttons.
  const free = ([x, y, w, h]) =>
    x > 0 && x + w < view.width && !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);

  function name(places, i, radius, colour) {
    const label = (places.label ?? places.id)[i];
    const text = label.length > MOST_LETTERS ? `${label.slice(0, MOST_LETTERS - 1)}…` : label;
    const x = screenX(places, i), y = screenY(places, i), w = pen.measureText(text).width, gap = radius + 5;
    const corners = [[x + gap, y - 8], [x - gap - w, y - 8], [x - w / 2, y - gap - 15], [x - w / 2, y + gap]];
    const box = corners.map((corner) => [...corner, w, 16]).find(free);
    if (!box) return;
    taken.push(box);
    pen.fillStyle = colour;
    pen.strokeText(text, box[0], box[1] + 12);
    pen.fillText(text, box[0], box[1] + 12);
  }

  const family = getComputedStyle(canvas).fontFamily;
  Object.assign(pen, { strokeStyle: "white", lineWidth: 4, lineJoin: "round", font: `600 13px ${family}` });
  for (const site of named) name(sites, site, capacities?.full[site] ? haloRadius(site) : siteRadius(site), siteColour(site));
  Object.assign(pen, { lineWidth: 3, font: `12px ${family}` });
  const done = new Set(sites.label);
  for (const node of surface || visibleNodes.length > MOST_NAMED_NODES ? [] : visibleNodes) {
    if (!done.has(nodes.id[node])) name(nodes, node, nodeRadius(node), colours.muted);
    done.add(nodes.id[node]);
  }
  const visibleTowns = [...towns.id.keys()].filter((town) => inView(towns, town) && !done.has(towns.id[town]));
  if (visibleTowns.length * PIXELS_FOR_A_TOWN > view.width * view.height) return;
  pen.font = `italic 12px ${family}`;
  for (const town of visibleTowns) name(towns, town, 0, colours.ink);
}

function drawScaleBar(pen) {
  const room = (140 * km) / view.scale, power = 10 ** Math.floor(Math.log10(room));
  const length = power * [5, 2, 1].find((factor) => factor * power <= room);
  const bar = [16, view.height - 18, (length * view.scale) / km, 2];
  Object.assign(pen, { fillStyle: colours.muted, strokeStyle: "white", lineWidth: 3, font: "12px sans-serif" });
  pen.strokeRect(...bar);
  pen.fillRect(...bar);
  pen.strokeText(`${number(length)} km`, 16, view.height - 24);
  pen.fillText(`${number(length)} km`, 16, view.height - 24);
}

function cleared(surface) {
  surface.width = view.width * devicePixelRatio;
  surface.height = view.height * devicePixelRatio;
  const pen = surface.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function drawPlan() {
  const pen = cleared(backdrop);
  drawBase(pen, base.filter((layer) => layer.fill), view);
  if (surface) drawSurface(pen, surface, view);
  drawBase(pen, base.filter((layer) => !layer.fill), view);
  const visible = allNodes.filter((node) => inView(nodes, node));
  const legInView = (node) => inView(nodes, node) || inView(sites, nodes.stop[node]);
  if (!surface) drawFirstLegs(pen, allNodes.filter(legInView), false);
  if (drives) drawDrives(pen, drives, view);
  drawNodes(pen, visible);
  if (surface?.worst) drawRing(pen, ...onScreen(surface.worst), 6, colours.ink);
  drawSites(pen, sitesByRank, usedLegs);
  drawNames(pen, visible);
  if (km) drawScaleBar(pen);
  drawChoice();
}

const legsAt = (site) => usedLegs.filter((leg) => leg.from === site || leg.to === site);

const stopsFor = (site) => new Set([site, ...legsAt(site).map((leg) => leg.from)]);

function catchmentOf(site) {
  if (capacities) return allNodes.filter((node) => nodes.stop[node] === site || capacities.end[node] === site);
  const stops = stopsFor(site);
  return allNodes.filter((node) => stops.has(nodes.stop[node]));
}

// The chosen node's route, or the chosen site's catchment, stands out from a faded plan.
// A surface stays as it is for a cell, since the pointer is nearly always over one.
function drawChoice() {
  const pen = cleared(canvas);
  pen.globalAlpha = (chosen?.site ?? chosen?.node) === undefined ? 1 : 0.3;
  pen.drawImage(backdrop, 0, 0, view.width, view.height);
  pen.globalAlpha = 1;
  tooltip.hidden = !chosen;
  if (chosen?.site !== undefined) drawChosenSite(pen, chosen.site);
  if (chosen?.node !== undefined) drawChosenNode(pen, chosen.node);
  if (chosen?.cell !== undefined) drawChosenCell(pen, chosen.cell);
  if (chosen?.town !== undefined) drawChosenTown(pen, chosen.town);
}

function drawPassedSites(pen, stops, legs) {
  const passed = new Set([...legs.map((leg) => leg.to), ...stops, ...legs.map((leg) => leg.from)]);
  drawSites(pen, [...passed].filter((stop) => stop >= 0), legs);
}

function drawChosenSite(pen, site) {
  const members = catchmentOf(site), stops = stopsFor(site);
  if (surface) drawSurface(pen, surface, view, [...cells.stop.keys()].filter((cell) => stops.has(cells.stop[cell])));
  else drawFirstLegs(pen, members, true);
  if (drives) drawDrivesTo(pen, drives, view, stops);
  drawNodes(pen, members);
  drawPassedSites(pen, [site], legsAt(site));
  showTooltip(sites, site, describeSite(site));
}

function drawChosenNode(pen, node) {
  const members = routesOf(node);
  if (!drives) drawFirstLegs(pen, members, true);
  else for (const member of members) drawWholeLeg(pen, nodes, member, nodeColour(member));
  drawNodes(pen, members);
  drawPassedSites(pen, members.map((member) => nodes.stop[member]), members.map(fastLegOf).filter((leg) => leg?.used));
  showTooltip(nodes, node, members.length > 1 ? describeSplit(members) : describeNode(node));
}

function drawChosenCell(pen, cell) {
  if (cells.stop[cell] >= 0) drawWholeLeg(pen, cells, cell, colours.chosen);
  drawRing(pen, screenX(cells, cell), screenY(cells, cell), 4, colours.chosen);
  drawPassedSites(pen, [cells.stop[cell]], [fastLegOfCell(cell)].filter(Boolean));
  showTooltip(cells, cell, describeCell(cell));
}

function drawChosenTown(pen, town) {
  drawRing(pen, screenX(towns, town), screenY(towns, town), 6, colours.chosen);
  showTooltip(towns, town, [towns.id[town]]);
}

// The tooltip

function number(value) {
  if (value && (value < 1e-6 || value >= 1e13)) return Number(value.toPrecision(4)).toExponential();
  return value.toLocaleString("en", value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

const time = (value) => (value === null ? "unreachable" : `${number(value)} ${unit}`.trim());

// A result from an older file may not know its legs.
function describeLegs(leg, first = null) {
  const legs = [["First leg", first], ["Delay", leg.delay || null], ["Fast leg", leg.time]];
  return legs.filter(([, value]) => value !== null).map(([name, value]) => `${name}: ${time(value)}`);
}

function describeStop(stop, leg) {
  if (isFacility(stop)) return `Directly to ${sites.label[stop]}`;
  return `By ${sites.label[stop]}${leg?.used ? ` to ${sites.label[leg.to]}` : ""}`;
}

const describeWay = (node) => describeStop(nodes.stop[node], fastLegOf(node));

// With capacities a transfer point may feed several facilities, and a cell does not know which is its own.
function fastLegOfCell(cell) {
  const legs = usedLegs.filter((leg) => leg.from === cells.stop[cell]);
  return legs.length === 1 ? legs[0] : undefined;
}

function describeCell(cell) {
  const count = cells.nodes[cell], longest = decodedFigure(cells.time[cell]);
  const lines = [`${words.journey}: ${count > 1 && longest ? "up to " : ""}${time(longest)}`];
  if (outside && surface.late[cells.band[cell]]) lines.push(outside);
  lines.push(`Demand: ${number(decodedFigure(cells.weight[cell]))}${count > 1 ? ` from ${number(count)} nodes` : ""}`);
  return cells.stop[cell] < 0 ? lines : [...lines, describeStop(cells.stop[cell], fastLegOfCell(cell))];
}

const describeDiversion = (node) => `Diverted: ${time(capacities.extra[node])} longer than its ${words.least} route`;

const demandOf = (routes) => routes.reduce((sum, node) => sum + nodes.weight[node], 0);
const describeSplit = (routes) => [nodes.id[routes[0]], `Demand: ${number(demandOf(routes))}`, ...describeShares(routes)];

function describeShares(routes) {
  return [...routes].sort((a, b) => capacities.share[b] - capacities.share[a]).flatMap((node) => [
    `${number(100 * capacities.share[node])}%: ${describeWay(node)}, ${time(nodes.time[node])}`,
    ...(isDiverted(node) ? [describeDiversion(node)] : []),
    ...(uncovered.has(node) ? [outside] : []),
  ]);
}

function describeNode(node) {
  const stop = nodes.stop[node];
  const lines = [nodes.id[node], `Demand: ${number(nodes.weight[node])}`, `${words.journey}: ${time(nodes.time[node])}`];
  if (uncovered.has(node)) lines.push(outside);
  if (isDiverted(node)) lines.push(describeDiversion(node));
  if (stop < 0) return lines;
  if (isFacility(stop)) return [...lines, describeWay(node)];
  const legs = describeLegs(fastLegOf(node), nodes.first[node]);
  const direct = capacities ? "Straight to the nearest facility" : "Without transfer points";
  return [...lines, describeWay(node), ...legs, `${direct}: ${time(nodes.direct[node])}`];
}

function describeSite(site) {
  const role = isFacility(site) ? "Facility" : "Transfer point";
  const count = `${number(sites.nodes[site])} ${sites.nodes[site] === 1 ? "node" : "nodes"}`;
  const lines = [sites.id[site], sites.existing[site] ? `${role}, existing` : role];
  lines.push(`${capacities ? "Demand" : "Load"}: ${number(sites.load[site])} from ${count}`);
  if (capacities) lines.push(`Load: ${capacities.use[site]}`);
  if (sites.cost[site]) lines.push(`Opening cost: ${sites.cost[site]}`);
  const legs = usedLegs.filter((leg) => leg.from === site);
  const amount = (leg) => (legs.length > 1 ? `a demand of ${number(leg.weight)} ` : "");
  const onward = legs.flatMap((leg) => [`Sends ${amount(leg)}to ${sites.label[leg.to]}`, ...describeLegs(leg)]);
  return [...lines, ...onward, ...describeOwnDemand(site)];
}

// A site hides the node beneath it, and that is often the one that has to split.
function describeOwnDemand(site) {
  const isBeneath = (node) => nodes.id[node] === sites.id[site] && nodes.x[node] === sites.x[site] && nodes.y[node] === sites.y[site];
  const routes = capacities ? allNodes.filter(isBeneath) : [];
  if (routes.length < 2 && !routes.some(isDiverted)) return [];
  return [`Its own demand: ${number(demandOf(routes))}`, ...describeShares(routes)];
}

function showTooltip(places, i, lines) {
  tooltip.replaceChildren(...lines.map((text) => Object.assign(document.createElement("div"), { textContent: text })));
  const beside = (at, length, room) => Math.max(0, at + 16 + length > room ? at - 16 - length : at + 16);
  tooltip.style.left = `${beside(screenX(places, i), tooltip.offsetWidth, view.width)}px`;
  tooltip.style.top = `${beside(screenY(places, i), tooltip.offsetHeight, view.height)}px`;
}

// Moving and choosing

function redraw() {
  if (!canvas.clientWidth) return;
  view.width = canvas.clientWidth;
  view.height = canvas.clientHeight;
  view.scale = 0.9 * view.zoom * Math.min(view.width / size[0], view.height / size[1]);
  view.x = Math.max(-size[0] / 2, Math.min(size[0] / 2, view.x));
  view.y = Math.max(-size[1] / 2, Math.min(size[1] / 2, view.y));
  canvas.dataset.zoom = view.zoom;
  if (pending) return;
  pending = true;
  requestAnimationFrame(() => {
    pending = false;
    drawPlan();
  });
}

// The place under (x, y) stays where it is.
function zoomBy(factor, x = view.width / 2, y = view.height / 2) {
  const zoom = Math.max(1, Math.min(MOST_ZOOM, view.zoom * factor));
  const shift = (1 - view.zoom / zoom) / view.scale;
  view.x += (x - view.width / 2) * shift;
  view.y += (y - view.height / 2) * shift;
  view.zoom = zoom;
  redraw();
}

function moveBy(dx, dy) {
  view.x -= dx / view.scale;
  view.y -= dy / view.scale;
  redraw();
}

function showAll() {
  Object.assign(view, { x: 0, y: 0, zoom: 1 });
  chosen = null;
  redraw();
}

function flyTo(choice) {
  const [[kind, i]] = Object.entries(choice), places = FINDABLE[kind];
  Object.assign(view, { x: places.x[i], y: places.y[i], zoom: Math.max(view.zoom, 2) });
  chosen = choice;
  redraw();
}

function nearest(places, x, y, reach) {
  let found = -1;
  for (let i = 0; i < places.x.length; i++) {
    const across = screenX(places, i) - x;
    if (Math.abs(across) >= reach) continue;
    const distance = Math.hypot(across, screenY(places, i) - y);
    if (distance < reach) [found, reach] = [i, distance];
  }
  return found;
}

function choiceAt(x, y) {
  const site = nearest(sites, x, y, 0.75 * REACH);
  if (site >= 0) return { site };
  const node = nearest(nodes, x, y, REACH);
  if (node >= 0) return { node };
  const cell = surface ? nearest(cells, x, y, Math.max(REACH / 2, (view.scale * Math.hypot(...surface.cell)) / 2)) : -1;
  return cell >= 0 ? { cell } : null;
}

function pointAt({ offsetX: x, offsetY: y }) {
  const choice = choiceAt(x, y);
  if (JSON.stringify(choice) === JSON.stringify(chosen)) return;
  chosen = choice;
  drawChoice();
}

// An exact name wins over a part of one, a site over a demand node, and that over a town.
function find(text) {
  const wanted = text.trim().toLowerCase();
  for (const fits of [(id) => id.toLowerCase() === wanted, (id) => id.toLowerCase().includes(wanted)]) {
    for (const [kind, { id, label }] of Object.entries(FINDABLE)) {
      const found = id.findIndex((name, i) => fits(name) || (label && fits(label[i])));
      if (found >= 0) return { [kind]: found };
    }
  }
  return null;
}

canvas.addEventListener("wheel", (event) => {
  if (view.zoom === 1 && event.deltaY > 0) return; // Nothing more to show, so the page scrolls on.
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });
canvas.addEventListener("dblclick", (event) => zoomBy(2, event.offsetX, event.offsetY));
canvas.addEventListener("pointerdown", (event) => {
  dragged = event;
  canvas.setPointerCapture(event.pointerId);
  pointAt(event);
});
canvas.addEventListener("pointermove", (event) => {
  if (!dragged) return pointAt(event);
  chosen = null;
  moveBy(event.clientX - dragged.clientX, event.clientY - dragged.clientY);
  dragged = event;
});
canvas.addEventListener("lostpointercapture", () => (dragged = null));
canvas.addEventListener("mouseleave", () => {
  chosen = null;
  drawChoice();
});
canvas.addEventListener("keydown", (event) => {
  const action = {
    "+": () => zoomBy(2), "=": () => zoomBy(2), "-": () => zoomBy(0.5), 0: showAll,
    ArrowLeft: () => moveBy(60, 0), ArrowRight: () => moveBy(-60, 0),
    ArrowUp: () => moveBy(0, 60), ArrowDown: () => moveBy(0, -60),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
});
element("zoom-in").addEventListener("click", () => zoomBy(2));
element("zoom-out").addEventListener("click", () => zoomBy(0.5));
element("zoom-reset").addEventListener("click", showAll);
element("find").addEventListener("input", ({ target }) => {
  const choice = target.value.trim() ? find(target.value) : null;
  target.setCustomValidity(choice || !target.value.trim() ? "" : "No place has this name");
  if (choice) flyTo(choice);
  else showAll();
});
[...element("sites").tBodies[0].rows].forEach((row, site) => {
  row.style.cursor = "pointer";
  row.addEventListener("click", () => {
    flyTo({ site });
    canvas.scrollIntoView({ block: "center" });
  });
});
new ResizeObserver(redraw).observe(canvas);
