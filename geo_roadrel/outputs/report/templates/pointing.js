// What the map says of a point, to a mouse, a finger or the keyboard. A click says what the tooltip says, and then why.

// `shownThemes` gives the themes and overlays that are drawn now, from the top down.
function answerPointing(map, data, shownThemes, showPlace) {
  const box = map.getContainer();

  // The features at a point as [layer, row]: a pin, what is drawn, and then the land and the road, whatever the theme.
  function featuresAt(event) {
    const rows = new Map();
    function look(name, wanted) {
      const row = data.layers[name] && !rows.has(name) ? rowAt(map, layerOf(data, name), event, wanted) : -1;
      if (row >= 0) rows.set(name, row);
    }
    look(data.pinLayer);
    for (const theme of shownThemes()) look(theme.layer, (row) => theme.rows[row] >= 0);
    for (const name of ["cells", "links"]) look(name);
    return [...rows];
  }

  // Layers that are not drawn explain only a point that they really cover, and only if its land has no say of its own.
  function spotsAt(event, features) {
    const pointed = new Map(features);
    const hidden = pointed.has("cells") && data.layers.cells.spots ? [] : data.explained.filter((name) => !pointed.has(name));
    const more = hidden.map((name) => [name, rowAt(map, layerOf(data, name), event)]);
    return [...new Set([...features, ...more].map(([name, row]) => data.layers[name].spots?.[row]))].filter((number) => number >= 0);
  }

  const tip = box.appendChild(make("div", "tip"));
  tip.hidden = true;
  function describe(event) {
    tip.replaceChildren(...tipParts(data, featuresAt(event)));
    tip.hidden = !tip.children.length;
    const beside = (at, size, room) => (at + 14 + size > room ? Math.max(at - 14 - size, 0) : at + 14) + "px";
    tip.style.left = "0";
    tip.style.left = beside(event.containerPoint.x, tip.offsetWidth, box.clientWidth);
    tip.style.top = beside(event.containerPoint.y, tip.offsetHeight, box.clientHeight);
  }

  function explain(event, takesFocus) {
    const features = featuresAt(event), spots = spotsAt(event, features);
    const described = features.filter((feature) => tipLines(data, feature).length);
    const place = { spots, features: described, at: [event.latlng.lat, event.latlng.lng] };
    tip.hidden = true;
    showPlace(spots.length || described.length ? place : null, event.containerPoint, takesFocus);
  }

  map.on("mousemove", describe);
  map.on("mouseout movestart", () => { tip.hidden = true; });
  map.on("click", (event) => explain(event, false));

  // By keyboard, the arrows move the map under a cross at its centre, and Enter asks about that point.
  const centre = () => ({ latlng: map.getCenter(), containerPoint: map.getSize().divideBy(2) });
  box.appendChild(make("div", "cross"));
  box.addEventListener("keydown", (event) => { if (event.key === "Enter" && event.target === box) explain(centre(), true); });
  for (const [type, byKeys] of [["keydown", true], ["pointerdown", false]]) {
    document.addEventListener(type, () => box.classList.toggle("by-keys", byKeys), true);
  }
  map.on("moveend", () => { if (box.matches(".by-keys:focus")) describe(centre()); });
  box.addEventListener("blur", () => { tip.hidden = true; });

  // A number on the map opens its spot. One that has no spot asks about its point.
  return function makeClickable(item, number) {
    L.DomEvent.disableClickPropagation(item.label);
    item.label.onclick = () => {
      const containerPoint = map.latLngToContainerPoint(item.at);
      if (number >= 0) showPlace({ spots: [number] }, containerPoint);
      else explain({ latlng: L.latLng(item.at), containerPoint }, false);
    };
    return item;
  };
}
