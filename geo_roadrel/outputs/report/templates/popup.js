// The chosen place: its highlight on the map, and the popup that says what is there and why. The popup
// keeps to a corner of the map, or to the foot of a phone's screen, so that it hides none of its roads.
//
// A place is plain data, so that the browser's history can keep it:
//   spots     the numbers of the spots there, of which the first is explained
//   features  after a click on the map, what the tooltip described there, as [layer, row]
//   at        after a click on the map, its [lat, lon]

// The tooltip's paragraphs for one feature.
function tipLines(data, [name, row]) {
  return (data.layers[name].tips || []).filter(({ texts, rows }) => texts[rows[row]]).map(({ label, texts, rows }) => {
    const line = make("p");
    if (label) line.append(make("span", "", label + ": "), texts[rows[row]]);
    else line.append(make("strong", "", texts[rows[row]]));
    return line;
  });
}

function tipParts(data, features) {
  return features.map((feature) => tipLines(data, feature)).filter((lines) => lines.length).map((lines) => {
    const part = make("div", "part");
    part.append(...lines);
    return part;
  });
}

function makePopup(map, data) {
  const CLOSEST_ZOOM = 16.5, PADDING = 45, NEAR_M = 600;
  const popup = document.getElementById("popup"), box = map.getContainer();
  Object.assign(map.createPane("highlight").style, { zIndex: 450, pointerEvents: "none" });
  const renderer = L.svg({ pane: "highlight" }), highlight = L.featureGroup().addTo(map);
  const isAtFoot = () => getComputedStyle(popup).position === "fixed";
  let chosen = null, opener = null;

  function zoomToHighlight() {
    const bounds = L.latLngBounds([]), frame = box.getBoundingClientRect();
    highlight.eachLayer((shape) => bounds.extend(shape.getBounds ? shape.getBounds() : shape.getLatLng()));
    popup.classList.remove("left");
    const covered = isAtFoot() ? [0, Math.min(Math.max(frame.bottom - popup.getBoundingClientRect().top, 0), frame.height / 2)] : [popup.offsetWidth, 0];
    map.fitBounds(bounds, {
      animate: false, maxZoom: CLOSEST_ZOOM, paddingTopLeft: [PADDING, PADDING], paddingBottomRight: L.point(covered).add([PADDING, PADDING]),
    });
  }

  function coordinates([lat, lon]) {
    const line = make("p", "position"), figures = make("b", "", `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
    const copy = makeButton(data.words.copy, () => {
      getSelection().selectAllChildren(figures);
      if (document.execCommand("copy")) copy.textContent = data.words.copied;
    });
    line.append(make("span", "", data.words.position + ": "), figures, " ", copy);
    return line;
  }

  function nameOf(at) {
    let nearest = null, leastM = NEAR_M;
    for (const [lat, lon, name, isTown] of data.names) {
      const awayM = isTown ? Infinity : map.distance(at, [lat, lon]);
      if (awayM < leastM) [nearest, leastM] = [name, awayM];
    }
    return nearest ? data.words.near.replace("{place}", () => nearest) : data.words.here;
  }

  function draw(place) {
    chosen = place;
    highlight.clearLayers();
    popup.hidden = !place;
    if (!place) return;
    const [number, ...others] = place.spots, features = place.features || [];
    const first = features.slice(0, 1).map(([name, row]) => [name, [row]]);
    const [texts, shape, roads, label] = data.spots[number] || [[], Object.fromEntries(first), {}];
    const [title, ...lines] = texts.map((text) => data.texts[text]);
    [
      ...drawHighlight(data, shape, PLACE_COLOUR, { renderer, className: "chosen-place" }),
      ...drawHighlight(data, roads, ROADS_COLOUR, { renderer, className: "chosen-roads" }),
      ...(place.at ? [L.circleMarker(place.at, { renderer, interactive: false, radius: 4, color: "#111", weight: 2, fillColor: "#fff", fillOpacity: 1 })] : []),
    ].forEach((layer) => highlight.addLayer(layer));

    const closer = makeButton("×", leave, "close"), body = make("div", "body"), actions = make("div", "actions");
    closer.setAttribute("aria-label", data.words.close);
    body.append(coordinates(place.at || label || middleOf(data, shape)), ...tipParts(data, features));
    if (title !== undefined) {
      const said = [...body.querySelectorAll(".part p")].map((line) => line.textContent);
      const isNamed = !place.at || body.lastChild.querySelector("strong")?.textContent === title;
      const why = body.appendChild(make("div", "part why"));
      why.append(...(isNamed ? [] : [make("h4", "", title)]), ...lines.filter((line) => !said.includes(line)).map((line) => make("p", "", line)));
      if (Object.keys(roads).length) why.appendChild(make("ul", "key")).append(highlightItem(data.words.roads, ROADS_COLOUR));
    }
    for (const other of others) {
      const name = data.texts[data.spots[other][0][0]], turn = [other, ...place.spots.filter((spot) => spot !== other)];
      const line = body.appendChild(make("p", "also"));
      line.append(make("span", "", data.words.also + ": "), makeButton(name, () => choose({ ...place, spots: turn }, true), "to-map"));
    }
    if (!opener) actions.append(makeButton(data.words.zoom, zoomToHighlight));
    else if (opener.closest("section")) actions.append(makeButton(data.words.back, () => (isAtFoot() ? leave() : opener.focus())));
    body.append(actions);
    popup.replaceChildren(Object.assign(make("h3", "", place.at ? nameOf(place.at) : title), { id: "popup-title" }), closer, body);
  }

  // Back returns to the earlier place, view and position on the page. In a notebook's frame, the history is the notebook's.
  const hasHistory = window === window.top;
  const state = () => ({ place: chosen, centre: map.getCenter(), zoom: map.getZoom() });
  function record(isNewStep) {
    if (!hasHistory) return;
    history.replaceState(state(), "");
    if (isNewStep) history.pushState(state(), "");
  }
  window.addEventListener("popstate", (event) => {
    opener = null;
    draw(event.state?.place || null);
    if (event.state) map.setView(event.state.centre, event.state.zoom, { animate: false });
  });

  function choose(place, takesFocus) {
    draw(place);
    const { top, bottom } = box.getBoundingClientRect();
    if (place && isAtFoot()) box.scrollIntoView();
    else if (opener && (top < 0 || bottom > innerHeight)) box.closest("figure").scrollIntoView();
    if (place && takesFocus) popup.focus({ preventScroll: true });
    record(false);
  }

  function leave() {
    const from = opener || box;
    opener = null;
    choose(null);
    from.focus();
  }

  for (const row of document.querySelectorAll("[data-spot]")) {
    row.addEventListener("click", () => {
      if (getSelection().type === "Range" && row.contains(getSelection().anchorNode)) return;  // copying text
      record(true);
      opener = row.querySelector("button") || row;
      choose({ spots: [Number(row.dataset.spot)] }, true);
      zoomToHighlight();
      record(false);
    });
  }
  document.addEventListener("keydown", (event) => { if (event.key === "Escape" && chosen) leave(); });

  // Shows a place that was chosen at `point` of the map. With no place, it closes the popup.
  return function showPlace(place, point, takesFocus) {
    record(Boolean(place) && !chosen);
    opener = null;
    popup.classList.toggle("left", point.x > map.getSize().x / 2);
    choose(place, takesFocus);
  };
}
