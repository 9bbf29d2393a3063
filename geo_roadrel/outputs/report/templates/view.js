// The part of the map that is in view, on screen and on paper, and the controls that change it.

function addCredits(map, data) {
  map.attributionControl.setPrefix("Leaflet");
  if (data.credit) map.attributionControl.addAttribution(make("span", "", data.credit).innerHTML);
  L.control.scale({ imperial: false }).addTo(map);
}

function offerBackground(map, { name, url, terms, zooms }) {
  const attribution = Object.assign(make("a", "", name), { href: terms, target: "_blank" }).outerHTML;
  const tiles = L.tileLayer(url, { attribution, minNativeZoom: zooms[0], maxNativeZoom: zooms[1], minZoom: zooms[0] - 1, maxZoom: 19 });
  // The server has no tiles for the open sea, so only a view without any tile is a failure.
  const failure = document.getElementById("no-background");
  let loaded = 0;
  tiles.on("loading", () => { loaded = 0; });
  tiles.on("tileload", () => { loaded++; });
  tiles.on("load", () => { failure.hidden = loaded > 0; });
  document.getElementById("background").onchange = ({ target }) => {
    if (target.checked) tiles.addTo(map);
    else tiles.remove();
    failure.hidden = true;
    map.getPane("overlayPane").style.opacity = target.checked ? 0.7 : 1;
  };
}

// The first view is kept through resizing and printing until the reader moves the map, and then the reader's is.
function keepView(map, data) {
  const box = map.getContainer();
  let first = L.latLngBounds(data.bounds), ownView = null, fitting = false;
  function fit(move) {
    if (Math.min(box.clientWidth, box.clientHeight) < 50) return;  // hidden, or in the middle of a resize
    fitting = true;
    map.invalidateSize({ animate: false });
    move();
    fitting = false;
  }
  const toFirst = () => map.fitBounds(first, { animate: false, padding: [18, 18] });
  const fitScreen = () => fit(ownView ? () => map.setView(ownView.centre, ownView.zoom, { animate: false }) : toFirst);
  map.on("moveend", () => { if (!fitting) ownView = { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() }; });
  window.addEventListener("resize", () => { if (!box.classList.contains("on-paper")) fitScreen(); });

  // Leaflet draws twice as finely for a screen of high resolution, which also suits paper.
  const retina = L.Browser.retina;
  window.addEventListener("beforeprint", () => {
    const bounds = ownView ? ownView.bounds : first;
    const extent = map.project(bounds.getSouthEast(), 18).subtract(map.project(bounds.getNorthWest(), 18));
    box.style.setProperty("--paper-height", Math.min(Math.max((178 * extent.y) / extent.x || 0, 90), ownView ? 120 : 145) + "mm");
    box.classList.add("on-paper");
    L.Browser.retina = true;
    fit(ownView ? () => map.fitBounds(bounds, { animate: false }) : toFirst);
  });
  window.addEventListener("afterprint", () => {
    box.classList.remove("on-paper");
    L.Browser.retina = retina;
    fitScreen();
  });

  const zoom = L.control.zoom({ zoomInTitle: data.words.zoom_in, zoomOutTitle: data.words.zoom_out }).addTo(map);
  const home = Object.assign(make("a", "", "⌂"), { href: "#", id: "whole-map", title: data.words.whole });
  home.setAttribute("role", "button");
  home.setAttribute("aria-label", data.words.whole);
  L.DomEvent.disableClickPropagation(home);
  home.onclick = (event) => { event.preventDefault(); [first, ownView] = [L.latLngBounds(data.whole), null]; fitScreen(); };
  zoom.getContainer().append(home);

  // The wheel scrolls the page until the reader has clicked the map.
  map.on("click", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());
  fitScreen();
}
