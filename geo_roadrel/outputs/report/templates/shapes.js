// The map's packed geometry: how to unpack it, draw it, and find the feature under the pointer.
"use strict";

const HIT_PIXELS = matchMedia("(pointer: coarse)").matches ? 12 : 5;
const PLACE_COLOUR = "#00e5ff", ROADS_COLOUR = "#fff200";

// Users' text is only ever set as textContent.
function make(tag, className, text) {
  return Object.assign(document.createElement(tag), { className: className || "", textContent: text || "" });
}

function makeButton(text, action, className) {
  return Object.assign(make("button", className, text), { type: "button", onclick: action });
}

// A layer by name. When first asked for, each row becomes a list of rings of [lat, lon], with its bounding box.
function layerOf({ layers, perDegree }, name) {
  const layer = layers[name];
  if (layer.shapes) return layer;
  let x = 0, y = 0, ring = 0, at = 0;
  layer.boxes = new Float64Array(4 * layer.rings.length);
  layer.shapes = layer.rings.map((count, row) => {
    const rings = [];
    let south = 90, west = 360, north = -90, east = -360;
    for (let r = 0; r < count; r++) {
      const points = [];
      for (let n = layer.points[ring++]; n > 0; n--) {
        const lon = (x += layer.steps[at++]) / perDegree;
        const lat = (y += layer.steps[at++]) / perDegree;
        south = Math.min(south, lat); north = Math.max(north, lat);
        west = Math.min(west, lon); east = Math.max(east, lon);
        points.push([lat, lon]);
      }
      rings.push(points);
    }
    layer.boxes.set([south, west, north, east], 4 * row);
    return rings;
  });
  return layer;
}

// All lines or polygons of one shade are a single Leaflet object, which keeps large networks quick.
function drawShade(rings, dimension, { colour, size, hollow }, opacity, fillOpacity) {
  const style = { interactive: false, color: colour, weight: size, opacity };
  if (!rings.length) return [];
  if (dimension === 1) return [L.polyline(rings, hollow ? { ...style, dashArray: "3 2", lineCap: "butt" } : style)];
  if (dimension === 2) {
    const fill = hollow ? { weight: 1.2, dashArray: "3 2", fillOpacity: 0.12 } : { stroke: false, fillOpacity };
    return [L.polygon(rings, { ...style, ...fill, smoothFactor: 0 })];
  }
  const dot = hollow ? { weight: 1.4, fillColor: "#fff" } : { color: "#1d2733", weight: 0.6, fillColor: colour };
  return rings.map((ring) => L.circleMarker(ring[0], { ...style, ...dot, radius: size, fillOpacity: 1 }));
}

// The rows of a layer whose boxes touch `bounds`, or all rows.
function rowsIn({ boxes, shapes }, bounds) {
  const rows = [...shapes.keys()];
  if (!bounds) return rows;
  const [south, west, north, east] = [bounds.getSouth(), bounds.getWest(), bounds.getNorth(), bounds.getEast()];
  return rows.filter((row) => boxes[4 * row] <= north && boxes[4 * row + 2] >= south && boxes[4 * row + 1] <= east && boxes[4 * row + 3] >= west);
}

// The first shade comes on top. The widths of lines suit a town, so a few roads are drawn bolder.
function drawTheme(data, theme, { opacity = 1, fillOpacity = landOpacity(0), bounds, weight = 1 } = {}) {
  const layer = layerOf(data, theme.layer), groups = theme.shades.map(() => []);
  for (const row of rowsIn(layer, bounds)) {
    if (theme.rows[row] >= 0) for (const ring of layer.shapes[row]) groups[theme.rows[row]].push(ring);
  }
  const bolder = weight * (layer.dimension === 1 && data.layers.links.rings.length < 300 ? 1.7 : 1);
  const drawn = theme.shades.flatMap((shade, i) => drawShade(groups[i], layer.dimension, { ...shade, size: bolder * shade.size }, opacity, fillOpacity));
  return L.layerGroup(drawn.reverse());
}

// Roads under another theme are thin over a region, where they would hide it, and bold up close.
function roadWeight(zoom) {
  return zoom < 12 ? 0.5 : zoom < 14 ? 1 : zoom < 15 ? 1.6 : 2.2;
}

// Up close the land is paler, so that grey side streets show on its darkest colours too.
function landOpacity(zoom) {
  return zoom < 12 ? 0.82 : 0.62;
}

