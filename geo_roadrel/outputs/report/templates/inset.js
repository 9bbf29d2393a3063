// A small map of the whole network, with a frame around the part that the large map shows.

const INSET_PX = 130; // its longer side
const INSET_SHARPNESS = 3; // canvas pixels to a CSS pixel, so that it prints cleanly

// The data has no coast. All roads, drawn thick and pale, stand in for the land. It is drawn once for all maps.
function overviewOf(data) {
  if (data.overview) return data.overview;
  const project = (at) => L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 10);
  const whole = L.bounds(data.whole.map(project)), span = whole.getSize();
  const scale = (INSET_PX - 14) / Math.max(span.x, span.y, 1e-9);
  const size = L.point(Math.max(span.x * scale + 14, 60), Math.max(span.y * scale + 14, 60)).round();
  const pixel = (at) => project(at).subtract(whole.getCenter()).multiplyBy(scale).add(size.divideBy(2));
  const canvas = Object.assign(make("canvas"), { width: size.x * INSET_SHARPNESS, height: size.y * INSET_SHARPNESS });
  const pen = canvas.getContext("2d"), land = new Path2D(), mainRoads = new Path2D(), filled = new Set();
  layerOf(data, "links").shapes.forEach((rings, row) => rings.forEach((ring) => {
    const points = ring.map(pixel);
    if (data.roads.rows[row] === 0) points.forEach(({ x, y }, i) => mainRoads[i ? "lineTo" : "moveTo"](x, y));
    for (const { x, y } of points) {
      const cell = Math.round(x) * 4096 + Math.round(y);
      if (filled.has(cell)) continue;
      filled.add(cell);
      land.moveTo(x, y);
      land.lineTo(x + 0.1, y);
    }
  }));
  pen.scale(INSET_SHARPNESS, INSET_SHARPNESS);
  for (const [path, strokeStyle, lineWidth] of [[land, "#9aa3ad", 5.6], [land, "#e9ebe6", 4.6], [mainRoads, "#9aa3ad", 0.4]]) {
    Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" }).stroke(path);
  }
  return (data.overview = { canvas, size, pixel });
}

// The inset shows only while a fair part of the network is out of view.
function addInset(map, data, position) {
  const canvas = make("canvas", "inset");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", data.words.inset);
  Object.assign(L.control({ position }), { onAdd: () => canvas }).addTo(map);
  function update() {
    const view = map.getBounds();
    canvas.hidden = view.pad(0.15).contains(data.whole);
    if (canvas.hidden) return;
    const { canvas: overview, size, pixel } = overviewOf(data);
    Object.assign(canvas, { width: overview.width, height: overview.height });
    canvas.style.setProperty("--width", size.x + "px");
    const pen = canvas.getContext("2d"), frame = L.bounds(pixel(view.getNorthWest()), pixel(view.getSouthEast()));
    const centre = frame.getCenter(), [width, height] = [frame.getSize().x, frame.getSize().y].map((side) => Math.max(side, 6));
    pen.drawImage(overview, 0, 0);
    pen.scale(INSET_SHARPNESS, INSET_SHARPNESS);
    Object.assign(pen, { strokeStyle: "#b2182b", fillStyle: "#b2182b26", lineWidth: 1.5 });
    for (const paint of ["fillRect", "strokeRect"]) pen[paint](centre.x - width / 2, centre.y - height / 2, width, height);
  }
  map.on("moveend", update);
  update();
}
