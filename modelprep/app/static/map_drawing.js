// Draws a scene of report/figures/maps/interactive.py on a canvas. `view.at(x, y)` turns metres into pixels.
const INK = "#1c2530", SELECTED = "#e07b00", FAULTY = "#c2290a", NOTE = "#6a3fa0";
const FONT = "500 12px Roboto, Arial, sans-serif";
const BESIDE = [[9, 15], [9, -15], [-9, -15], [-9, 15], [-9, 0], [9, 30], [9, -30]];
const MOST_LABELS = 150, MOST_NAMED = 80; // more sources in view get their names by zooming in

const floats = (packed) => new Float32Array(Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0)).buffer);

// The scene with its numbers unpacked, and every place in the model's own metres.
export function unpacked(scene) {
  const [east, north] = scene.origin;
  const placed = (packed) => Float64Array.from(floats(packed), (value, index) => value + (index % 2 ? north : east));
  const shapes = (list) => list.map((shape) => ({ ...shape, parts: shape.parts.map(placed) }));
  const pins = (list) => list.map((pin) => ({ ...pin, x: pin.x + east, y: pin.y + north }));
  const box = ([w, s, e, n]) => [[s + north, w + east], [n + north, e + east]];
  const layers = scene.layers.map((layer) => (
    { ...layer, values: floats(layer.values), shapes: shapes(layer.shapes), pins: pins(layer.pins), extent: box(layer.extent) }
  ));
  return {
    ...scene, layers, shapes: shapes(scene.shapes), pins: pins(scene.pins), receptors: placed(scene.receptors),
    dropped: new Set(scene.dropped), near: box(scene.near), whole: box(scene.whole),
  };
}

function trace(pen, view, flat, closed) {
  for (let index = 0; index < flat.length; index += 2) pen[index ? "lineTo" : "moveTo"](...view.at(flat[index], flat[index + 1]));
  if (closed) pen.closePath();
}

function paint(pen, style, fade = 1) {
  if (style.fill) {
    pen.globalAlpha = (style.opacity ?? 1) * fade;
    pen.fillStyle = style.fill;
    pen.fill("evenodd");
    pen.globalAlpha = 1;
  }
  if (style.stroke) {
    Object.assign(pen, { strokeStyle: style.stroke, lineWidth: style.width, lineJoin: "round" });
    pen.setLineDash(style.dash ?? []);
    pen.stroke();
    pen.setLineDash([]);
  }
}

function drawShapes(pen, view, shapes, fade) {
  for (const shape of shapes) {
    pen.beginPath();
    for (const part of shape.parts) trace(pen, view, part, shape.closed);
    paint(pen, shape.closed ? shape.style : { ...shape.style, fill: "" }, fade);
  }
}

// No limit applies on the property, which is the one shape without an edge, so the contours leave it out.
function drawContours(pen, view, scene, layer, fade) {
  pen.save();
  pen.beginPath();
  pen.rect(0, 0, pen.canvas.width / devicePixelRatio, pen.canvas.height / devicePixelRatio);
  for (const part of scene.shapes.flatMap((shape) => (shape.style.stroke ? [] : shape.parts))) trace(pen, view, part, true);
  pen.clip("evenodd");
  drawShapes(pen, view, layer.shapes, fade);
  pen.restore();
}

function drawReceptors(pen, view, scene, layer) {
  const { receptors, dropped, symbols } = scene, levels = layer?.levels ?? [];
  const dot = view.at(25, 0)[0] - view.at(0, 0)[0] < 5 ? 1 : 2; // from far out, larger dots would run together
  for (let index = 0; index < receptors.length / 2; index++) {
    const [x, y] = view.at(receptors[2 * index], receptors[2 * index + 1]);
    if (!view.shows(x, y)) continue;
    const level = dropped.has(index) ? -1 : levels.findLastIndex((low) => layer.values[index] >= low);
    if (level >= 0) {
      pen.beginPath();
      pen.arc(x, y, 5, 0, 7);
      paint(pen, { fill: layer.shades[level], stroke: INK, width: 0.6 });
    } else if (dropped.has(index)) {
      pen.fillStyle = symbols.dropped.style.fill;
      pen.fillRect(x - 3, y - 0.5, 6, 1);
      pen.fillRect(x - 0.5, y - 3, 1, 6);
    } else {
      pen.fillStyle = symbols.kept.style.fill;
      pen.fillRect(Math.round(x) - 1, Math.round(y) - 1, dot, dot);
    }
  }
}

