// Draws `data`, which page.py makes. The map's unit is the metre.
const find = (selector) => document.querySelector(selector);
const map = find("#map"), chart = find("#front"), rows = find("tbody"), menu = find("#query");
const ENDINGS = {
  unreachable: "The goal cannot be reached.",
  timeout: "The search stopped at the timeout, so routes may be missing.",
  memory: "The search stopped at the memory cap, so routes may be missing.",
};
const view = {x: 0, y: 0, zoom: 1}; // the point in the middle, and pixels per metre
const CLEAR = 48; // pixels along the map's edges, for the buttons, the scale and a pin's name
const pointers = new Map(); // those that are down on the map, each with its last event
let query, chosen, points;

const metres = (value) => `${Math.round(value).toLocaleString("en")}\u00a0m`;
const km = (value) => `${(value / 1000).toFixed(2)}\u00a0km`;

function add(parent, name, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function trace(selector, numbers, paved) {
  const stretches = [...new Set(numbers)].map((number) => data.stretches[number]);
  const wanted = stretches.filter(([kind]) => paved === undefined || kind === paved);
  find(`#world ${selector}`).setAttribute("d", wanted.map(([, outline]) => outline).join(""));
}

// The largest of 1, 2 and 5 times a power of ten that is at most this.
function round(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((digit) => digit === 1 || digit * power <= value);
}

function drawMap() {
  const {width, height} = map.getBoundingClientRect();
  const left = width / 2 - view.x * view.zoom, top = height / 2 - view.y * view.zoom, pins = find("#pins");
  find("#world").setAttribute("transform", `translate(${left} ${top}) scale(${view.zoom})`);
  pins.replaceChildren();
  const turns = (query.routes[chosen]?.turns ?? []).map((place) => [place, "U-turn", "#ffd43b"]);
  for (const [[x, y], name, fill] of [...turns, [query.ends[0], "start", "#fff"], [query.ends[1], "goal", "#000"]]) {
    const cx = left + x * view.zoom, cy = top + y * view.zoom;
    add(pins, "circle", {cx, cy, r: 6, fill, stroke: "#000", "stroke-width": 1.5});
    add(pins, "text", {x: cx + 10, y: cy + 4}, name);
  }
  const bar = round(120 / view.zoom);
  find("#scale").style.width = `${bar * view.zoom}px`;
  find("#scale").textContent = bar < 1000 ? `${bar} m` : `${bar / 1000} km`;
}

function fit() {
  const {width, height} = map.getBoundingClientRect(), box = find("#world .other").getBBox();
  const corners = box.width || box.height ? [[box.x, box.y], [box.x + box.width, box.y + box.height]] : query.ends;
  const [[x0, y0], [x1, y1]] = corners, across = (a, b) => Math.max(Math.abs(a - b), 100);
  const room = (side) => Math.max(side - 2 * CLEAR, side / 3, 1);
  view.x = (x0 + x1) / 2;
  view.y = (y0 + y1) / 2;
  view.zoom = Math.min(room(width) / across(x0, x1), room(height) / across(y0, y1));
  drawMap();
}

// The point that is so many pixels from the middle stays where it is.
function zoomBy(factor, right = 0, down = 0) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1e-4), 10);
  view.x += right / view.zoom - right / zoom;
  view.y += down / view.zoom - down / zoom;
  view.zoom = zoom;
  drawMap();
}

// Where the pointers hold the map: their middle, in pixels from the map's, and how far they are from it.
function grip(events = [...pointers.values()]) {
  const box = map.getBoundingClientRect(), mean = (of) => events.reduce((sum, event) => sum + of(event), 0) / events.length;
  const x = mean((event) => event.clientX), y = mean((event) => event.clientY);
  const spread = mean((event) => Math.hypot(event.clientX - x, event.clientY - y));
  return {right: x - box.x - box.width / 2, down: y - box.y - box.height / 2, spread};
}

function drawAxis(column, from, to, mark) {
  const values = query.routes.map((route) => route.cost[column]);
  const least = Math.min(...values), most = Math.max(...values), span = Math.max(most - least, 10);
  const low = least - 0.06 * span, high = most + 0.06 * span, step = round(span / 2.5);
  const position = (value) => from + ((to - from) * (value - low)) / (high - low);
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) mark(position(tick * step), tick * step);
  return position;
}

