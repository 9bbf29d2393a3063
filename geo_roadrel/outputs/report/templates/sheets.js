// Draws each sheet's map as SVG, which prints sharply. All sheets share one copy of the data.

const PX_PER_MM = 96 / 25.4;
const SHEET_MM = 262; // A4 within its margins, less a little for a printer's rounding
const LEAST_MAP_MM = 85, MOST_MAP_MM = 190, RUN_ON_MAP_MM = 135;
const STILL_MAP = {
  zoomSnap: 0, zoomControl: false, dragging: false, keyboard: false, scrollWheelZoom: false, doubleClickZoom: false,
  touchZoom: false, boxZoom: false, trackResize: false, attributionControl: false,
};

// The map takes the height that the rest of the page leaves. A table that must run on anyway leaves it a fair height.
function fitToPage(article, box) {
  const freeMm = SHEET_MM - (article.offsetHeight - box.offsetHeight) / PX_PER_MM;
  box.style.height = (freeMm < LEAST_MAP_MM ? RUN_ON_MAP_MM : Math.min(freeMm, MOST_MAP_MM)) + "mm";
  article.querySelectorAll(".running").forEach((title) => { title.hidden = freeMm >= LEAST_MAP_MM; });
}

// The corner of the map that the sheet's own places cover least. The scale bar has the lower left one.
function freeCorner(map, points) {
  const size = map.getSize(), pixels = points.map((at) => map.latLngToContainerPoint(at)), room = INSET_PX + 25;
  const covered = (corner) => pixels.filter(({ x, y }) => (corner.endsWith("left") ? x : size.x - x) < room && (corner.startsWith("top") ? y : size.y - y) < room).length;
  return ["bottomright", "topright", "topleft"].reduce((best, corner) => (covered(corner) < covered(best) ? corner : best));
}

// Pales the land outside a sheet's polygons.
function drawVeil(data, shape, bounds) {
  const polygons = Object.fromEntries(Object.entries(shape).filter(([name]) => data.layers[name].dimension === 2));
  const holes = ringsOf(data, polygons), wide = L.latLngBounds(holes.flat()).extend(bounds).pad(1);
  const around = [wide.getSouthWest(), wide.getNorthWest(), wide.getNorthEast(), wide.getSouthEast()];
  return holes.length ? [L.polygon([around, ...holes], { interactive: false, stroke: false, fillColor: "#fff", fillOpacity: 0.4 })] : [];
}

function drawSheet(article, sheet, data) {
  const box = article.querySelector(".canvas"), theme = data.themes[sheet.theme];
  const [, shape, roads] = data.spots[sheet.spot], hasRoads = needsRoads([theme]);
  const map = L.map(box, { ...STILL_MAP, renderer: L.svg({ padding: 0.01 }) });

  // The legend lists what is in view, and its height in turn changes the view a little.
  for (let pass = 0; pass < 2; pass++) {
    fitToPage(article, box);
    map.invalidateSize({ animate: false }).fitBounds(sheet.bounds, { animate: false, padding: [30, 30], maxZoom: 15.8 });
    const view = map.getBounds();
    article.querySelector(".key").replaceChildren(
      ...(sheet.shapeLabel ? [highlightItem(sheet.shapeLabel, PLACE_COLOUR)] : []),
      ...(sheet.roadsLabel ? [highlightItem(sheet.roadsLabel, ROADS_COLOUR)] : []),
      ...[theme, ...(hasRoads ? [data.roads] : []), ...data.overlays].flatMap((one) => legendItems(data, one, view.pad(pass ? 0 : 0.2))),
      ...(data.pins.some(([lat, lon]) => view.contains([lat, lon])) ? pinItems(data) : []),
    );
  }

  const bounds = map.getBounds(), weight = roadWeight(map.getZoom());
  article.style.setProperty("--land-opacity", landOpacity(map.getZoom()));
  const draw = (one) => drawTheme(data, one, { bounds, fillOpacity: landOpacity(map.getZoom()), weight: one.key === "roads" ? Math.max(weight, 0.8) : 1 });
  const grey = hasRoads && drawTheme(data, data.roads, { bounds, weight, opacity: 0.75 });
  // Overlays often run along the highlighted lines. Drawn thinner and on top, they leave both visible.
  const hasLines = data.overlays.some((one) => one.layer !== "links" && data.layers[one.layer].dimension === 1);
  const drawOver = (one) => drawTheme(data, one, { bounds, weight: data.layers[one.layer].dimension === 1 ? 0.55 : 1 });
  const [land, rest] = [2, 1].map((dimension) => data.overlays.filter((one) => (data.layers[one.layer].dimension === 2) === (dimension === 2)));
  [
    ...stackOf(data, [theme], draw, grey, drawBorders(data, bounds)),
    ...land.map(draw),
    ...drawVeil(data, shape, bounds),
    ...drawHighlight(data, roads, ROADS_COLOUR, { className: "chosen-roads", wider: hasLines ? 2 : 0 }),
    ...drawHighlight(data, shape, PLACE_COLOUR, { className: "chosen-place", wider: hasLines ? 1 : 0 }),
    ...rest.map(drawOver),
  ].forEach((layer) => layer.addTo(map));

  L.control.scale({ imperial: false }).addTo(map);
  addInset(map, data, freeCorner(map, [...ringsOf(data, shape).flat(), ...ringsOf(data, roads).flat(), ...sheet.points.map(([lat, lon]) => [lat, lon])]));
  const marks = sheet.points.map((point) => makeLabel(point, "mark"));
  const pins = data.pins.filter(([lat, lon]) => bounds.contains([lat, lon])).map((pin) => makeLabel(pin, "pin"));
  const labels = pins.length <= 12 ? [...pins, ...marks] : [...marks, ...pins];
  labels.forEach(({ marker }) => marker.addTo(map));
  placeNames(map, data, L.layerGroup().addTo(map), placeLabels(map, labels));
  return map;
}
