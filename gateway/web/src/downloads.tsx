import { scenario } from "./state/draft";
import { asJson, save, saveScenario } from "./state/files";
import { attempt, client } from "./state/gateway";
import { shown } from "./state/plans";
import { route } from "./state/route";

const EXPORTS = [
  ["Printable report", "html"],
  ["Workbook", "xlsx"],
  ["Site list", "csv", "sites"],
  ["Zone list", "csv", "zones"],
  ["Assignments", "csv", "assignments"],
  ["Map layers", "geojson"],
  ["GeoPackage", "gpkg"],
] as const;

function Item({ label, ending, run }: { label: string; ending: string; run: () => unknown }) {
  return (
    <button
      type="button"
      popovertarget="downloads"
      popovertargetaction="hide"
      onClick={() => attempt(async () => run())}
    >
      {label} <span class="note">.{ending}</span>
    </button>
  );
}

export function Downloads() {
  const view = shown.value;
  const plan = view?.plan;
  return (
    <>
      <button type="button" popovertarget="downloads">
        Download
      </button>
      <div id="downloads" popover="auto" class="menu card">
        {plan &&
          EXPORTS.map(([label, format, table]) => (
            <Item
              key={label}
              label={label}
              ending={format}
              run={async () =>
                save(
                  await client.export(plan, format, { table }),
                  plan.name,
                  `${table ? `-${table}` : ""}.${format}`,
                )
              }
            />
          ))}
        {plan && (
          <Item
            label="Plan file"
            ending="json"
            run={() => save(asJson(plan), plan.name, ".plan.json")}
          />
        )}
        <Item
          label="Scenario file"
          ending="json"
          run={() =>
            saveScenario(view && route.value.tab !== "setup" ? view.scenario : scenario.value)
          }
        />
      </div>
    </>
  );
}