// Writes a text at the first of the places where it hides no earlier one.
function label(pen, taken, text, places, colour = INK, onPlate = false) {
  if (!text || taken.length > MOST_LABELS) return;
  const half = pen.measureText(text).width / 2 + 2;
  for (const [x, y, side] of places) {
    const middle = x + side * half;
    if (taken.some(([a, b, reach]) => Math.abs(a - middle) < reach + half && Math.abs(b - y) < 14)) continue;
    taken.push([middle, y, half]);
    pen.fillStyle = "#fff";
    if (onPlate) pen.fillRect(middle - half, y - 8, 2 * half, 16);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3, fillStyle: colour });
    pen.strokeText(text, middle, y);
    return pen.fillText(text, middle, y);
  }
}

function drawPins(pen, view, pins, taken) {
  const shown = pins.map((pin) => [pin, ...view.at(pin.x, pin.y)]).filter(([, x, y]) => view.shows(x, y));
  for (const [pin, x, y] of shown.filter(([pin]) => pin.plate || shown.length <= MOST_NAMED)) {
    const around = [[x + 9, y, 1], [x - 9, y, -1], [x, y - 15, 0], [x, y + 16, 0]];
    label(pen, taken, pin.label, pin.symbol ? around : [[x, y, 0], [x, y + 16, 0], [x, y - 15, 0]], pin.symbol ? INK : "#566270", pin.plate);
  }
  for (const [pin, x, y] of shown.toReversed()) {
    if (!pin.symbol) continue;
    pen.beginPath();
    for (const [across, down] of pin.symbol.outline) pen.lineTo(x + across, y + down);
    pen.closePath();
    paint(pen, pin.symbol.style);
  }
}

export function drawScene(pen, view, scene, layer, { receptors, notes, overPicture }) {
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle" });
  const taken = [];
  if (layer) drawContours(pen, view, scene, layer, overPicture ? 0.6 : 1);
  drawShapes(pen, view, scene.shapes, overPicture ? 0.25 : 1);
  if (receptors) drawReceptors(pen, view, scene, layer);
  for (const { points } of notes) {
    pen.beginPath();
    trace(pen, view, points.flat(), false);
    paint(pen, { stroke: NOTE, width: 1, dash: [4, 3] });
  }
  drawPins(pen, view, [...(layer?.pins ?? []), ...scene.pins], taken);
  for (const { points, text } of notes) {
    const [a, b] = [points[0], points.at(-1)].map((point) => view.at(...point));
    const along = (share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), 0];
    const places = points.length > 1 ? [0.6, 0.8, 0.4].map(along) : BESIDE.map(([x, y]) => [a[0] + x, a[1] + y, Math.sign(x)]);
    if (view.shows(...places[0])) label(pen, taken, text, places, NOTE);
  }
}

// A shape that is selected, faulty or being drawn. With `grips`, its corners and the middles of its sides are marked.
export function drawHandle(pen, view, handle, grips) {
  const colour = handle.problem ? FAULTY : SELECTED;
  for (const [points, closed] of [[handle.outline ?? [], true], [handle.points, handle.kind == "ring"]]) {
    pen.beginPath();
    trace(pen, view, points.flat(), closed);
    paint(pen, { stroke: colour, width: 2.5, dash: handle.problem ? [7, 4] : [] });
  }
  if (handle.kind == "point") return drawRing(pen, view, handle.points[0], colour);
  for (const { at, isNew } of grips ? gripsOf(handle) : []) {
    pen.beginPath();
    pen.arc(...view.at(...at), isNew ? 3 : 5, 0, 7);
    paint(pen, { fill: isNew ? colour : "#fff", stroke: colour, width: 2 });
  }
}

export function drawRing(pen, view, point, colour = SELECTED, radius = 12) {
  pen.beginPath();
  pen.arc(...view.at(...point), radius, 0, 7);
  paint(pen, { stroke: colour, width: 2.5 });
}

// The places at which a line or ring can be pulled: its corners, and between them the places for new ones.
export function gripsOf({ points, kind, fixed }) {
  const corners = points.map((at, index) => ({ at, index, isNew: false }));
  const sides = fixed ? [] : points.slice(0, kind == "ring" ? undefined : -1).map(([x, y], index) => {
    const next = points[(index + 1) % points.length];
    return { at: [(x + next[0]) / 2, (y + next[1]) / 2], index: index + 1, isNew: true };
  });
  return [...corners, ...sides];
}

// `corners` are the metres of the picture's top left, top right and bottom left corners.
export function drawPicture(pen, view, image, corners) {
  if (!image.complete || !image.naturalWidth) return;
  const [[x, y], right, down] = corners.map((corner) => view.at(...corner));
  pen.save();
  pen.transform(right[0] - x, right[1] - y, down[0] - x, down[1] - y, x, y);
  pen.globalAlpha = 0.7; // so that dark lines stand out on it
  pen.drawImage(image, 0, 0, 1, 1);
  pen.restore();
}
