/** Target areas: drawing one, and its outline. */

import { signal } from "@preact/signals";
import type { Geometry, Position } from "geojson";
import { isRecord, type Json } from "../paths";
import { edit, field } from "../state/draft";
import type { Ground, Point } from "./ground";

export const SHAPES = {
  circle: { label: "Circle", prompts: ["Click the centre.", "Click the edge."] },
  plume: { label: "Plume", prompts: ["Click the source.", "Click the far end, downwind."] },
  polygon: {
    label: "Polygon",
    prompts: ["Click the first corner.", "Click each corner, then finish."],
  },
};
export type Shape = keyof typeof SHAPES;

/** The points are in the scenario's coordinates. */
export const drawing = signal<{ shape: Shape; points: Point[] } | null>(null);

const EARTH_RADIUS: Record<string, number> = {
  km: 6371.0088,
  mi: 6371.0088 / 1.609344,
  m: 6371008.8,
};
const RADIANS = Math.PI / 180;
const PLUME_WIDTH = 0.28; // Gives a teardrop about a third as wide as it is long.
const TURN = Array.from({ length: 65 }, (_, step) => (2 * Math.PI * (step % 64)) / 64);

const rounded = (value: number, digits = 8) => Number(value.toPrecision(digits));

export function addPoint(point: Point, ground: Ground): void {
  if (!drawing.value) return;
  const { shape, points } = drawing.value;
  if (points.some((each) => each[0] === point[0] && each[1] === point[1])) return;
  drawing.value = { shape, points: [...points, point] };
  if (shape !== "polygon" && points.length) finish(ground);
}

export function finish(ground: Ground): void {
  const area = drawing.value && sketch(drawing.value.shape, drawing.value.points, ground);
  if (!area) return;
  edit({ target_area: { bar_sites: field("target_area.bar_sites"), ...area } });
  drawing.value = null;
}

/** The `target_area` that these clicks make, if they are enough. */
export function sketch(shape: Shape, points: Point[], ground: Ground): Json | undefined {
  if (points.length < (shape === "polygon" ? 3 : 2)) return undefined;
  const [[x, y], [toX, toY]] = points;
  const geographic = ground.kind === "geographic";
  if (shape === "circle") {
    if (!geographic)
      return {
        circle: { x: rounded(x), y: rounded(y), radius: rounded(Math.hypot(toX - x, toY - y), 3) },
      };
    const haversine = (degrees: number) => Math.sin((degrees * RADIANS) / 2) ** 2;
    const chord =
      haversine(toY - y) + Math.cos(y * RADIANS) * Math.cos(toY * RADIANS) * haversine(toX - x);
    const radius = 2 * Math.asin(Math.sqrt(chord)) * EARTH_RADIUS[`${field("distance_unit")}`];
    return { circle: { lat: rounded(y), lon: rounded(x), radius: rounded(radius, 3) } };
  }
  const squeeze = geographic ? Math.cos(y * RADIANS) : 1;
  const [east, north] = [(toX - x) * squeeze, toY - y];
  const teardrop = (angle: number): Point => {
    const along = (1 - Math.cos(angle)) / 2;
    const across = PLUME_WIDTH * Math.sin(angle) * Math.sin(angle / 2);
    return [x + (along * east - across * north) / squeeze, y + along * north + across * east];
  };
  const ring = shape === "plume" ? TURN.map(teardrop) : [...points, points[0]];
  return {
    polygon: {
      type: "Polygon",
      coordinates: [ring.map((point) => point.map((value) => rounded(value, 10)))],
    },
  };
}

export function outlineOf(area: unknown, unit: unknown, ground: Ground): Geometry[] {
  if (!isRecord(area) || ground.kind === "diagram") return [];
  if (!isRecord(area.circle)) return shapesIn(area.polygon, ground);
  const { lat, lon, x, y, radius } = area.circle as Record<string, number>;
  const ring = TURN.map((bearing): Point => {
    if (lat == null) return [x + radius * Math.sin(bearing), y + radius * Math.cos(bearing)];
    const [from, arc] = [lat * RADIANS, radius / EARTH_RADIUS[`${unit}`]];
    const sine =
      Math.sin(from) * Math.cos(arc) + Math.cos(from) * Math.sin(arc) * Math.cos(bearing);
    const east = Math.atan2(
      Math.sin(bearing) * Math.sin(arc) * Math.cos(from),
      Math.cos(arc) - Math.sin(from) * sine,
    );
    return [lon + east / RADIANS, Math.asin(sine) / RADIANS];
  });
  return ring.flat().every(Number.isFinite)
    ? shapesIn({ type: "Polygon", coordinates: [ring] }, ground)
    : [];
}

/** The geometries in any GeoJSON, in the map's coordinates. */
export function shapesIn(value: unknown, ground: Ground): Geometry[] {
  if (!isRecord(value)) return [];
  const inner = value.features ?? value.geometries ?? (value.geometry && [value.geometry]);
  if (Array.isArray(inner)) return inner.flatMap((each) => shapesIn(each, ground));
  if (!Array.isArray(value.coordinates)) return [];
  const moved = (part: unknown[]): unknown[] | Position =>
    Array.isArray(part[0]) ? (part as unknown[][]).map(moved) : ground.toMap(part as Point);
  return [
    (ground.kind === "planar"
      ? { ...value, coordinates: moved(value.coordinates) }
      : value) as unknown as Geometry,
  ];
}
