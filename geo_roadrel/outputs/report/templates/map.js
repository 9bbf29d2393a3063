// Puts the report's map together: its views, their legends, and the labels.

const MAP_OPTIONS = {
  center: [0, 0],
  zoom: 10,
  preferCanvas: true,
  zoomSnap: 0.1,
  zoomControl: false, // keepView adds it, in the report's language
  scrollWheelZoom: false,
  trackResize: false, // keepView fits the view anew
};

function showMap(map, data) {
  // A view is what one button shows: a theme, or the clock's themes.
  const views = data.themes.map((theme) => ({ ...theme, themes: [theme] }));
  if (data.clock) views.unshift({ ...data.clock, key: "clock", tags: [], panel: makeClock(data.clock, data.words, paint) });
  let current = views[0];
  const overlaysOn = () => data.overlays.filter((overlay) => !overlay.off);

  keepView(map, data);
  addCredits(map, data);
  addInset(map, data, "bottomright");
  if (data.tiles) offerBackground(map, data.tiles);
  const shownThemes = () => [...current.themes, ...overlaysOn()].reverse();
  const makeClickable = answerPointing(map, data, shownThemes, makePopup(map, data));

  // Labels

  const marks = data.marked.map((number) => makeClickable(makeLabel(data.spots[number][3], "mark"), number));
  const spotAt = (tag) => data.spots.findIndex((spot) => String(spot[3]) === String(tag));
  views.forEach((view) => { view.tags = view.tags.map((tag) => makeClickable(makeLabel(tag, "tag"), spotAt(tag))); });
  // Marks can move aside and names cannot, so a few names choose their room first.
  const pins = data.pins.map((pin) => makeLabel(pin, "pin"));
  const lasting = pins.length <= 12 ? [...pins, ...marks] : [...marks, ...pins];
  lasting.forEach(({ marker }) => marker.addTo(map));
  const names = L.layerGroup().addTo(map);
  const arrangeLabels = () => placeNames(map, data, names, placeLabels(map, [...lasting, ...current.tags]));
  map.on("moveend", arrangeLabels);

  // Themes

  const drawn = (theme) => (theme.drawn = theme.drawn || drawTheme(data, theme));
  const roads = drawTheme(data, data.roads, { opacity: 0.75 }), borders = drawBorders(data);
  const shown = L.layerGroup().addTo(map);
  let stack = [];

  // Layers at the bottom that stay as they are need not be projected again.
  function paint() {
    const own = stackOf(data, current.themes, drawn, needsRoads(current.themes) && roads, borders);
    const next = [...own, ...overlaysOn().map(drawn), ...current.tags.map((tag) => tag.marker)];
    let kept = 0;
    while (kept < stack.length && stack[kept] === next[kept]) kept++;
    stack.slice(kept).forEach((layer) => shown.removeLayer(layer));
    next.slice(kept).forEach((layer) => shown.addLayer(layer));
    stack = next;
    paleLand();
  }

  function weighRoads() {
    roads.eachLayer((lines) => {
      lines.ownWeight = lines.ownWeight || lines.options.weight;
      lines.setStyle({ weight: roadWeight(map.getZoom()) * lines.ownWeight });
    });
  }

  function paleLand() {
    const fillOpacity = landOpacity(map.getZoom());
    map.getContainer().closest("figure").style.setProperty("--land-opacity", fillOpacity);
    const isLand = (shape) => shape instanceof L.Polygon && !shape.options.stroke;
    map.eachLayer((shape) => { if (isLand(shape) && shape.options.fillOpacity !== fillOpacity) shape.setStyle({ fillOpacity }); });
  }
  map.on("zoomend", () => { weighRoads(); paleLand(); });

  // An overlay's first entry in the legend is also its switch.
  const overlayItems = data.overlays.flatMap((overlay) => {
    const items = legendItems(data, overlay), label = make("label");
    const check = Object.assign(make("input"), { type: "checkbox", checked: true });
    check.onchange = () => {
      overlay.off = !check.checked;
      items.forEach((item) => item.classList.toggle("off", overlay.off));
      paint();
    };
    if (items.length) {
      label.append(check, ...items[0].childNodes);
      items[0].append(label);
    }
    return items;
  });

  function show(view) {
    current = view;
    paint();
    arrangeLabels();
    for (const other of views) {
      other.button.setAttribute("aria-pressed", other === view);
      if (other.panel) other.panel.hidden = other !== view;
    }
    document.getElementById("theme-title").textContent = view.title;
    document.getElementById("theme-about").textContent = view.about;
    document.getElementById("legend").replaceChildren(
      ...view.themes.flatMap((theme) => (theme.hours ? legendItems(data, theme).reverse() : legendItems(data, theme))),
      ...(needsRoads(view.themes) ? legendItems(data, data.roads) : []),
      ...pinItems(data),
      ...overlayItems,
    );
  }

  for (const view of views) {
    view.button = document.getElementById("themes").appendChild(makeButton(view.title, () => show(view)));
    view.button.dataset.theme = view.key;
  }
  weighRoads();
  show(current);
}
