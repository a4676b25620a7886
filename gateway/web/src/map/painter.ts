/** Puts scenes on a MapLibre map, and finds what is under the pointer. */

import type { Feature, Geometry } from "geojson";
import {
  type GeoJSONSource,
  MapLibreMap,
  NavigationControl,
  prewarm,
  ScaleControl,
  setWorkerUrl,
} from "maplibre-gl";
import workerUrl from "maplibre-gl/dist/maplibre-gl-worker.mjs?url";
import { same } from "../paths";
import { boundsOf, type Point } from "./ground";
import { backdrop } from "./outlines";
import type { Mark, Scene } from "./scene";
import { growth, LAND, mapStyle, radiusFrom, type SOURCES, WATER } from "./style";

setWorkerUrl(workerUrl);
prewarm(); // The worker starts while the user is on the start page.

const REACH_PIXELS = 5;
const LEGEND_PIXELS = 220;

const featureOf = (geometry: Geometry, properties = {}): Feature => ({
  type: "Feature",
  geometry,
  properties,
});
const lines = (links: Scene["links"]) =>
  links.length
    ? [featureOf({ type: "MultiLineString", coordinates: links.map(({ line }) => line) })]
    : [];

/** Marks that look alike are one feature, which is far quicker to tile than one each. */
function grouped(marks: Mark[]): Feature[] {
  const groups = new Map<string, { mark: Mark; coordinates: Point[] }>();
  for (const mark of marks) {
    const key = `${mark.kind}${mark.colour}${mark.radius}${mark.pinned}`;
    if (!groups.has(key)) groups.set(key, { mark, coordinates: [] });
    groups.get(key)?.coordinates.push(mark.at);
  }
  return [...groups.values()].map(({ mark: { kind, colour, radius, pinned }, coordinates }) => {
    const stroke = pinned ? 3.5 : Math.min(kind === "site" ? 1.3 : 1, radius / 3);
    return featureOf({ type: "MultiPoint", coordinates }, { kind, colour, radius, stroke });
  });
}

export class Painter {
  readonly map: MapLibreMap;
  readonly #ready: Promise<unknown>;
  readonly #ruler = new ScaleControl({});
  #scene?: Scene;
  #bounds: [number, number, number, number] = [0, 0, 0, 0];
  #wholeZoom = 0;
  #backdrop: Promise<unknown> = Promise.resolve();
  #removed = false;
  #steered = false;

