/** The map, or two of them, with all that floats over and sits under it. */

import { computed, signal } from "@preact/signals";
import { drawing } from "./map/drawing";
import { catchmentsWanted, Legend, shadeKey } from "./map/legend";
import { MapView } from "./map/map-view";
import { formScene, planScene } from "./map/scene";
import { SiteCard } from "./panels/site-card";
import { Tables } from "./panels/tables";
import { same, valueAt } from "./paths";
import { field } from "./state/draft";
import { compared, selectedSite, shown, updates, whatIf } from "./state/plans";
import { route } from "./state/route";
import { siteRows, zoneRows } from "./state/tables";
import { amount, count } from "./words";

const MOST_LINES = 6000; // More would hide the zones.

const chosenPeriod = signal(0);
const periods = computed(() => shown.value?.plan.phased?.periods ?? []);
const period = computed(() => Math.min(chosenPeriod.value, periods.value.length));
const other = computed(() =>
  route.value.tab === "compare" ? compared.data.value?.plan : undefined,
);
const area = computed(() => field("target_area"));
const solving = computed(() => updates.value.some(({ ended_at }) => !ended_at));
const waiting = computed(
  () => Boolean(route.value.plan) && route.value.tab !== "setup" && !solving.value,
);
const formUnit = computed(() => `${field("distance_unit")}`);

/** The form's places show in place of the plan when they are not the plan's own. */
const showsForm = computed(() => {
  if (!shown.value) return true;
  const { scenario } = shown.value;
  const differs = (key: string) => !same(field(key), valueAt(scenario, key));
  return (
    route.value.tab === "setup" &&
    (drawing.value !== null || ["zones", "sites", "target_area"].some(differs))
  );
});

/** A plan leaves out excluded sites, but the user may want to open them again. */
const shut = computed(() => {
  if (!shown.value) return [];
  const { base, plan, excluded, scenario } = shown.value;
  const listed = new Set(plan.closed_sites?.map(({ id }) => id));
  const rows = Array.isArray(scenario.sites) ? scenario.sites : [];
  const places = [...rows, ...(base.sites ?? []), ...(base.closed_sites ?? [])];
  return [...excluded]
    .filter((id) => !listed.has(id))
    .map((id) => ({ ...places.findLast((place) => `${place.id}` === id), id }));
});

const look = computed(() => ({
  shade: shadeKey.value,
  period: period.value,
  basis: [shown.value?.base, other.value].filter((plan) => plan !== undefined),
}));

const scene = computed(() => {
  if (showsForm.value || !shown.value) {
    // The form may be of another scenario than the plan that is being fetched.
    return formScene(
      waiting.value ? [] : (zoneRows.value ?? []),
      waiting.value ? [] : (siteRows.value ?? []),
      area.value,
      formUnit.value,
    );
  }
  const { plan, pinned, excluded } = shown.value;
  return planScene(plan, { ...look.value, pinned, excluded, extra: shut.value });
});

const otherScene = computed(() => other.value && planScene(other.value, look.value));

export function Stage() {
  const view = showsForm.value ? undefined : shown.value;
  const catchments = catchmentsWanted.value ?? scene.value.links.length <= MOST_LINES;
  const unit = view?.scenario.distance_unit ?? formUnit.value;
  const [site, second] = [selectedSite.value, view && otherScene.value];
  return (
    <div class="stage">
      <div class="maps">
        <MapView
          scene={scene.value}
          label="Map"
          unit={unit}
          catchments={catchments}
          selectable={Boolean(view)}
        >
          {second && <p class="map-title card">A · This plan</p>}
          {!scene.value.zones.length && route.value.tab === "setup" && (
            <p class="map-note">Your zones and sites will appear here.</p>
          )}
          {view && whatIf.busy.value && (
            <p class="map-prompt card" role="status">
              Working out the difference…
            </p>
          )}
          {view && periods.value.length > 0 && <PeriodSlider />}
          {!second && <Legend scene={scene.value} catchments={catchments} />}
          {view && site !== null && (
            <SiteCard key={site} id={site} view={view} measures={scene.value.siteMeasures} />
          )}
        </MapView>
        {second && (
          <MapView scene={second} label="Map of plan B" unit={unit} catchments={catchments}>
            <p class="map-title card">
              B · {compared.data.value?.id === view?.id ? "As solved" : other.value?.name}
            </p>
            <Legend scene={second} catchments={catchments} />
          </MapView>
        )}
      </div>
      {view && <Tables view={view} closed={shut.value} period={period.value} />}
    </div>
  );
}

function PeriodSlider() {
  const now = periods.value[period.value - 1];
  const text = now
    ? `Period ${now.period}: ${count(now.opened.length, "new site")}, ${amount(now.delivered_share, "%")} delivered`
    : "All periods together";
  return (
    <div class="periods card">
      <strong>{text}</strong>
      <input
        type="range"
        aria-label="Period"
        aria-valuetext={text}
        min={0}
        max={periods.value.length}
        value={period.value}
        onInput={({ currentTarget }) => {
          chosenPeriod.value = currentTarget.valueAsNumber;
        }}
      />
    </div>
  );
}
