import type { Geometry } from "geojson";
import type { MapLibreMap, MapMouseEvent } from "maplibre-gl";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Facts } from "../parts/facts";
import { settings } from "../state/gateway";
import { selectedSite } from "../state/plans";
import { count, nameOf } from "../words";
import { addPoint, drawing, finish, outlineOf, SHAPES, sketch } from "./drawing";
import type { Point } from "./ground";
import { Painter } from "./painter";
import type { Mark, Scene } from "./scene";

const KINDS = { zone: "Zone", site: "Open site", candidate: "Closed site" };
const GROUNDS = {
  geographic: settings.tile_attribution,
  planar: "Drawn to scale from x and y",
  diagram: "No coordinates: each site is ringed by its zones, nearest first",
};

/** Maps that are side by side move together. */
const maps = new Set<MapLibreMap>();

interface Props {
  scene: Scene;
  label: string;
  unit: string;
  catchments: boolean;
  selectable?: boolean;
  children?: ComponentChildren;
}

export function MapView({ scene, label, unit, catchments, selectable, children }: Props) {
  const container = useRef<HTMLDivElement>(null);
  const [painter, setPainter] = useState<Painter | null>();
  const [drawn, setDrawn] = useState<Scene>();
  const [hover, setHover] = useState<{ mark: Mark; x: number; y: number }>();
  const [selected, sketching, { ground }] = [selectedSite.value, drawing.value, scene];

  useLayoutEffect(() => {
    let made: Painter;
    try {
      made = new Painter(container.current as HTMLElement, label);
    } catch {
      return setPainter(null);
    }
    const { map } = made;
    maps.add(map);
    map.on("move", ({ originalEvent }) => {
      for (const other of originalEvent ? maps : []) {
        if (other !== map) other.jumpTo({ center: map.getCenter(), zoom: map.getZoom() });
      }
    });
    setPainter(made);
    return () => {
      maps.delete(map);
      made.remove();
    };
  }, []);

  useLayoutEffect(() => {
    let current = true;
    setHover(undefined);
    painter?.draw(scene, catchments, unit).then(() => current && setDrawn(scene));
    return () => {
      current = false;
    };
  }, [painter, scene, catchments, unit]);

  useEffect(() => painter?.focus(scene, selected), [painter, scene, selected]);

  useEffect(() => {
    if (!painter) return;
    const { map } = painter;
    const canvas = map.getCanvas();
    const pointOf = ({ lng, lat }: { lng: number; lat: number }) => ground.fromMap([lng, lat]);
    const preview = (pointer: Point[]) => {
      const points = [...(sketching?.points ?? []), ...pointer];
      const area = sketching
        ? outlineOf(sketch(sketching.shape, points, ground), unit, ground)
        : [];
      const coordinates = points.map(ground.toMap);
      const path: Geometry[] =
        points.length > 1 && !area.length ? [{ type: "LineString", coordinates }] : area;
      painter.sketch(points.length ? [...path, { type: "MultiPoint", coordinates }] : []);
    };
    const point = ({ point: at, lngLat }: MapMouseEvent) => {
      if (sketching) return preview([pointOf(lngLat)]);
      const mark = painter.markAt(at);
      canvas.style.cursor = selectable && mark && mark.kind !== "zone" ? "pointer" : "";
      setHover(mark && { mark, x: at.x, y: at.y });
    };
    const click = (event: MapMouseEvent) => {
      if (sketching) return addPoint(pointOf(event.lngLat), ground);
      const mark = painter.markAt(event.point);
      if (selectable) selectedSite.value = mark && mark.kind !== "zone" ? mark.place.id : null;
      // A finger cannot hover, so a tap shows a zone's details.
      setHover(mark?.kind === "zone" ? { mark, ...event.point } : undefined);
    };
    const key = ({ key }: KeyboardEvent) => {
      if (key === "Enter" && sketching) addPoint(pointOf(map.getCenter()), ground);
      if (key === "Escape") drawing.value = null;
    };
    const leave = () => setHover(undefined);
    const listeners = [
      map.on("mousemove", point),
      map.on("click", click),
      map.on("mouseout", leave),
      map.on("movestart", leave),
    ];
    canvas.addEventListener("keydown", key);
    canvas.style.cursor = sketching ? "crosshair" : "";
    if (sketching?.points.length === 0) canvas.focus();
    preview([]);
    return () => {
      for (const listener of listeners) listener.unsubscribe();
      canvas.removeEventListener("keydown", key);
    };
  }, [painter, ground, sketching, selectable, unit]);

  const open = scene.sites.filter(({ kind }) => kind === "site").length;
  return (
    <div
      class={sketching ? "map sketching" : "map"}
      aria-busy={painter !== null && drawn !== scene}
    >
      <div ref={container} class="map-canvas" />
      {painter === null && (
        <p class="map-note">
          This browser cannot draw the map, which needs WebGL. The figures and tables still work.
        </p>
      )}
      <p class="map-caption">
        {drawn &&
          `${count(drawn.zones.length, "zone")}${open ? `, ${count(open, "open site")}` : ""}`}
        {GROUNDS[ground.kind] && scene.zones.length > 0 && ` · ${GROUNDS[ground.kind]}`}
      </p>
      {painter && scene.zones.length > 0 && (
        <button
          type="button"
          class="map-fit"
          onClick={() => painter.fit()}
          aria-label="Show the whole area"
          title="Show the whole area"
        >
          <svg viewBox="0 0 16 16" aria-hidden="true">
            <path d="M2 6V2h4m4 0h4v4m0 4v4h-4m-4 0H2v-4" />
          </svg>
        </button>
      )}
      {sketching ? <Prompt scene={scene} /> : children}
      {hover && container.current && <Tip {...hover} scene={scene} frame={container.current} />}
    </div>
  );
}

