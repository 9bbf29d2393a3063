// Draws the themes of a report on a Leaflet map. All features of one shade are a single Leaflet
// object, which keeps large networks quick, so tooltips find their feature here.
// Users' text is only ever set as textContent.
"use strict";

function showThemes(map, data) {
  const HIT_PIXELS = 5;
  const box = map.getContainer();
  const make = (tag, className, text) =>
    Object.assign(document.createElement(tag), { className: className || "", textContent: text || "" });
  const asHtml = (text) => make("span", "", text).innerHTML;

  // Each row of a layer becomes a list of rings of [lat, lon], with its bounding box.
  function unpack(layer) {
    if (layer.shapes) return layer;
    let x = 0, y = 0, ring = 0, at = 0;
    layer.boxes = new Float64Array(4 * layer.rings.length);
    layer.shapes = layer.rings.map((count, row) => {
      const rings = [];
      let south = 90, west = 360, north = -90, east = -360;
      for (let r = 0; r < count; r++) {
        const points = [];
        for (let n = layer.points[ring++]; n > 0; n--) {
          const lon = (x += layer.steps[at++]) / data.perDegree;
          const lat = (y += layer.steps[at++]) / data.perDegree;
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

  function paint(theme, opacity) {
    const layer = unpack(data.layers[theme.layer]);
    const groups = theme.shades.map(() => []);
    theme.rows.forEach((shade, row) => {
      if (shade >= 0) for (const ring of layer.shapes[row]) groups[shade].push(ring);
    });
    const drawn = theme.shades.flatMap(({ colour, size }, index) => {
      const rings = groups[index], style = { interactive: false, color: colour, weight: size, opacity };
      if (!rings.length) return [];
      if (layer.dimension === 1) return [L.polyline(rings, style)];
      if (layer.dimension === 2) {
        return [L.polygon(rings, { ...style, stroke: false, fillOpacity: 0.82, smoothFactor: 0 })];
      }
      const dot = { ...style, radius: size, color: "#fff", weight: 0.8, fillColor: colour, fillOpacity: 1 };
      return rings.map((ring) => L.circleMarker(ring[0], dot));
    });
    return L.layerGroup(drawn.reverse());
  }

  const roads = paint(data.roads, 0.75);
  const borders = data.layers.areas && L.polyline(unpack(data.layers.areas).shapes.flat(), {
    interactive: false, color: "#fff", weight: 2.2,
  });
  const outlines = borders && L.polyline(borders.getLatLngs(), { interactive: false, color: "#1d2733", weight: 0.7 });
  const shown = L.layerGroup().addTo(map);
  let current;

  function show(theme) {
    current = theme;
    theme.drawn = theme.drawn || paint(theme, 1);
    const dimension = data.layers[theme.layer].dimension;
    const stack = [[roads, theme.drawn], [outlines, theme.drawn], [theme.drawn, borders, roads, outlines]];
    shown.clearLayers();
    stack[dimension].filter(Boolean).forEach((layer) => shown.addLayer(layer));
    theme.tags.forEach((tag) => shown.addLayer(tag.marker));
    placeLabels();
    data.themes.forEach((other) => other.button.setAttribute("aria-pressed", other === theme));
    document.getElementById("theme-title").textContent = theme.title;
    document.getElementById("theme-about").textContent = theme.about;
    const entries = theme.shades.map((shade) => ({ ...shade, form: ["dot", "line", ""][dimension] }));
    if (dimension !== 1) entries.push(...data.roads.shades.map((shade) => ({ ...shade, form: "line" })));
    if (data.pins.length) entries.push({ label: data.words.pin, colour: "#111", form: "dot", listed: true });
    document.getElementById("legend").replaceChildren(...entries.filter((e) => e.listed).map((entry) => {
      const item = make("li"), swatch = make("i", entry.form);
      swatch.style.background = entry.colour;
      item.append(swatch, entry.label);
      return item;
    }));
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

  function pixelsFrom(rings, pointer) {
    let least = Infinity;
    for (const ring of rings) {
      const points = ring.map((point) => map.latLngToContainerPoint(point));
      points.forEach((point, i) => {
        least = Math.min(least, L.LineUtil.pointToSegmentDistance(pointer, points[Math.max(i - 1, 0)], point));
      });
    }
    return least;
  }

  function rowAt(layer, { latlng, containerPoint }) {
    const corner = map.containerPointToLatLng(containerPoint.add([HIT_PIXELS + 2, 0]));
    const { lat, lng } = latlng, slack = corner.lng - lng, boxes = unpack(layer).boxes;
    let found = -1, least = HIT_PIXELS + (layer.dimension ? 0 : 2);
    for (let row = 0, at = 0; at < boxes.length; row++, at += 4) {
      if (lat < boxes[at] - slack || lat > boxes[at + 2] + slack) continue;
      if (lng < boxes[at + 1] - slack || lng > boxes[at + 3] + slack) continue;
      const rings = layer.shapes[row];
      const pixels = layer.dimension < 2 ? pixelsFrom(rings, containerPoint) : contains(rings, lat, lng) ? 0 : Infinity;
      if (pixels < least) [found, least] = [row, pixels];
    }
    return found;
  }

  const tip = box.appendChild(make("div", "tip"));
  tip.hidden = true;
  map.on("mousemove click", (event) => {
    const parts = [...new Set([current.layer, "links"])].flatMap((name) => {
      const layer = data.layers[name], row = rowAt(layer, event), part = make("div");
      for (const { label, texts, rows } of row < 0 ? [] : layer.tips) {
        if (!texts[rows[row]]) continue;
        const line = part.appendChild(make("p"));
        if (label) line.append(make("span", "", label + ": "), texts[rows[row]]);
        else line.append(make("strong", "", texts[rows[row]]));
      }
      return part.children.length ? [part] : [];
    });
    tip.replaceChildren(...parts);
    tip.hidden = !parts.length;
    const beside = (at, size, room) => (at + 14 + size > room ? Math.max(at - 14 - size, 0) : at + 14) + "px";
    tip.style.left = "0";
    tip.style.left = beside(event.containerPoint.x, tip.offsetWidth, box.clientWidth);
    tip.style.top = beside(event.containerPoint.y, tip.offsetHeight, box.clientHeight);
  });
  map.on("mouseout movestart", () => { tip.hidden = true; });
  // The wheel scrolls the page until the reader has clicked the map.
  map.on("click", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());

  function labelled([lat, lon, text], className) {
    const html = make("div"), label = make("span", "", String(text));
    html.append(make("i"), label);
    const icon = L.divIcon({ html, className, iconSize: [0, 0] });
    return { at: [lat, lon], label, marker: L.marker([lat, lon], { icon, interactive: false, keyboard: false }) };
  }
  const pins = data.pins.map((pin) => labelled(pin, "pin"));
  pins.forEach((pin) => pin.marker.addTo(map));
  data.themes.forEach((theme) => { theme.tags = theme.tags.map((tag) => labelled(tag, "tag")); });

  // Each label takes the first side of its point where it covers nothing, or waits for a closer zoom.
  function placeLabels() {
    const all = [...pins, ...(current ? current.tags : [])];
    const points = all.map((one) => map.latLngToContainerPoint(one.at));
    const taken = points.slice(0, pins.length).map((point) => L.bounds(point.subtract([6, 6]), point.add([6, 6])));
    const view = L.bounds([0, 0], map.getSize());
    all.forEach((one) => { one.size = one.size || L.point(one.label.offsetWidth, one.label.offsetHeight); });
    all.forEach(({ label, size }, i) => {
      const [left, middle, above, level] = [-9 - size.x, -size.x / 2, -9 - size.y, -size.y / 2];
      const sides = [[9, level], [left, level], [middle, above], [middle, 9], [9, above], [left, above], [9, 9], [left, 9]];
      const area = (side) => L.bounds(points[i].add(side), points[i].add(side).add(size));
      const side = sides.find((s) => view.contains(area(s)) && !taken.some((other) => other.overlaps(area(s))));
      label.style.visibility = side ? "visible" : "hidden";
      if (!side) return;
      taken.push(area(side));
      Object.assign(label.style, { left: side[0] + "px", top: side[1] + "px" });
    });
  }
  map.on("moveend", placeLabels);

  const backgrounds = data.tiles.map(([, url, credit]) => L.tileLayer(url, { attribution: credit, maxNativeZoom: 18, maxZoom: 19 }));
  const select = document.getElementById("background");
  select.append(...[data.words.noBackground, ...data.tiles.map(([name]) => name)].map((name) => make("option", "", name)));
  select.onchange = () => {
    backgrounds.forEach((tiles, i) => (i + 1 === select.selectedIndex ? tiles.addTo(map) : tiles.remove()));
    map.getPane("overlayPane").style.opacity = select.selectedIndex ? 0.7 : 1;
  };

  for (const theme of data.themes) {
    theme.button = document.getElementById("themes").appendChild(make("button", "", theme.title));
    theme.button.dataset.theme = theme.key;
    theme.button.onclick = () => show(theme);
  }
  map.attributionControl.setPrefix("Leaflet");
  if (data.credit) map.attributionControl.addAttribution(asHtml(data.credit));
  L.control.scale({ imperial: false }).addTo(map);

  let wanted = L.latLngBounds(data.bounds), fitting = false;
  function fit() {
    fitting = true;
    map.invalidateSize({ animate: false });
    map.fitBounds(wanted, { animate: false, padding: [8, 8] });
    fitting = false;
  }
  map.on("dragend zoomend", () => { if (!fitting) wanted = map.getBounds(); });
  window.addEventListener("beforeprint", () => { box.classList.add("on-paper"); fit(); });
  window.addEventListener("afterprint", () => { box.classList.remove("on-paper"); fit(); });
  fit();
  show(data.themes[0]);
}
