/** What the map draws, worked out from a plan or from the form. */

import type { Geometry } from "geojson";
import type { Plan, Schemas } from "surgeplan-client";
import { type Measure, measuresOf } from "../measures";
import { MODELS } from "../models";
import type { Json } from "../paths";
import { outlineOf, shapesIn } from "./drawing";
import { type Ground, groundOf, type Place, type Point } from "./ground";
import {
  BLUES,
  colourOf,
  ORANGES,
  PLAIN_SITE,
  PLAIN_ZONE,
  type Scale,
  scaleOf,
  UNSERVED,
} from "./scale";

export interface Mark {
  kind: "zone" | "site" | "candidate";
  place: Place;
  at: Point;
  colour: string;
  /** In pixels, when the whole area is in view. */
  radius: number;
  outline?: Geometry;
  pinned?: boolean;
  excluded?: boolean;
}

export interface Scene {
  ground: Ground;
  zones: Mark[];
  sites: Mark[];
  links: { zone: string; site: string; line: Point[] }[];
  area: Geometry[];
  zoneMeasures: Measure[];
  siteMeasures: Measure[];
  shade?: Scale;
  tint?: Scale;
  size?: Measure;
}

export interface Look {
  shade: string;
  period: number;
  /** The plans whose values set the scales, so that colours and sizes compare across them. */
  basis: Plan[];
  pinned?: Set<string>;
  excluded?: Set<string>;
  /** Closed sites that the plan does not list. */
  extra?: Place[];
}

const largest = (values: (number | undefined)[]) =>
  values.reduce<number>((most, each) => Math.max(most, each ?? 0), 0) || 1;
const clamp = (value: number, least: number, most: number) =>
  Math.min(most, Math.max(least, value));

function zoneMarks(
  zones: Schemas["PlanZone"][],
  ground: Ground,
  colour: (zone: Place) => string,
): Mark[] {
  const mean = zones.reduce((sum, zone) => sum + (Number(zone.demand) || 0), 0) / zones.length;
  const typical = clamp(105 / Math.sqrt(zones.length), 1.6, 8);
  return zones.flatMap((place) => {
    const at = ground.zone(place);
    const weight = mean > 0 ? clamp(Math.sqrt((Number(place.demand) || 0) / mean), 0.6, 1.6) : 1;
    const [outline] = ground.kind === "diagram" ? [] : shapesIn(place.outline, ground);
    const radius = (typical * Math.round(5 * weight)) / 5;
    return at ? [{ kind: "zone", place, at, colour: colour(place), radius, outline }] : [];
  });
}

function candidateMarks(sites: Place[], ground: Ground, excluded?: Set<string>): Mark[] {
  const radius = sites.length > 1500 ? 1.2 : sites.length > 400 ? 2 : 2.8;
  return sites.flatMap((place) => {
    const [at, shut] = [ground.site(place), excluded?.has(place.id)];
    return at
      ? [
          {
            kind: "candidate",
            place,
            at,
            colour: shut ? "#3d4856" : "#ffffff",
            radius: shut ? 5 : radius,
            excluded: shut,
          },
        ]
      : [];
  });
}

export function formScene(zones: Json[], sites: Json[], area: unknown, unit: unknown): Scene {
  const places = (rows: Json[]) => rows.map((row) => ({ ...row, id: `${row?.id}` }) as Place);
  const ground = groundOf(places(zones), [], places(sites), []);
  return {
    ground,
    zones: zoneMarks(places(zones), ground, () => PLAIN_ZONE),
    sites: candidateMarks(places(sites), ground),
    links: [],
    area: outlineOf(area, unit, ground),
    zoneMeasures: [],
    siteMeasures: [],
  };
}

export function planScene(
  plan: Plan,
  { shade: chosen, period, basis, pinned, excluded, extra = [] }: Look,
): Scene {
  const { zones = [], sites = [], closed_sites = [], assignments = [] } = plan;
  const ground = groundOf(zones, sites, closed_sites, assignments);
  const [zoneMeasures, siteMeasures] = [
    measuresOf(zones, plan, period),
    measuresOf(sites, plan, period),
  ];
  const find = (measures: Measure[], keys: string[]) =>
    keys.map((key) => measures.find((measure) => measure.key === key)).find(Boolean);
  const { shades, size: sizeKey } = MODELS[plan.model];
  const shadeBy = find(zoneMeasures, [chosen, ...shades, "minutes", "distance", "covered_share"]);
  const tintBy = find(siteMeasures, ["utilization", "workload"]);
  const size = find(siteMeasures, [sizeKey, "load"]);
  const [basisZones, basisSites] = [
    basis.flatMap((each) => each.zones ?? []),
    basis.flatMap((each) => each.sites ?? []),
  ];
  const shade = shadeBy && scaleOf(shadeBy, basisSites.length ? basisZones : zones, BLUES);
  const tint = tintBy && scaleOf(tintBy, basisSites.length ? basisSites : sites, ORANGES);
  const most = largest([...basisSites, ...sites].map((site) => size?.of(site)));
  const widest = clamp(80 / Math.sqrt(sites.length), 5, 15);

  const isOpen = (site: Schemas["PlanSite"]) => !period || (site.opens_in_period ?? 0) <= period;
  const open = sites.filter(isOpen).flatMap((place): Mark[] => {
    const at = ground.site(place);
    const radius = widest * Math.max(0.35, Math.sqrt((size?.of(place) ?? most / 2) / most));
    const colour = (tint && colourOf(tint, place)) ?? PLAIN_SITE;
    return at ? [{ kind: "site", place, at, colour, radius, pinned: pinned?.has(place.id) }] : [];
  });
  const closed = [...closed_sites, ...sites.filter((site) => !isOpen(site)), ...extra];
  const marks = zoneMarks(zones, ground, (zone) =>
    shade ? (colourOf(shade, zone) ?? UNSERVED) : PLAIN_ZONE,
  );
  const positions = (group: Mark[]) => new Map(group.map(({ place, at }) => [place.id, at]));
  const [zoneAt, siteAt] = [positions(marks), positions(open)];
  return {
    ground,
    zones: marks,
    sites: [
      ...candidateMarks(closed, ground, excluded),
      ...open.sort((one, other) => other.radius - one.radius),
    ],
    links: assignments.flatMap(({ zone, site, period: when }) => {
      const [from, to] = [zoneAt.get(zone), siteAt.get(site)];
      return from && to && (!period || when === period) ? [{ zone, site, line: [from, to] }] : [];
    }),
    area: outlineOf(plan.settings.target_area, plan.settings.distance_unit, ground),
    zoneMeasures,
    siteMeasures,
    shade,
    tint,
    size,
  };
}