function Prompt({ scene }: { scene: Scene }) {
  if (!drawing.value) return null;
  const { shape, points } = drawing.value;
  const cancel = () => {
    drawing.value = null;
  };
  return (
    <div class="map-prompt card row">
      <p role="status">
        <strong>{SHAPES[shape].prompts[Math.min(points.length, 1)]}</strong>{" "}
        <span class="note">Or move with the arrow keys and press Enter.</span>
      </p>
      {shape === "polygon" && (
        <button
          type="button"
          class="primary"
          disabled={points.length < 3}
          onClick={() => finish(scene.ground)}
        >
          Finish
        </button>
      )}
      <button type="button" onClick={cancel}>
        Cancel
      </button>
    </div>
  );
}

function Tip({
  mark,
  x,
  y,
  scene,
  frame,
}: {
  mark: Mark;
  x: number;
  y: number;
  scene: Scene;
  frame: HTMLElement;
}) {
  const { kind, place } = mark;
  const measures = { zone: scene.zoneMeasures, site: scene.siteMeasures, candidate: [] }[kind];
  const serving = new Set(
    kind === "zone"
      ? scene.links.filter(({ zone }) => zone === place.id).map(({ site }) => site)
      : [],
  );
  const names = scene.sites
    .filter((site) => serving.has(site.place.id))
    .map((site) => nameOf(site.place));
  const shift = (at: number, size: number) => (at > size / 2 ? "calc(-100% - 14px)" : "14px");
  const transform = `translate(${shift(x, frame.clientWidth)}, ${shift(y, frame.clientHeight)})`;
  return (
    <div class="tip card" role="tooltip" style={{ left: `${x}px`, top: `${y}px`, transform }}>
      <p class="eyebrow">{KINDS[kind]}</p>
      <strong>{nameOf(place)}</strong>
      <Facts record={place} measures={measures.slice(0, 7)} />
      {names.length > 0 && <p class="note">Served by {names.join(", ")}</p>}
    </div>
  );
}
