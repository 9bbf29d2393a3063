// The entries of a map's legend.

function legendItem({ label, colour, hollow, size }, dimension) {
  const item = make("li"), swatch = make("i", ["dot", "line", "land"][dimension]);
  swatch.classList.toggle("hollow", Boolean(hollow));
  swatch.style[hollow ? "color" : "background"] = colour;
  if (dimension === 1 && !hollow) swatch.style.height = Math.min(size + 0.8, 6) + "px";
  item.append(swatch, label);
  return item;
}

// With `bounds`, only the shades that occur there are listed.
function legendItems(data, theme, bounds) {
  const used = bounds && new Set(rowsIn(layerOf(data, theme.layer), bounds).map((row) => theme.rows[row]));
  const shades = theme.shades.filter((shade, i) => shade.listed && (!used || used.has(i)));
  return shades.map((shade) => legendItem(shade, data.layers[theme.layer].dimension));
}

// The entry for what `drawHighlight` draws.
function highlightItem(label, colour) {
  const item = legendItem({ label, colour }, 2);
  item.firstChild.className = "cased";
  return item;
}

function pinItems(data) {
  const item = legendItem({ label: data.words.pin, colour: "#111" }, 0);
  item.firstChild.classList.add("pinned");
  return data.pins.length ? [item] : [];
}

// The grey roads are drawn unless a theme colours all the roads itself.
function needsRoads(themes) {
  return !themes.some((theme) => theme.layer === "links" && !theme.rows.includes(-1));
}
