// Draws the report's map and answers its controls. It follows fields.js in the page.

/** @typedef {{x: number, y: number, zoom: number, width: number, height: number}} View
 *  The place at its top left corner, screen pixels to a pixel of the data, and its size on screen. */
/** @typedef {{name: string, title: string, unit: string, water: string | null, bottom: number, step: number,
 *  colours: number[][], openEnded: boolean, atEnd?: boolean, onLand?: boolean, labels: [number, string][]}} Layer */
/** @typedef {Record<string, boolean>} Shown Which overlays are drawn. */

const LAND = [222, 218, 210];
const INK = "#1e1e22";
const LEGEND_HEIGHT = 64;
const OVERLAYS = ["streamlines", "contours", "cells", "soundings", "places"];

/** @type {(lines: number[][], isClosed: boolean) => Path2D} */
function path(lines, isClosed) {
  const all = new Path2D();
  for (const line of lines) {
    all.moveTo(line[0] / 100, line[1] / 100);
    for (let i = 2; i < line.length; i += 2) all.lineTo(line[i] / 100, line[i + 1] / 100);
    if (isClosed) all.lineTo(line[0] / 100, line[1] / 100);
  }
  return all;
}

/** @type {(numbers: number[], size: number) => number[][]} */
const chunks = (numbers, size) =>
  Array.from({ length: numbers.length / size }, (_, i) => numbers.slice(i * size, (i + 1) * size));
const rim = path(data.rim, true);
const cells = path(data.cells, true);
const structures = path(chunks([...data.lines, ...data.smallHoles], 4), false);
const STRUCTURE = "#c8281e";

/** The layer in its classes of colour, blended wherever a border or the shore crosses a pixel.
 *  @type {(view: View, density: number, layer: Layer, contours: boolean) => OffscreenCanvas} */
