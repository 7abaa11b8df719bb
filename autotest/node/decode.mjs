// Prints a tile from standard input as Mapbox's own decoder reads it: GeoJSON features by layer. Usage: decode.mjs Z X Y
import {readFileSync} from "node:fs";
import {VectorTile} from "@mapbox/vector-tile";
import {PbfReader} from "pbf";

const [z, x, y] = process.argv.slice(2).map(Number);
const {layers} = new VectorTile(new PbfReader(readFileSync(0)));
const features = layer => Array.from({length: layer.length}, (_, i) => layer.feature(i).toGeoJSON(x, y, z));
console.log(JSON.stringify(Object.fromEntries(Object.entries(layers).map(([name, layer]) => [name, features(layer)]))));