  constructor(container: HTMLElement, label: string) {
    this.map = new MapLibreMap({
      container,
      style: mapStyle(),
      attributionControl: false,
      dragRotate: false,
      touchPitch: false,
      fadeDuration: 0,
      maxZoom: 18,
      locale: { "Map.Title": label },
    });
    this.map.touchZoomRotate.disableRotation();
    this.map.keyboard.disableRotation();
    this.map.addControl(new NavigationControl({ showCompass: false }), "bottom-right");
    // Out of reach of a tile server, the bundled outlines show through.
    this.map.on("error", (event) =>
      "sourceId" in event && event.sourceId === "tiles" ? undefined : console.error(event.error),
    );
    this.map.on("movestart", (event) => {
      this.#steered ||= Boolean(event.originalEvent);
    });
    this.map.on("resize", () => this.#scene && !this.#steered && this.fit());
    this.#ready = this.map.once("style.load");
  }

  remove(): void {
    this.#removed = true;
    this.map.remove();
  }

  /** Resolves once the scene is on screen. */
  async draw(scene: Scene, catchments: boolean, unit: string): Promise<void> {
    await this.#ready;
    if (this.#removed) return;
    const bounds = boundsOf(
      [...scene.zones, ...scene.sites.filter(({ kind }) => kind === "site")].map(({ at }) => at),
    );
    const moved = scene.ground.kind !== this.#scene?.ground.kind || !this.#covers(bounds);
    this.#scene = scene;
    if (moved && bounds.every(Number.isFinite))
      this.#moveTo(bounds, scene.ground.kind === "geographic");
    if (this.map.hasControl(this.#ruler))
      this.#ruler.setUnit(unit === "mi" ? "imperial" : "metric");
    const shapes = scene.zones.flatMap(({ outline, colour }, index) =>
      outline ? [featureOf(outline, { colour, index })] : [],
    );
    // Each source that arrives repaints the map, so the costly marks come last.
    await this.#backdrop;
    if (this.#scene !== scene) return;
    await Promise.all([
      this.#set("zones", [...shapes, ...grouped(scene.zones.filter(({ outline }) => !outline))]),
      this.#set("sites", grouped(scene.sites)),
      this.#set("links", catchments ? lines(scene.links) : []),
      this.#set(
        "area",
        scene.area.map((shape) => featureOf(shape)),
      ),
    ]);
    if (this.#removed) return;
    this.map.triggerRepaint();
    await this.map.once("idle");
  }

  fit(): void {
    this.#steered = false;
    const { clientWidth, clientHeight } = this.map.getContainer();
    const edge = Math.min(44, clientWidth / 12, clientHeight / 8);
    const left = edge + (clientWidth > 700 ? LEGEND_PIXELS : 0);
    const padding = { top: edge, right: edge, bottom: edge, left };
    this.map.fitBounds(this.#bounds, { padding, maxZoom: 14, animate: false });
    this.#wholeZoom = this.map.getZoom();
    for (const layer of ["zones", "sites", "focus"])
      this.map.setPaintProperty(layer, "circle-radius", radiusFrom(this.#wholeZoom));
  }

  /** Ring a site, show its catchment, and bring it into view. */
  focus(scene: Scene, id: string | null): void {
    const mark = scene.sites.find(({ place }) => place.id === id);
    const ring = mark
      ? [featureOf({ type: "Point", coordinates: mark.at }, { radius: mark.radius + 4 })]
      : [];
    this.#set("focus", [...lines(scene.links.filter(({ site }) => site === id)), ...ring]);
    if (mark && this.#steered && !this.map.getBounds().contains(mark.at)) this.map.panTo(mark.at);
  }

  sketch(shapes: Geometry[]): void {
    this.#set(
      "sketch",
      shapes.map((shape) => featureOf(shape)),
    );
  }

  markAt({ x, y }: { x: number; y: number }): Mark | undefined {
    if (!this.#scene) return undefined;
    const { sites, zones } = this.#scene;
    const grown = growth(this.map.getZoom() - this.#wholeZoom);
    const [corner, opposite] = [
      this.map.unproject([x - 45, y + 45]),
      this.map.unproject([x + 45, y - 45]),
    ];
    const nearest = (marks: Mark[], reach: number) => {
      let [best, least]: [Mark | undefined, number] = [undefined, Infinity];
      for (const mark of marks) {
        const [lon, lat] = mark.at;
        if (
          mark.outline ||
          lon < corner.lng ||
          lon > opposite.lng ||
          lat < corner.lat ||
          lat > opposite.lat
        )
          continue;
        const point = this.map.project(mark.at);
        const away = Math.hypot(point.x - x, point.y - y);
        if (away < least && away <= mark.radius * grown + reach) [best, least] = [mark, away];
      }
      return best;
    };
    return (
      nearest(
        sites.filter(({ kind }) => kind === "site"),
        1,
      ) ??
      nearest(sites, 2) ??
      nearest(zones, 1) ??
      nearest(sites, REACH_PIXELS) ??
      zones[
        this.map.queryRenderedFeatures([x, y], { layers: ["zone-shapes"] })[0]?.properties.index
      ]
    );
  }

  /** A what-if must not move the map, although it may change the bounds a little. */
  #covers(bounds: number[]): boolean {
    const [west, south, east, north] = this.#bounds;
    const slack = 0.15 * Math.max(east - west, north - south);
    return (
      same(bounds, this.#bounds) ||
      bounds.every((edge, side) => Math.abs(edge - this.#bounds[side]) < slack)
    );
  }

  #moveTo(bounds: [number, number, number, number], geographic: boolean): void {
    this.#bounds = bounds;
    this.fit();
    if (this.map.getLayer("tiles"))
      this.map.setLayoutProperty("tiles", "visibility", geographic ? "visible" : "none");
    if (geographic && !this.map.hasControl(this.#ruler))
      this.map.addControl(this.#ruler, "bottom-right");
    if (!geographic && this.map.hasControl(this.#ruler)) this.map.removeControl(this.#ruler);
    // The plan is still worth drawing if its backdrop cannot be fetched.
    this.#backdrop = (geographic ? backdrop(bounds).catch(() => []) : Promise.resolve([])).then(
      (features) => {
        if (this.#removed || this.#bounds !== bounds) return;
        this.map.setPaintProperty("background", "background-color", features.length ? WATER : LAND);
        return this.#set("backdrop", features);
      },
    );
  }

  async #set(name: (typeof SOURCES)[number], features: Feature[]): Promise<void> {
    await this.#ready;
    if (!this.#removed)
      await this.map
        .getSource<GeoJSONSource>(name)
        ?.setData({ type: "FeatureCollection", features });
  }
}