function paint(view, density, layer, contours) {
  const [width, height] = [view.width, view.height].map((size) => Math.ceil(size * density));
  const grid = (/** @type {Field} */ field) => {
    const all = new Float32Array((width + 1) * (height + 1));
    const step = 1 / (view.zoom * density);
    for (let row = 0, i = 0; row <= height; row++) {
      for (let column = 0; column <= width; column++) {
        all[i++] = field(view.x + (column + 0.5) * step, view.y + (row + 0.5) * step);
      }
    }
    return all;
  };
  const slope = (/** @type {Float32Array} */ all, /** @type {number} */ i) =>
    Math.sqrt((all[i + 1] - all[i]) ** 2 + (all[i + width + 1] - all[i]) ** 2) || 1e-12;
  const share = (/** @type {number} */ pixels) => Math.min(1, Math.max(0, 0.5 + pixels));
  const values = grid(fields[layer.name]);
  const depths = layer.water && (layer.name === layer.water ? values : grid(fields[layer.water]));
  const image = new ImageData(width, height);
  const last = layer.colours.length - 1;
  for (let row = 0, out = 0; row < height; row++) {
    for (let i = row * (width + 1), end = i + width; i < end; i++, out += 4) {
      const wet = depths ? share(depths[i] / slope(depths, i)) : 1;
      if (Number.isNaN(values[i]) || !(wet > 0)) continue;
      const classes = (values[i] - layer.bottom) / layer.step;
      const upper = Math.min(last, Math.max(1, Math.round(classes)));
      const above = ((classes - upper) * layer.step) / slope(values, i);
      const from = layer.colours[Math.max(0, upper - 1)], to = layer.colours[upper], blend = share(above);
      const shade = contours && last > 0 ? 1 - 0.5 * Math.max(0, 1 - Math.abs(above) / density) : 1;
      for (let part = 0; part < 3; part++) image.data[out + part] = shade * (from[part] + blend * (to[part] - from[part]));
      image.data[out + 3] = 255 * wet;
    }
  }
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** Lines along the depth-averaged flow, about evenly spaced on the screen, with an arrowhead on each.
 *  @type {(view: View) => Path2D} */
function streamlines(view) {
  const PITCH = 9, STEP = 2;
  const lines = new Path2D();
  const columns = Math.ceil(view.width / PITCH);
  const owners = new Int32Array(columns * Math.ceil(view.height / PITCH));
  const square = (/** @type {number[]} */ [x, y]) => Math.floor(y / PITCH) * columns + Math.floor(x / PITCH);
  const heading = (/** @type {number} */ x, /** @type {number} */ y) => {
    const at = (/** @type {string} */ name) => fields[name](view.x + x / view.zoom, view.y + y / view.zoom);
    const [u, v] = [at("u"), at("v")];
    const isShown = x >= 0 && y >= 0 && x < view.width && y < view.height;
    return isShown && at("depth") > 0 && Math.hypot(u, v) > 1e-6 ? [u / Math.hypot(u, v), -v / Math.hypot(u, v)] : null;
  };
  /** @type {(start: number[], step: number, owner: number) => number[][]} */
  const follow = ([x, y], step, owner) => {
    const points = [];
    for (let last = square([x, y]), stay = 0; stay < 12; stay++) {
      const first = heading(x, y);
      const middle = first && heading(x + (first[0] * step) / 2, y + (first[1] * step) / 2);
      if (!middle) break;
      [x, y] = [x + middle[0] * step, y + middle[1] * step];
      const own = square([x, y]);
      if (own !== last) {
        if (owners[own] !== 0) break;
        [owners[own], last, stay] = [owner, own, 0];
      }
      points.push([x, y]);
    }
    return points;
  };
  // The deepest water first, so that the longest lines run down the channel.
  const seeds = Array.from(owners, (_, i) => [((i % columns) + 0.5) * PITCH, (Math.floor(i / columns) + 0.5) * PITCH])
    .map(([x, y]) => [x, y, fields.depth(view.x + x / view.zoom, view.y + y / view.zoom)])
    .filter((seed) => seed[2] > 0)
    .sort((a, b) => b[2] - a[2]);
  seeds.forEach((seed, number) => {
    const own = square(seed);
    if ([0, 1, -1, columns, -columns].some((beside) => owners[own + beside])) return;
    owners[own] = number + 1;
    const points = [...follow(seed, -STEP, number + 1).reverse(), seed, ...follow(seed, STEP, number + 1)];
    if (points.length < 12) return;
    points.forEach(([x, y], i) => (i ? lines.lineTo(x, y) : lines.moveTo(x, y)));
    for (let i = 6 + ((number * 7) % Math.min(60, points.length - 6)); i < points.length; i += 70) {
      const [x, y] = points[i], [dx, dy] = [points[i - 2][0] - x, points[i - 2][1] - y];
      lines.moveTo(x + 1.3 * dx - 0.6 * dy, y + 1.3 * dy + 0.6 * dx);
      lines.lineTo(x, y);
      lines.lineTo(x + 1.3 * dx + 0.6 * dy, y + 1.3 * dy - 0.6 * dx);
    }
  });
  return lines;
}

/** @type {(pen: CanvasRenderingContext2D, view: View, layer: Layer) => void} */
function drawLegend(pen, view, layer) {
  const [top, length] = [view.height + 26, Math.min(440, 0.6 * view.width)];
  pen.fillStyle = "#fff";
  pen.fillRect(0, view.height, view.width, LEGEND_HEIGHT);
  const size = length / layer.colours.length;
  layer.colours.forEach((colour, i) => {
    pen.fillStyle = `rgb(${colour})`;
    pen.fillRect(24 + i * size, top, size + 0.5, 14);
  });
  pen.fillStyle = INK;
  pen.textAlign = "left";
  pen.fillText(`${layer.title}${layer.unit && " in "}${layer.unit}${layer.openEnded ? "; the last class includes all above it" : ""}`, 24, top - 8);
  pen.textAlign = "center";
  layer.labels.forEach(([value, text], i) => {
    const x = 24 + ((value - layer.bottom) / layer.step) * size;
    pen.fillRect(x - 0.5, top + 14, 1, 4);
    if (length > 300 || i % 2 === 0) pen.fillText(text, x, top + 31);
  });
  const perPixel = data.grid.pixel / view.zoom, least = 0.08 * view.width * perPixel;
  const metres = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((own) => own >= least);
  pen.fillRect(view.width - 24 - metres / perPixel, top + 6, metres / perPixel, 4);
  pen.fillText(`${Number(metres.toPrecision(1))} m`, view.width - 24 - metres / perPixel / 2, top + 31);
  pen.textAlign = "right";
  pen.fillText("N ↑", view.width - 24, top - 8);
}

/** @type {(canvas: HTMLCanvasElement, view: View, density: number, layer: Layer, shown: Shown) => void} */
function draw(canvas, view, density, layer, shown) {
  [canvas.width, canvas.height] = [view.width * density, (view.height + LEGEND_HEIGHT) * density];
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.font = "13px system-ui, sans-serif";
  const onScreen = (/** @type {Path2D} */ own) => {
    const moved = new Path2D();
    moved.addPath(own, new DOMMatrix().scale(view.zoom).translate(-view.x, -view.y));
    return moved;
  };
  const place = (/** @type {number[]} */ [x, y]) => [(x / 100 - view.x) * view.zoom, (y / 100 - view.y) * view.zoom];
  const stroke = (/** @type {Path2D} */ own, /** @type {string} */ colour, /** @type {number} */ width) => {
    [pen.strokeStyle, pen.lineWidth] = [colour, width];
    pen.stroke(own);
  };
  pen.save();
  pen.fillStyle = `rgb(${LAND})`;
  pen.fill(onScreen(rim), "evenodd");
  pen.clip(onScreen(rim), "evenodd");
  pen.drawImage(paint(view, density, layer, shown.contours), 0, 0, view.width, view.height);
  if (shown.streamlines && layer.water !== "max_depth") {
    const lines = streamlines(view);
    stroke(lines, "#00000058", 2.2);
    stroke(lines, "#ffffff", 1);
  }
  pen.restore();
  if (shown.cells) stroke(onScreen(cells), "#00000060", Math.min(0.7, view.zoom / 8));
  stroke(onScreen(rim), "#6e6e74", 0.8);
  stroke(onScreen(structures), INK, 1.8);
  pen.fillStyle = INK;
  if (shown.soundings) stroke(onScreen(path(data.sections, false)), INK, 0.7);
  if (shown.soundings) chunks(data.soundings, 2).map(place).forEach(([x, y]) => pen.fillRect(x - 0.8, y - 0.8, 1.6, 1.6));
  for (const [letter, ends] of shown.places ? data.cuts : []) {
    stroke(onScreen(path([ends], false)), "#fff", 3.5);
    stroke(onScreen(path([ends], false)), INK, 1.5);
    const [[x, y], [toX, toY]] = chunks(ends, 2).map(place);
    const beyond = 11 / Math.hypot(x - toX, y - toY);
    const at = [x + (x - toX) * beyond - 4, y + (y - toY) * beyond + 4];
    [pen.strokeStyle, pen.lineWidth] = ["#fff", 3];
    pen.strokeText(letter, ...at);
    pen.fillText(letter, ...at);
  }
  for (const [x, y] of shown.places ? data.observed.map(place) : []) {
    const dot = new Path2D();
    dot.arc(x, y, 2.2, 0, 7);
    stroke(dot, "#fff", 2);
    pen.fill(dot);
  }
  /** The boxes of the names so far, as left, top and width. A name that would cover one is left out.
   *  @type {number[][]} */
  const boxes = [];
  for (const [name, isOwnLine, line] of shown.places ? data.structures : []) {
    const points = chunks(line, 2).map(place);
    const [before, behind] = [Math.floor((points.length - 1) / 2), Math.floor(points.length / 2)].map((i) => points[i]);
    const [x, y] = [(before[0] + behind[0]) / 2, (before[1] + behind[1]) / 2];
    const shape = onScreen(path([line], false));
    if (points.length === 1) shape.arc(x, y, 2.5, 0, 7);
    if (isOwnLine) stroke(shape, "#fff", 4.5);
    if (isOwnLine) stroke(shape, STRUCTURE, 2.5);
    const width = pen.measureText(name).width;
    const isFree = (/** @type {number[]} */ [left, top]) =>
      left + width < view.width && top < view.height &&
      boxes.every((box) => left > box[0] + box[2] || box[0] > left + width || Math.abs(top - box[1]) > 14);
    const at = [[x + 7, y - 7], [x + 7, y + 16], [x - 7 - width, y - 7]].find(isFree);
    if (!at) continue;
    boxes.push([...at, width]);
    [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = ["#fff", 3, isOwnLine ? STRUCTURE : INK];
    pen.strokeText(name, at[0], at[1]);
    pen.fillText(name, at[0], at[1]);
  }
  drawLegend(pen, view, layer);
}

/** @type {(width: number, height: number) => View} */
function whole(width, height) {
  const zoom = Math.min((width - 44) / data.grid.width, (height - 44) / data.grid.height);
  return { x: (data.grid.width - 1 - width / zoom) / 2, y: (data.grid.height - 1 - height / zoom) / 2, zoom, width, height };
}

/** @type {(width: number, most: number) => number} */
const fittingHeight = (width, most) => Math.round(Math.max(200, Math.min(most, (width * data.grid.height) / data.grid.width + 44)));

const map = element("map");
/** @type {() => Layer} */
const chosen = () => data.layers[element("layer").selectedIndex];
const fitted = () => {
  const height = fittingHeight(map.clientWidth, 600);
  map.style.height = `${Math.max(height, 360) + LEGEND_HEIGHT}px`;
  return whole(map.clientWidth, Math.max(height, 360));
};
let view = fitted(), frame = 0, pause = 0;
/** Where the pointer last was on the map. @type {number[] | undefined} */
let pointed;

/** While the map moves it is drawn coarsely, and in full once it rests. @type {(isMoving?: boolean) => void} */
function redraw(isMoving = false) {
  cancelAnimationFrame(frame);
  clearTimeout(pause);
  const shown = Object.fromEntries(OVERLAYS.map((id) => [id, element(id).checked]));
  const layer = chosen();
  readOut();
  element("clock").style.opacity = layer.water === "depth" ? 1 : 0.55;
  if (!isMoving) return draw(map, view, Math.min(2, devicePixelRatio), layer, shown);
  frame = requestAnimationFrame(() => draw(map, view, 0.6, layer, { ...shown, streamlines: false }));
  pause = setTimeout(redraw, 150);
}

/** @type {(factor: number, x?: number, y?: number) => void} */
function zoomBy(factor, x = view.width / 2, y = view.height / 2) {
  const least = whole(view.width, view.height).zoom;
  const zoom = Math.min(Math.max(80, least), Math.max(least / 2, view.zoom * factor));
  view = { ...view, x: view.x + x / view.zoom - x / zoom, y: view.y + y / view.zoom - y / zoom, zoom };
  redraw(true);
}

/** @type {(x: number, y: number) => void} */
function panBy(x, y) {
  view = { ...view, x: view.x - x / view.zoom, y: view.y - y / view.zoom };
  redraw(true);
}

const tester = new OffscreenCanvas(1, 1).getContext("2d");

/** @type {(event: PointerEvent) => void} */
function pointAt({ offsetX, offsetY }) {
  if (offsetY < view.height) pointed = [view.x + offsetX / view.zoom, view.y + offsetY / view.zoom];
  readOut();
}

/** The values where the pointer last was, of the layer and the time that are shown now. */
function readOut() {
  if (!pointed) return;
  const [x, y] = pointed;
  const parts = [`x ${(data.grid.origin[0] + x * data.grid.pixel).toFixed(2)}, y ${(data.grid.origin[1] - y * data.grid.pixel).toFixed(2)}`];
  if (tester.isPointInPath(rim, x, y, "evenodd")) {
    const { water } = chosen().water ? chosen() : data.layers[0];
    const isWet = water && fields[water](x, y) > 0;
    if (water && !isWet) parts.push("dry");
    // What the run left at its end does not belong among the values of an earlier time.
    const isShown = (/** @type {Layer} */ layer) =>
      layer.water ? layer.water === water && (isWet || layer.onLand) : !(layer.atEnd && water === "depth");
    for (const layer of data.layers.filter(isShown)) {
      const value = fields[layer.name](x, y);
      const decimals = Math.min(5, Math.max(2, Math.ceil(-Math.log10(layer.step)) + 1));
      if (!Number.isNaN(value)) parts.push(`${layer.title} ${value.toFixed(decimals)} ${layer.unit}`);
    }
  }
  element("readout").textContent = parts.join(" · ");
}

/** Paper cannot choose, so it gets every layer. */
function drawForPrint() {
  if (element("printed").childElementCount) return;
  for (const layer of data.layers.filter((own) => !data.slides || own.water !== "depth")) {
    const canvas = element("printed").appendChild(document.createElement("figure")).appendChild(document.createElement("canvas"));
    const isLevel = layer.name.endsWith("_level");
    const shown = { streamlines: layer.name === "speed", contours: isLevel, places: isLevel, soundings: layer.name === "bed_uncertainty" };
    draw(canvas, whole(900, fittingHeight(900, 500)), 2, layer, shown);
  }
}

function startClock() {
  const [slider, button] = [element("time"), element("play")];
  let timer = 0;
  const stop = () => {
    clearInterval(timer);
    [timer, button.textContent] = [0, "Play"];
  };
  const show = () => {
    element("moment").textContent = turnTo(slider.valueAsNumber);
    if (chosen().water !== "depth") element("layer").value = "depth";
    redraw(true);
  };
  const advance = () => {
    slider.value = (slider.valueAsNumber + 1) % data.slides.all.length;
    if (slider.value === slider.max) stop();
    show();
  };
  slider.oninput = () => {
    stop();
    show();
  };
  button.onclick = () => (timer ? stop() : ([timer, button.textContent] = [setInterval(advance, 140), "Stop"]));
  [element("clock").hidden, slider.max] = [false, data.slides.all.length - 1];
  element("moment").textContent = turnTo(slider.valueAsNumber);
}

if (data.slides) startClock();
element("readout").textContent = "Drag to pan, and scroll to zoom.";
data.layers.forEach((/** @type {Layer} */ layer) => element("layer").add(new Option(layer.title, layer.name)));
const has = { streamlines: fields.u, cells: data.cells.length, soundings: data.soundings.length, places: data.cuts.length + data.observed.length + data.structures.length };
for (const [id, is] of Object.entries(has)) element(id).parentElement.hidden = !is;
element("streamlines").checked = Boolean(fields.u);
element("controls").onchange = () => redraw();
element("closer").onclick = () => zoomBy(2);
element("further").onclick = () => zoomBy(0.5);
element("whole").onclick = () => {
  view = fitted();
  redraw();
};
window.onresize = () => map.clientWidth > 0 && map.clientWidth !== view.width && element("whole").click();
window.onbeforeprint = drawForPrint;
let grip = null;
map.onpointerdown = (event) => {
  map.setPointerCapture(event.pointerId);
  grip = event;
  pointAt(event);
};
map.onpointerup = map.onpointercancel = () => (grip = null);
map.onpointermove = (event) => {
  if (grip?.pointerId !== event.pointerId) return pointAt(event);
  panBy(event.clientX - grip.clientX, event.clientY - grip.clientY);
  grip = event;
};
map.onwheel = (event) => {
  event.preventDefault();
  zoomBy(2 ** (-Math.sign(event.deltaY) * Math.min(0.5, Math.abs(event.deltaY) / (event.deltaMode ? 6 : 200))), event.offsetX, event.offsetY);
};
map.onkeydown = (event) => {
  const way = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
  if (!way) return;
  event.preventDefault();
  panBy(...way);
};
redraw();
