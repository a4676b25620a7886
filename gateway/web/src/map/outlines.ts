/** The bundled backdrop: countries, and states and counties in the United States. */

import type { Feature, FeatureCollection, MultiPolygon, Polygon, Position } from "geojson";
import { feature } from "topojson-client";
import countiesUrl from "us-atlas/counties-10m.json?url";
import worldUrl from "world-atlas/countries-50m.json?url";
import roughWorldUrl from "world-atlas/countries-110m.json?url";
import { boundsOf, type Point } from "./ground";

type Area = Feature<Polygon | MultiPolygon>;
type Topology = Parameters<typeof feature>[0];

const [UNITED_STATES, ANTARCTICA] = ["840", "010"];
const MARGIN_DEGREES = 3;
const atlases = new Map<string, Promise<Topology>>();

async function areas(url: string, name: string): Promise<Area[]> {
  if (!atlases.has(url))
    atlases.set(
      url,
      fetch(url).then((response) => response.json()),
    );
  const atlas = await (atlases.get(url) as Promise<Topology>).catch((error) => {
    atlases.delete(url);
    throw error;
  });
  const found = (feature(atlas, atlas.objects[name]) as FeatureCollection).features as Area[];
  for (const ring of found.flatMap(ringsOf)) unwrap(ring);
  return found;
}

const ringsOf = ({ geometry }: Area): Position[][] =>
  geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat();

/** A ring that crosses the 180th meridian would be drawn round the world. */
function unwrap(ring: Position[]): void {
  for (let at = 1; at < ring.length; at++)
    ring[at][0] -= 360 * Math.round((ring[at][0] - ring[at - 1][0]) / 360);
}

const boxOf = (area: Area) => boundsOf(ringsOf(area).flat() as Point[]);

export async function backdrop([west, south, east, north]: number[]): Promise<Feature[]> {
  const near = (area: Area, margin: number) => {
    const box = boxOf(area);
    return (
      box[0] < east + margin &&
      box[2] > west - margin &&
      box[1] < north + margin &&
      box[3] > south - margin
    );
  };
  const tagged = (kind: string) => (area: Area) => ({ ...area, properties: { kind } });
  const counties = west < -60 && north > 17 ? await areas(countiesUrl, "counties") : [];
  const inside = counties.some((county) => near(county, 0));
  const countries = (await areas(inside ? roughWorldUrl : worldUrl, "countries")).filter(
    ({ id }) => id !== ANTARCTICA && !(inside && id === UNITED_STATES),
  );
  if (!inside) return countries.map(tagged("land"));
  const nearby = counties.filter((county) => near(county, MARGIN_DEGREES));
  const names = nearby.map((county): Feature => {
    const box = boxOf(county);
    const coordinates = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    return {
      type: "Feature",
      geometry: { type: "Point", coordinates },
      properties: { kind: "name", name: county.properties?.name },
    };
  });
  const states = await areas(countiesUrl, "states");
  return [
    ...[...countries, ...states].map(tagged("land")),
    ...nearby.map(tagged("county")),
    ...names,
  ];
}
