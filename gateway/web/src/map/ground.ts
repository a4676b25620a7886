/** Where places go on the map: by latitude and longitude, by x and y, or in a diagram. */

import type { Schemas } from "surgeplan-client";

export type Place = Schemas["Place"];
export type Point = [number, number];

export interface Ground {
  kind: "geographic" | "planar" | "diagram";
  /** From the scenario's coordinates to the map's, and back. */
  toMap: (point: Point) => Point;
  fromMap: (point: Point) => Point;
  zone: (zone: Place) => Point | undefined;
  site: (site: Place) => Point | undefined;
}

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const unchanged = (point: Point) => point;

function pair(first: unknown, second: unknown): Point | undefined {
  const point: Point = [Number(first ?? Number.NaN), Number(second ?? Number.NaN)];
  return point.every(Number.isFinite) ? point : undefined;
}

export function boundsOf(points: Point[]): [number, number, number, number] {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [west, east] = [Math.min(west, x), Math.max(east, x)];
    [south, north] = [Math.min(south, y), Math.max(north, y)];
  }
  return [west, south, east, north];
}

export function groundOf(
  zones: Place[],
  open: Place[],
  closed: Place[],
  links: Schemas["Assignment"][],
): Ground {
  const all = (has: (place: Place) => unknown) =>
    [zones, [...open, ...closed]].every((group) => !group.length || group.some(has));
  const lonLat = ({ lon, lat }: Place) => (Math.abs(lat ?? 0) <= 90 ? pair(lon, lat) : undefined);
  const xy = ({ x, y }: Place) => pair(x, y);
  if (all(lonLat))
    return { kind: "geographic", toMap: unchanged, fromMap: unchanged, zone: lonLat, site: lonLat };
  if (!all(xy)) return diagram(zones, open, links);
  // Near the equator, a degree is as wide as it is tall.
  const [west, south, east, north] = boundsOf(
    [...zones, ...open, ...closed].map(xy).filter((point) => point !== undefined),
  );
  const size = Math.max(east - west, north - south) || 1;
  const toMap = ([x, y]: Point): Point => [(x - west) / size, (y - south) / size];
  const locate = (place: Place) => {
    const point = xy(place);
    return point && toMap(point);
  };
  return {
    kind: "planar",
    toMap,
    fromMap: ([x, y]) => [west + x * size, south + y * size],
    zone: locate,
    site: locate,
  };
}

/** Open sites in a grid, each ringed by its zones, the nearest innermost. */
function diagram(zones: Place[], open: Place[], links: Schemas["Assignment"][]): Ground {
  const trip = (link: Schemas["Assignment"]) => link.distance ?? link.travel_minutes ?? 0;
  const homes = new Map(
    links.toSorted((one, other) => trip(other) - trip(one)).map((link) => [link.zone, link]),
  );
  const groups = new Map<string | null, string[]>(open.map(({ id }) => [id, []]));
  for (const link of [...homes.values()].sort((one, other) => trip(one) - trip(other)))
    groups.get(link.site)?.push(link.zone);
  const unserved = zones.filter(({ id }) => !homes.has(id)).map(({ id }) => id);
  if (unserved.length) groups.set(null, unserved);
  const columns = Math.ceil(Math.sqrt(groups.size));
  const largest = Math.max(...[...groups.values()].map((members) => members.length));
  const [sites, placed] = [new Map<string | null, Point>(), new Map<string, Point>()];
  [...groups].forEach(([site, members], cell) => {
    const [x, y] = [(cell % columns) / columns, -Math.floor(cell / columns) / columns];
    sites.set(site, [x, y]);
    const hole = 2 + largest / 8;
    members.forEach((zone, rank) => {
      const away = (0.45 / columns) * Math.sqrt((rank + hole) / (largest + hole));
      placed.set(zone, [
        x + away * Math.cos(rank * GOLDEN_ANGLE),
        y + away * Math.sin(rank * GOLDEN_ANGLE),
      ]);
    });
  });
  return {
    kind: "diagram",
    toMap: unchanged,
    fromMap: unchanged,
    zone: ({ id }) => placed.get(id),
    site: ({ id }) => sites.get(id),
  };
}
