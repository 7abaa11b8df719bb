// Shows every served file, follows its commits, and lists what a click finds. Names and values only ever become text.
"use strict";

const COLOURS = ["#2b7bba", "#d9730d", "#3a9a48", "#9455b5", "#c4414d", "#1b9e9e"];
const POLL_MILLISECONDS = 400;
const CLICK_PIXELS = 4;
const LISTED_MAX = 5;

const names = JSON.parse(document.getElementById("map").dataset.names);
const problem = document.getElementById("problem");
const hadPosition = location.hash.length > 1;
const revisions = new Map();
let layerCount = 0;

const map = new maplibregl.Map({
  container: "map",
  hash: true,
  style: {version: 8, sources: {}, layers: [{id: "paper", type: "background", paint: {"background-color": "#ffffff"}}]},
});
map.addControl(new maplibregl.NavigationControl());
map.addControl(new maplibregl.ScaleControl());

// Adds the map layers that draw one layer of a file. Polygons go under all lines, and lines under all points.
function layerAdd(source, name) {
  const colour = COLOURS[layerCount++ % COLOURS.length];
  const radius = ["interpolate", ["linear"], ["zoom"], 0, 1.5, 16, 4];
  const looks = [
    ["fill", "Polygon", {"fill-color": colour, "fill-opacity": 0.3}],
    ["line", "Polygon", {"line-color": colour, "line-width": 0.6}],
    ["line", "LineString", {"line-color": colour, "line-width": 1.2}],
    ["circle", "Point", {"circle-color": colour, "circle-radius": radius}],
  ];
  looks.forEach(([type, geometry, paint], level) => {
    const above = map.getStyle().layers.find(layer => layer.metadata?.level > level);
    const id = JSON.stringify([source, name, level]);
    const filter = ["in", ["geometry-type"], ["literal", [geometry, "Multi" + geometry]]];
    map.addLayer({id, source, "source-layer": name, type, filter, paint, metadata: {level}}, above?.id);
  });
}

// Adds a file to the map, or reloads its tiles after a commit, and gives its bounds. The address is relative, so that
// it holds behind a proxy too.
async function sourceFollow(name) {
  const address = new URL("./" + encodeURIComponent(name), location.href).href;
  const response = await fetch(address + ".json");
  if (!response.ok)
    throw new Error(`${name}: ${await response.text()}`);
  const {revision, bounds, maxzoom, vector_layers: layers} = await response.json();
  if (revisions.get(name) === revision)
    return bounds;
  const tiles = [`${address}/{z}/{x}/{y}.mvt?revision=${revision}`];
  if (revisions.has(name))
    map.getSource(name).setTiles(tiles);
  else
    map.addSource(name, {type: "vector", tiles, maxzoom});
  revisions.set(name, revision);
  for (const {id} of layers)
    if (!map.getLayer(JSON.stringify([name, id, 0])))
      layerAdd(name, id);
  return bounds;
}

// Follows all files for ever. With `fits`, the first round that succeeds also zooms to them.
async function poll(fits) {
  try {
    const boxes = await Promise.all(names.map(sourceFollow));
    const all = boxes.reduce((bounds, box) => bounds.extend(box), new maplibregl.LngLatBounds());
    if (fits)
      map.fitBounds(all, {padding: 20, maxZoom: 16, animate: false});
    fits = false;
    problem.textContent = "";
  } catch (error) {
    problem.textContent = error.message;
  }
  setTimeout(poll, POLL_MILLISECONDS, fits);
}

function tableMake(feature) {
  const table = document.createElement("table");
  table.createCaption().textContent = `${feature.sourceLayer} ${feature.id ?? ""}`;
  for (const [key, value] of Object.entries(feature.properties)) {
    const row = table.insertRow();
    row.appendChild(document.createElement("th")).textContent = key;
    row.insertCell().textContent = value;
  }
  return table;
}

// Opens a popup with the attributes of the features at a click.
function featuresShow({point: {x, y}, lngLat}) {
  // A polygon must be hit. A line, a point or a tiny polygon is easy to miss, so those count from a little way off.
  const hit = map.queryRenderedFeatures([x, y]);
  const near = map.queryRenderedFeatures([[x - CLICK_PIXELS, y - CLICK_PIXELS], [x + CLICK_PIXELS, y + CLICK_PIXELS]]);
  const found = [...near.filter(each => !hit.length || !each.geometry.type.endsWith("Polygon")), ...hit];
  const distinct = new Map(found.map(each => [JSON.stringify([each.source, each.sourceLayer, each.id]), each]));
  if (!distinct.size)
    return;
  const list = document.createElement("div");
  list.className = "attributes";
  list.append(...[...distinct.values()].slice(0, LISTED_MAX).map(tableMake));
  new maplibregl.Popup({maxWidth: "360px"}).setLngLat(lngLat).setDOMContent(list).addTo(map);
}

map.on("load", () => poll(!hadPosition));
map.on("click", featuresShow);
