import type { ExpressionSpecification, LayerSpecification, StyleSpecification } from "maplibre-gl";
import { settings } from "../state/gateway";

export const SOURCES = ["backdrop", "zones", "links", "area", "sites", "focus", "sketch"] as const;
export const [WATER, LAND] = ["#dde7ee", "#f8f8f5"];
const [INK, AREA] = ["#1b2733", "#6a3fb5"];

const kindIs = (kind: string): ExpressionSpecification => ["==", ["get", "kind"], kind];
const isPoint: ExpressionSpecification = ["==", ["geometry-type"], "Point"];
const isLine: ExpressionSpecification = ["==", ["geometry-type"], "LineString"];
const isArea: ExpressionSpecification = ["==", ["geometry-type"], "Polygon"];

/** Marks grow as the user zooms in from the whole area. */
export const growth = (zoomedIn: number) => 1 + Math.min(Math.max(zoomedIn, 0), 4) / 4;

export const radiusFrom = (zoom: number): ExpressionSpecification => [
  "interpolate",
  ["linear"],
  ["zoom"],
  zoom,
  ["get", "radius"],
  zoom + 4,
  ["*", growth(4), ["get", "radius"]],
];

const LAYERS: LayerSpecification[] = [
  { id: "background", type: "background", paint: { "background-color": LAND } },
  {
    id: "land",
    type: "fill",
    source: "backdrop",
    filter: kindIs("land"),
    paint: { "fill-color": LAND, "fill-antialias": false },
  },
  {
    id: "counties",
    type: "line",
    source: "backdrop",
    filter: kindIs("county"),
    paint: { "line-color": "#dcdfdf" },
  },
  {
    id: "borders",
    type: "line",
    source: "backdrop",
    filter: kindIs("land"),
    paint: { "line-color": "#b4bdc4" },
  },
  {
    id: "names",
    type: "symbol",
    source: "backdrop",
    filter: kindIs("name"),
    minzoom: 7,
    layout: {
      "text-field": ["get", "name"],
      "text-font": ["sans-serif"],
      "text-size": 11,
      "text-transform": "uppercase",
      "text-letter-spacing": 0.12,
    },
    paint: { "text-color": "#8b959e" },
  },
  {
    id: "zone-shapes",
    type: "fill",
    source: "zones",
    filter: isArea,
    paint: {
      "fill-color": ["get", "colour"],
      "fill-opacity": 0.8,
      "fill-outline-color": "#ffffff",
    },
  },
  {
    id: "area-fill",
    type: "fill",
    source: "area",
    paint: { "fill-color": AREA, "fill-opacity": 0.07 },
  },
  {
    id: "links",
    type: "line",
    source: "links",
    paint: { "line-color": "#5d7185", "line-opacity": 0.28, "line-width": 0.8 },
  },
  {
    id: "focus-links",
    type: "line",
    source: "focus",
    filter: isLine,
    paint: { "line-color": "#a83a03", "line-width": 1.3 },
  },
  {
    id: "zones",
    type: "circle",
    source: "zones",
    filter: isPoint,
    paint: { "circle-color": ["get", "colour"], "circle-opacity": 0.92 },
  },
  {
    id: "area",
    type: "line",
    source: "area",
    paint: { "line-color": AREA, "line-width": 2, "line-dasharray": [3, 2] },
  },
  {
    id: "sites",
    type: "circle",
    source: "sites",
    paint: {
      "circle-color": ["get", "colour"],
      "circle-stroke-color": ["case", kindIs("site"), INK, "#76828f"],
      "circle-stroke-width": ["get", "stroke"],
    },
  },
  {
    id: "focus",
    type: "circle",
    source: "focus",
    filter: isPoint,
    paint: { "circle-opacity": 0, "circle-stroke-color": "#a83a03", "circle-stroke-width": 2.5 },
  },
  { id: "sketch", type: "line", source: "sketch", paint: { "line-color": AREA, "line-width": 2 } },
  {
    id: "corners",
    type: "circle",
    source: "sketch",
    filter: isPoint,
    paint: { "circle-color": AREA, "circle-radius": 4 },
  },
];

export function mapStyle(): StyleSpecification {
  const data = { type: "FeatureCollection" as const, features: [] };
  const sources: StyleSpecification["sources"] = Object.fromEntries(
    SOURCES.map((name) => [
      name,
      { type: "geojson", data, buffer: 32, tolerance: name === "links" ? 0 : 0.375 },
    ]),
  );
  if (!settings.tile_url)
    return { version: 8, transition: { duration: 0 }, sources, layers: LAYERS };
  sources.tiles = { type: "raster", tiles: [settings.tile_url], tileSize: 256 };
  const tiles: LayerSpecification = {
    id: "tiles",
    type: "raster",
    source: "tiles",
    layout: { visibility: "none" },
    paint: { "raster-saturation": -0.7 },
  };
  const above = LAYERS.findIndex(({ id }) => id === "zone-shapes");
  return {
    version: 8,
    transition: { duration: 0 },
    sources,
    layers: LAYERS.toSpliced(above, 0, tiles),
  };
}
