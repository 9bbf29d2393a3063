// Names and numbers on the map, placed so that they do not cover each other.

// `kind` is "pin" for a named point, "tag" for a theme's number and "mark" for a marked place.
function makeLabel([lat, lon, text], kind) {
  const html = make("div"), label = make("span", "", text), leader = make("hr");
  html.append(...(kind === "mark" ? [leader] : []), make("i"), label);
  const icon = L.divIcon({ html, className: kind, iconSize: [0, 0] });
  const marker = L.marker([lat, lon], { icon, interactive: false, keyboard: false, zIndexOffset: kind === "mark" ? 1000 : 0 });
  return { at: [lat, lon], kind, label, leader, marker };
}

// Where a label's upper left corner may go, from its point, the best first.
function sidesFor(size, gap) {
  const [left, middle, above, level] = [-gap - size.x, -size.x / 2, -gap - size.y, -size.y / 2];
  return [[gap, level], [left, level], [middle, above], [middle, gap], [gap, above], [left, above], [gap, gap], [left, gap]];
}

// Each label takes the first side of its point where it covers nothing, or waits for a closer zoom.
// A mark never waits: it moves farther out, on a line. Returns the room that is then taken.
function placeLabels(map, labels) {
  const points = labels.map(({ at }) => map.latLngToContainerPoint(at));
  const radius = { pin: 6, mark: 3 };
  const taken = labels.flatMap(({ kind }, i) => {
    const half = [radius[kind], radius[kind]];
    return radius[kind] ? [L.bounds(points[i].subtract(half), points[i].add(half))] : [];
  });
  const frame = map.getContainer().getBoundingClientRect();
  for (const control of map.getContainer().querySelectorAll(".leaflet-control")) {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    taken.push(L.bounds([left - frame.left, top - frame.top], [right - frame.left, bottom - frame.top]));
  }
  const view = L.bounds([0, 0], map.getSize());
  labels.forEach((item) => { item.size = item.size || L.point(item.label.offsetWidth, item.label.offsetHeight); });
  labels.forEach(({ kind, label, leader, size }, i) => {
    const sides = view.contains(points[i]) ? (kind === "mark" ? [7, 20, 34, 50, 68] : [9]).flatMap((gap) => sidesFor(size, gap)) : [];
    const area = (side) => L.bounds(points[i].add(side), points[i].add(side).add(size));
    const free = sides.find((s) => view.contains(area(s)) && !taken.some((other) => other.overlaps(area(s))));
    const side = free || (kind === "mark" && sides[0]);
    label.style.visibility = leader.style.visibility = side ? "visible" : "hidden";
    if (!side) return;
    taken.push(area(side));
    Object.assign(label.style, { left: side[0] + "px", top: side[1] + "px" });
    const [x, y] = [side[0] + size.x / 2, side[1] + size.y / 2];
    Object.assign(leader.style, { width: Math.hypot(x, y) + "px", transform: `rotate(${Math.atan2(y, x)}rad)` });
  });
  return taken;
}

const NAME_ROOM_PX = 22; // kept free around each settlement's name
const MAP_AREA_PER_NAME_PX2 = 16000;

// Writes the names of the settlements in view into `group`, the most important first, where they cover nothing.
// Zooming in leaves fewer of them in view, so the lesser ones get their turn.
function placeNames(map, { names, townsOnlyM }, group, taken) {
  const size = map.getSize(), view = L.bounds([0, 0], size), bounds = map.getBounds();
  const pen = document.createElement("canvas").getContext("2d"), family = getComputedStyle(map.getContainer()).fontFamily;
  const written = [], most = Math.max((size.x * size.y) / MAP_AREA_PER_NAME_PX2, 8);
  const inView = names.filter(([lat, lon]) => bounds.contains([lat, lon])), towns = inView.filter((name) => name[3]);
  const shorterSideM = Math.min(...[bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => corner.distanceTo(bounds.getSouthWest())));
  group.clearLayers();
  for (const [lat, lon, text, isTown] of towns.length && shorterSideM > townsOnlyM ? towns : inView) {
    if (written.length >= most) break;
    const height = isTown ? 14 : 11.5;
    pen.font = `600 ${height}px ${family}`;
    const point = map.latLngToContainerPoint([lat, lon]), half = L.point(pen.measureText(text).width / 2 + 2, height * 0.7);
    const boxAt = (dy, room = 0) => L.bounds(point.add([0, dy]).subtract(half.add([room, room])), point.add([0, dy]).add(half.add([room, room])));
    const fits = (dy) => view.contains(boxAt(dy)) && !taken.some((other) => other.overlaps(boxAt(dy)));
    const dy = [0, 18, -18].find(fits);
    if (dy === undefined || written.some((other) => other.overlaps(boxAt(dy, NAME_ROOM_PX)))) continue;
    written.push(boxAt(dy));
    const icon = L.divIcon({ html: make("span", "", text), className: isTown ? "name town" : "name", iconSize: [0, 0], iconAnchor: [0, -dy] });
    group.addLayer(L.marker([lat, lon], { icon, interactive: false, keyboard: false, zIndexOffset: -1000 }));
  }
}