function drawFront() {
  const label = (x, y, anchor, text) => add(chart, "text", {x, y, "text-anchor": anchor}, text);
  const rule = (d) => add(chart, "path", {d, stroke: "#e3e6ea"});
  const x = drawAxis(0, 50, 350, (at, value) => (rule(`M${at} 20V204`), label(at, 217, "middle", value + 0)));
  const y = drawAxis(1, 204, 20, (at, value) => (rule(`M50 ${at}H350`), label(45, at + 4, "end", value / 1000)));
  label(200, 235, "middle", "longest unpaved run (m)");
  label(0, 11, "start", "length (km)");
  points = query.routes.map(({cost}) => [x(cost[0]), y(cost[1])]);
  add(chart, "path", {d: `M${points[0]}${points.map(([a, b]) => `H${a}V${b}`).join("")}`, fill: "none", stroke: "#9dbbe0"});
  points.forEach(([cx, cy], i) => add(chart, "circle", {cx, cy, r: 4, class: query.routes[i].turns.length ? "turns" : ""}));
}

function choose(index) {
  chosen = Math.max(Math.min(index, query.routes.length - 1), 0);
  const route = query.routes[chosen], stretches = route?.stretches ?? [];
  trace(".halo", stretches);
  trace(".route.paved", stretches, 1);
  trace(".route.unpaved", stretches, 0);
  trace(".dots", stretches, 0);
  for (const list of [chart.querySelectorAll("circle"), [...rows.children]]) {
    list.forEach((element, i) => element.classList.toggle("chosen", i === chosen));
  }
  find("#choice").textContent = route
    ? `Route ${chosen + 1} of ${query.routes.length}: ${km(route.cost[1])}, longest unpaved run ${metres(route.cost[0])}.`
    : "";
  drawMap();
}

function show(index) {
  query = data.queries[index];
  document.title = find("#name").textContent = query.name;
  find("#about").textContent = [
    ENDINGS[query.status],
    query.routes.length > 1 && "No route beats another on both counts. Choose a point or a row, or use the arrow keys.",
    query.routes.some((route) => route.turns.length) && "Hollow points turn on the spot; --drivable leaves those out.",
    `To reach a road, the start moved ${metres(query.snapped[0])} and the goal ${metres(query.snapped[1])}.`,
  ].filter(Boolean).join(" ");
  chart.replaceChildren();
  rows.replaceChildren();
  chart.style.display = find("table").style.display = query.routes.length ? "" : "none";
  if (query.routes.length) drawFront();
  query.routes.forEach((route, i) => {
    const row = rows.insertRow(), [run, length] = route.cost;
    for (const text of [metres(run), km(length), km(route.unpaved), route.turns.length]) row.insertCell().textContent = text;
    row.onclick = () => choose(i);
  });
  trace(".other", query.routes.flatMap((route) => route.stretches));
  choose(0);
  fit();
}

chart.onclick = (event) => {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
  const distances = points.map(([x, y]) => Math.hypot(x - at.x, y - at.y));
  choose(distances.indexOf(Math.min(...distances)));
};
document.onkeydown = (event) => {
  const step = {ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1}[event.key];
  if (!step || event.target === menu || event.altKey) return;
  event.preventDefault();
  choose(chosen + step);
};
map.onwheel = (event) => {
  const {right, down} = grip([event]), lines = event.deltaMode ? event.deltaY / 3 : event.deltaY / 100;
  event.preventDefault();
  // A browser passes on a touchpad's pinch as small turns of the wheel with Ctrl.
  zoomBy(event.ctrlKey && Math.abs(lines) < 0.5 ? Math.exp(-lines) : 1.25 ** -lines, right, down);
};
map.onpointerdown = (event) => {
  if (event.button) return;
  map.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
};
map.onpointermove = (event) => {
  if (!pointers.has(event.pointerId)) return;
  const before = grip();
  pointers.set(event.pointerId, event);
  const after = grip();
  view.x -= (after.right - before.right) / view.zoom;
  view.y -= (after.down - before.down) / view.zoom;
  zoomBy(before.spread && after.spread ? after.spread / before.spread : 1, after.right, after.down);
};
map.onpointerup = map.onpointercancel = (event) => pointers.delete(event.pointerId);
find("#in").onclick = () => zoomBy(1.6);
find("#out").onclick = () => zoomBy(1 / 1.6);
find("#fit").onclick = fit;
window.onresize = drawMap;
menu.onchange = () => show(menu.selectedIndex);

data.queries.forEach(({name}) => menu.add(new Option(name)));
menu.hidden = data.queries.length < 2;
find("#world .road.unpaved").setAttribute("d", data.roads[0]);
find("#world .road.paved").setAttribute("d", data.roads[1]);
show(0);
