/** The drawer under the map. */

import { useMemo, useState } from "preact/hooks";
import type { Place } from "../map/ground";
import { measuresOf } from "../measures";
import { DataTable } from "../parts/data-table";
import { simulation } from "../state/jobs";
import { type Shown, selectedSite } from "../state/plans";
import { number } from "../words";

export function Tables({
  view: { plan },
  closed,
  period,
}: {
  view: Shown;
  closed: Place[];
  period: number;
}) {
  const [chosen, setChosen] = useState("");
  const [filter, setFilter] = useState("");
  const simulated = simulation.busy.value ? undefined : simulation.data.value;
  const tables = useMemo((): Record<string, Place[]> => {
    const named = (rows: Place[] = [], places: Place[] = []) => {
      const names = new Map(rows.length ? places.map(({ id, name }) => [id, name]) : []);
      return rows.map((row) => ({ ...row, name: names.get(row.id) }));
    };
    return {
      "Open sites": plan.sites ?? [],
      "Closed sites": [...closed, ...(plan.closed_sites ?? [])],
      Zones: plan.zones ?? [],
      "Simulated sites": named(simulated?.sites, plan.sites),
      "Simulated zones": named(simulated?.zones, plan.zones),
    };
  }, [plan, closed, simulated]);
  const rows = tables[chosen]?.length ? tables[chosen] : undefined;
  const measures = useMemo(
    () =>
      chosen === "Closed sites"
        ? []
        : measuresOf(rows ?? [], plan, chosen.startsWith("Simulated") ? 0 : period),
    [chosen, rows, plan, period],
  );
  const pick = (id: string) => {
    selectedSite.value = id;
  };
  return (
    <section class={rows ? "drawer open" : "drawer"} aria-label="Tables">
      <div class="row drawer-bar">
        {Object.entries(tables).map(
          ([name, { length }]) =>
            length > 0 && (
              <button
                key={name}
                type="button"
                aria-expanded={chosen === name}
                onClick={() => setChosen(chosen === name ? "" : name)}
              >
                {name} <span class="note">{number(length)}</span>
              </button>
            ),
        )}
        {rows && (
          <input
            type="search"
            aria-label="Find by name or id"
            placeholder="Find by name or id"
            value={filter}
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
        )}
      </div>
      {rows && (
        <DataTable
          key={chosen}
          label={chosen}
          rows={rows}
          measures={measures}
          filter={filter}
          selected={selectedSite.value}
          onPick={chosen.endsWith("sites") ? pick : undefined}
        />
      )}
    </section>
  );
}