// The borders of the areas: a white line to go under the roads, and a dark one to go over them.
function drawBorders(data, bounds) {
  if (!data.outlined) return [];
  const layer = layerOf(data, data.outlined), rings = rowsIn(layer, bounds).flatMap((row) => layer.shapes[row]);
  return [{ color: "#fff", weight: 2.2 }, { color: "#1d2733", weight: 0.7 }].map((style) => L.polyline(rings, { interactive: false, ...style }));
}

// What a view consists of, from the bottom up: land, the grey roads, borders, and then lines and points.
function stackOf(data, themes, draw, roads, [underRoads, overRoads]) {
  const own = (dimension) => themes.filter((theme) => data.layers[theme.layer].dimension === dimension).map(draw);
  return [...own(2), own(2).length && underRoads, roads, overRoads, ...own(1), ...own(0)].filter(Boolean);
}

// `features` are rows by layer. A dark casing sets them off from any theme, in any eyes.
function drawHighlight(data, features, colour, { wider = 0, ...options }) {
  return Object.entries(features).flatMap(([name, rows]) => {
    const layer = layerOf(data, name), rings = rows.flatMap((row) => layer.shapes[row]);
    const width = wider + (layer.dimension === 1 ? 4 : 2.5);
    return [{ color: "#111", weight: width + 3.5, className: "" }, { color: colour, weight: width }].flatMap((stroke) => {
      const style = { interactive: false, fill: false, ...options, ...stroke };
      return layer.dimension ? [L.polyline(rings, style)] : rings.map((ring) => L.circleMarker(ring[0], { ...style, radius: 11 }));
    });
  });
}

function ringsOf(data, features) {
  return Object.entries(features).flatMap(([name, rows]) => rows.flatMap((row) => layerOf(data, name).shapes[row]));
}

// A point of some features, near their centre, as [lat, lon].
function middleOf(data, features) {
  const rings = ringsOf(data, features), { lat, lng } = L.latLngBounds(rings.flat()).getCenter();
  if (Object.keys(features).some((name) => data.layers[name].dimension === 2) && contains(rings, lat, lng)) return [lat, lng];
  const centre = L.point(lat, lng);
  const near = rings.flatMap((ring) => ring.map((point, i) => L.LineUtil.closestPointOnSegment(centre, L.point(ring[Math.max(i - 1, 0)]), L.point(point))));
  const nearest = near.reduce((best, point) => (point.distanceTo(centre) < best.distanceTo(centre) ? point : best));
  return [nearest.x, nearest.y];
}

function contains(rings, lat, lon) {
  let inside = false;
  for (const ring of rings) {
    for (let i = 1; i < ring.length; i++) {
      const [a, b] = [ring[i - 1], ring[i]];
      if (a[0] > lat !== b[0] > lat && lon < a[1] + ((lat - a[0]) / (b[0] - a[0])) * (b[1] - a[1])) inside = !inside;
    }
  }
  return inside;
}

function pixelsFrom(map, rings, pointer) {
  let least = Infinity;
  for (const ring of rings) {
    const points = ring.map((point) => map.latLngToContainerPoint(point));
    points.forEach((point, i) => {
      least = Math.min(least, L.LineUtil.pointToSegmentDistance(pointer, points[Math.max(i - 1, 0)], point));
    });
  }
  return least;
}

// The row under the pointer among those that `wanted` accepts, or -1.
function rowAt(map, layer, { latlng, containerPoint }, wanted = () => true) {
  const corner = map.containerPointToLatLng(containerPoint.add([HIT_PIXELS + 2, 0]));
  const { lat, lng } = latlng, slack = corner.lng - lng, boxes = layer.boxes;
  let nearest = -1, least = HIT_PIXELS + (layer.dimension ? 0 : 2);
  for (let row = 0, at = 0; at < boxes.length; row++, at += 4) {
    if (lat < boxes[at] - slack || lat > boxes[at + 2] + slack) continue;
    if (lng < boxes[at + 1] - slack || lng > boxes[at + 3] + slack || !wanted(row)) continue;
    const rings = layer.shapes[row];
    const pixels = layer.dimension < 2 ? pixelsFrom(map, rings, containerPoint) : contains(rings, lat, lng) ? 0 : Infinity;
    if (pixels < least) [nearest, least] = [row, pixels];
  }
  return nearest;
}

