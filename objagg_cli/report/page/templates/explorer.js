// The front explorer. Each .explorer holds its data as gzipped JSON, which report/page/explorer.py writes.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const PLOT = { width: 480, height: 360, left: 74, right: 22, top: 12, bottom: 48 };
const SEEN = "#d55e00";

function add(parent, tag, attributes = {}, text = "") {
  const element = parent instanceof SVGElement ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const rounded = (value, digits = 6) => String(Number(value.toPrecision(digits)));
const outline = (steps) => `m${steps.join(" ")}${steps.length > 2 ? "" : "h0"}`;

function fill(select, labels) {
  const before = select.selectedOptions[0]?.textContent;
  select.replaceChildren();
  labels.forEach((label, index) => add(select, "option", { value: index }, label));
  select.value = Math.max(labels.indexOf(before), 0);
}

// A function from values to pixels, and round values to mark.
function axis(values, from, to) {
  const least = Math.min(...values), most = Math.max(...values);
  const margin = 0.05 * (most - least) || 0.05 * most || 1;
  const low = least - margin, span = most - least + 2 * margin;
  const power = 10 ** Math.floor(Math.log10(span / 5));
  const step = power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= 5.5);
  const first = Math.ceil(low / step);
  const ticks = [0, 1, 2, 3, 4, 5].map((i) => (first + i) * step).filter((tick) => tick <= low + span);
  return { place: (value) => from + ((value - low) / span) * (to - from), ticks };
}

function explore(root, data) {
  const part = (name) => root.querySelector(`.${name}`);
  const [query, eps, across, plot, scene] = ["query", "eps", "across", "plot", "scene"].map(part);
  let paths = [], places = [], marker, chosen, current = 0;

  function drawPlot() {
    const first = Number(across.value), last = data.objectives.length - 1;
    const floor = PLOT.height - PLOT.bottom, edge = PLOT.width - PLOT.right;
    const seen = paths.flatMap((path) => path.seen?.[first] ?? []);
    const x = axis([...paths.map((path) => path.cost[first]), ...seen], PLOT.left, edge);
    const y = axis(paths.map((path) => path.cost[last]), floor, PLOT.top);
    plot.replaceChildren();
    for (const tick of x.ticks) {
      add(plot, "path", { class: "rule", d: `M${x.place(tick)} ${PLOT.top}V${floor}` });
      add(plot, "text", { x: x.place(tick), y: floor + 18, "text-anchor": "middle" }, rounded(tick, 12));
    }
    for (const tick of y.ticks) {
      add(plot, "path", { class: "rule", d: `M${PLOT.left} ${y.place(tick)}H${edge}` });
      add(plot, "text", { x: PLOT.left - 6, y: y.place(tick) + 4, "text-anchor": "end" }, rounded(tick, 12));
    }
    add(plot, "text", { x: (PLOT.left + edge) / 2, y: PLOT.height - 8, "text-anchor": "middle" }, data.objectives[first]);
    add(plot, "text", { transform: `translate(14 ${floor / 2}) rotate(-90)`, "text-anchor": "middle" }, data.objectives[last]);
    paths.forEach((path) => {
      if (!path.seen) return;
      const [middle, low, high] = path.seen[first].map(x.place), level = y.place(path.cost[last]);
      add(plot, "path", { class: "seen", d: `M${low} ${level}H${high}M${middle} ${level - 3}v6`, stroke: SEEN });
    });
    if (seen.length) add(plot, "text", { x: edge, y: PLOT.top + 12, "text-anchor": "end", style: `fill: ${SEEN}` }, "+ seen in a replay");
    places = paths.map((path) => [x.place(path.cost[first]), y.place(path.cost[last])]);
    for (const [cx, cy] of places) add(plot, "circle", { class: "point", cx, cy, r: 3.5 });
    marker = add(plot, "circle", { class: "marker", r: 7 });
  }

  function drawScene() {
    const [width, height] = data.scene.size;
    scene.setAttribute("viewBox", `0 0 ${width} ${height}`);
    scene.replaceChildren();
    add(scene, "image", { href: data.scene.image, width, height });
    add(scene, "path", { class: "others", d: paths.map((path) => `M0 0${outline(path.lines[0])}`).join("") });
    chosen = add(scene, "g");
  }

  function choose(index) {
    current = Math.min(Math.max(index, 0), paths.length - 1);
    const path = paths[current];
    marker.setAttribute("cx", places[current][0]);
    marker.setAttribute("cy", places[current][1]);
    if (data.scene) {
      chosen.replaceChildren();
      for (const line of path.lines.slice(1)) add(chosen, "path", { class: "pose", d: outline(line) });
      add(chosen, "path", { class: "course", d: outline(path.lines[0]) });
      add(chosen, "circle", { class: "start", cx: path.lines[0][0], cy: path.lines[0][1], r: 9 });
    }
    const costs = path.cost.map((cost, i) => `${data.objectives[i]} ${rounded(cost, cost > 0.9999 && cost < 1 ? 15 : 6)}`);
    path.seen?.forEach(([seen, low, high], i) => {
      costs[i] += ` (seen ${rounded(seen, 3)}, 95% interval ${rounded(low, 3)} to ${rounded(high, 3)})`;
    });
    part("costs").textContent = `Path ${current + 1} of ${paths.length}, with ${path.edges} edges: ${costs.join(", ")}`;
    part("hidden").replaceChildren();
    for (const [i, value] of path.hidden) add(part("hidden"), "li", {}, `${data.hidden[i]}: ${rounded(value, 4)}`);
    if (!path.hidden.length) add(part("hidden"), "li", {}, "none");
  }

  function showFront() {
    const front = data.queries[query.value].fronts[eps.value];
    paths = front.paths.map((number) => data.paths[number]);
    part("thinned").textContent = front.size > paths.length ? `${paths.length} of the ${front.size} paths are shown.` : "";
    drawPlot();
    if (data.scene) drawScene();
    choose(0);
  }

  function showQuery() {
    fill(eps, data.queries[query.value].fronts.map((front) => String(front.eps)));
    showFront();
  }

  function point(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
    const distances = places.map(([px, py]) => Math.hypot(px - x, py - y));
    choose(distances.indexOf(Math.min(...distances)));
  }

  fill(query, data.queries.map((each) => each.name));
  query.value = data.opening;
  fill(across, data.objectives.slice(0, Math.max(data.objectives.length - 1, 1)));
  across.parentElement.hidden = data.objectives.length <= 2;
  if (!data.scene) scene.remove();
  plot.setAttribute("viewBox", `0 0 ${PLOT.width} ${PLOT.height}`);
  query.addEventListener("change", showQuery);
  eps.addEventListener("change", showFront);
  across.addEventListener("change", showFront);
  plot.addEventListener("pointermove", point);
  plot.addEventListener("pointerdown", point);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      choose(current + step);
    }
  });
  showQuery();
  root.classList.add("ready");
}

for (const root of document.querySelectorAll(".explorer")) {
  unpack(root.dataset.payload).then((data) => explore(root, data));
}
