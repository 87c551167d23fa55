// The report's map. It draws on a canvas, which stays quick at 100,000 points. Users' names
// reach the page only through fillText and textContent, so they are never read as markup.

const element = (id) => document.getElementById(id);
const { size, km, unit, words, outside, colours, base, nodes, sites, fastLegs, capacities } = JSON.parse(element("map-data").textContent);
const canvas = element("map");
const tooltip = element("tooltip");
const backdrop = document.createElement("canvas"); // The whole plan, kept so that hovering redraws little.

const PIXELS_PER_POINT = 4 / 3;
const MOST_FIRST_LEGS = 12000;
const MOST_NAMED_NODES = 60;
const MOST_LETTERS = 32;
const MOST_ZOOM = 20000;
const CROSS = [[0, -1], [1, -2], [2, -1], [1, 0], [2, 1], [1, 2], [0, 1], [-1, 2], [-2, 1], [-1, 0], [-2, -1], [-1, -2]];
const REACH = 12; // Pixels within which the pointer finds a place.

const view = { x: 0, y: 0, zoom: 1, width: 0, height: 0, scale: 1 };
let chosen = null; // { site } or { node }: what the tooltip describes.
let dragged = null;
let pending = false;

const demandCount = nodes.weight.filter((weight) => weight > 0).length;
const uncovered = new Set(nodes.uncovered);
const isFacility = (site) => site < sites.facilities;
const siteColour = (site) => (isFacility(site) ? colours.facility : colours.transfer);
const screenX = (places, i) => view.width / 2 + (places.x[i] - view.x) * view.scale;
const screenY = (places, i) => view.height / 2 + (places.y[i] - view.y) * view.scale;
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

function line(pen, places, from, site) {
  pen.beginPath();
  pen.moveTo(screenX(places, from), screenY(places, from));
  pen.lineTo(screenX(sites, site), screenY(sites, site));
  pen.stroke();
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
    line(pen, nodes, node, nodes.stop[node]);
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
    line(pen, sites, leg.from, leg.to);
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
  const free = ([x, y, w, h]) =>
    x > 0 && x + w < view.width && !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);

  function name(places, i, radius, colour) {
    const text = places.id[i].length > MOST_LETTERS ? `${places.id[i].slice(0, MOST_LETTERS - 1)}…` : places.id[i];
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
  if (visibleNodes.length > MOST_NAMED_NODES) return;
  pen.font = `12px ${family}`;
  const done = new Set(sites.id);
  for (const node of visibleNodes) {
    if (!done.has(nodes.id[node])) name(nodes, node, nodeRadius(node), colours.muted);
    done.add(nodes.id[node]);
  }
}

function drawScaleBar(pen) {
  const room = (140 * km) / view.scale, power = 10 ** Math.floor(Math.log10(room));
  const length = power * [5, 2, 1].find((factor) => factor * power <= room);
  pen.fillStyle = colours.muted;
  pen.font = "12px sans-serif";
  pen.fillRect(16, view.height - 18, (length * view.scale) / km, 2);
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
  drawBase(pen, base, view);
  const visible = allNodes.filter((node) => inView(nodes, node));
  const legInView = (node) => inView(nodes, node) || inView(sites, nodes.stop[node]);
  drawFirstLegs(pen, allNodes.filter(legInView), false);
  drawNodes(pen, visible);
  drawSites(pen, sitesByRank, usedLegs);
  drawNames(pen, visible);
  if (km) drawScaleBar(pen);
  drawChoice();
}

const legsAt = (site) => usedLegs.filter((leg) => leg.from === site || leg.to === site);

function catchmentOf(site) {
  if (capacities) return allNodes.filter((node) => nodes.stop[node] === site || capacities.end[node] === site);
  const stops = new Set([site, ...legsAt(site).map((leg) => leg.from)]);
  return allNodes.filter((node) => stops.has(nodes.stop[node]));
}

// The chosen node's route, or the chosen site's catchment, stands out from a faded plan.
function drawChoice() {
  const pen = cleared(canvas);
  pen.globalAlpha = chosen ? 0.3 : 1;
  pen.drawImage(backdrop, 0, 0, view.width, view.height);
  tooltip.hidden = !chosen;
  if (!chosen) return;
  const { site, node } = chosen;
  const members = site === undefined ? routesOf(node) : catchmentOf(site);
  const legs = site === undefined ? members.map(fastLegOf).filter((leg) => leg?.used) : legsAt(site);
  const stops = site === undefined ? members.map((member) => nodes.stop[member]) : [site];
  const passed = new Set([...legs.map((leg) => leg.to), ...stops, ...legs.map((leg) => leg.from)]);
  drawFirstLegs(pen, members, true);
  drawNodes(pen, members);
  drawSites(pen, [...passed].filter((stop) => stop >= 0), legs);
  if (site === undefined) showTooltip(nodes, node, members.length > 1 ? describeSplit(members) : describeNode(node));
  else showTooltip(sites, site, describeSite(site));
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

function describeWay(node) {
  const stop = nodes.stop[node], leg = fastLegOf(node);
  if (isFacility(stop)) return `Directly to ${sites.id[stop]}`;
  return `By ${sites.id[stop]}${leg.used ? ` to ${sites.id[leg.to]}` : ""}`;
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
  const onward = legs.flatMap((leg) => [`Sends ${amount(leg)}to ${sites.id[leg.to]}`, ...describeLegs(leg)]);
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
  const [places, i] = choice.site === undefined ? [nodes, choice.node] : [sites, choice.site];
  Object.assign(view, { x: places.x[i], y: places.y[i], zoom: Math.max(view.zoom, 2) });
  chosen = choice;
  redraw();
}

function nearest(places, x, y, reach) {
  let found = -1;
  for (let i = 0; i < places.id.length; i++) {
    const distance = Math.hypot(screenX(places, i) - x, screenY(places, i) - y);
    if (distance < reach) [found, reach] = [i, distance];
  }
  return found;
}

function pointAt({ offsetX: x, offsetY: y }) {
  const site = nearest(sites, x, y, 0.75 * REACH), node = nearest(nodes, x, y, REACH);
  const choice = site >= 0 ? { site } : node >= 0 ? { node } : null;
  if (choice?.site === chosen?.site && choice?.node === chosen?.node) return;
  chosen = choice;
  drawChoice();
}

// An exact name wins over a part of one, and a site over a demand node.
function find(text) {
  const wanted = text.trim().toLowerCase();
  for (const fits of [(id) => id.toLowerCase() === wanted, (id) => id.toLowerCase().includes(wanted)]) {
    const site = sites.id.findIndex(fits), node = nodes.id.findIndex(fits);
    if (site >= 0 || node >= 0) return site >= 0 ? { site } : { node };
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
