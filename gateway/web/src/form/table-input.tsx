/** A table of the scenario: drop in a file, see how it was read, and correct that. */

import { useState } from "preact/hooks";
import { labelOf } from "../labels";
import { isRecord, type Json, within } from "../paths";
import { edit, faults, field, fileNames, model } from "../state/draft";
import { attempt } from "../state/gateway";
import { type Preview, previews, upload } from "../state/tables";
import { count, faultText } from "../words";
import { FileButton, Select, TextInput } from "./inputs";

const PREVIEW_ROWS = 4;
const MOST_FAULTS = 4;
const LEAVE_OUT = "\0";
const MODEL_COLUMNS: Record<string, string[]> = {
  "zones.dispensing": ["compliance"],
  "zones.siting": ["weight"],
  "sites.coverage": ["capacity"],
  "sites.siting": ["capacity"],
  "sites.phased": ["opening_cost", "operating_cost", "stock"],
};

function describe(source: unknown, preview?: Preview): string {
  if (Array.isArray(source)) return `${count(source.length, "row")}, in the scenario`;
  const { dataset, file = source } = isRecord(source) ? source : ({} as Json);
  if (!dataset)
    return `The scenario names ${typeof file === "string" ? file : "a shape"}. Drop that file here.`;
  const name = fileNames.value[`${dataset}`] ?? "An uploaded file";
  return preview?.row_count ? `${name} · ${count(preview.row_count, "row")}` : name;
}

export function TableInput({ path, label, hint }: { path: string; label: string; hint: string }) {
  const [activity, setActivity] = useState("");
  const [source, preview] = [field(path), previews[path]?.data.value];
  const own = faults.value.filter((fault) => within(fault.field ?? "", path));
  const errors = [...new Set([...(preview?.faults ?? []), ...own].map(faultText))];
  const busy = activity === "uploading" || previews[path]?.busy.value;
  const take = async (file?: File) => {
    setActivity("uploading");
    if (file) await attempt(() => upload(path, file));
    setActivity("");
  };
  return (
    <fieldset
      class={`drop wide ${activity} ${source ? "filled" : ""}`}
      aria-label={label}
      aria-busy={Boolean(busy)}
      onDragOver={(event) => {
        event.preventDefault();
        setActivity("over");
      }}
      onDragLeave={() => setActivity("")}
      onDrop={(event) => {
        event.preventDefault();
        take(event.dataTransfer?.files[0]);
      }}
    >
      <div class="row">
        <div class="grow">
          <strong>{label}</strong>
          <p class="note">{busy ? "Reading…" : source ? describe(source, preview) : hint}</p>
        </div>
        <FileButton label={source ? "Replace" : "Choose file"} name={label} onFile={take} />
        {source != null && path !== "zones" && (
          <button
            type="button"
            class="icon"
            aria-label={`Remove ${label}`}
            onClick={() => edit({ [path]: undefined })}
          >
            ×
          </button>
        )}
      </div>
      <div aria-live="polite">
        {errors.slice(0, MOST_FAULTS).map((text) => (
          <p key={text} class="note error">
            {text}
          </p>
        ))}
        {errors.length > MOST_FAULTS && (
          <p class="note error">And {errors.length - MOST_FAULTS} more.</p>
        )}
        {preview?.warnings?.map(({ message }) => (
          <p key={message} class="note warning">
            {message}
          </p>
        ))}
      </div>
      {preview && <Reading path={path} preview={preview} />}
    </fieldset>
  );
}

function columnsFor(path: string, preview: Preview): string[] {
  const found = Object.keys(preview.columns ?? {});
  const periods =
    model.value === "phased" && !field("phased.epidemic") ? Number(field("phased.periods")) : 0;
  const demand = periods
    ? Array.from({ length: Math.min(periods, 60) }, (_, at) => `demand_${at + 1}`)
    : ["demand"];
  const axes =
    found.includes("x") || field("travel.metric") === "euclidean" ? ["x", "y"] : ["lat", "lon"];
  const wanted =
    path === "travel.matrix"
      ? ["zone", "site", "distance", "minutes"]
      : ["id", "name", ...axes, ...(path === "zones" ? demand : ["status"])];
  return [...new Set([...wanted, ...(MODEL_COLUMNS[`${path}.${model.value}`] ?? []), ...found])];
}

function Reading({ path, preview }: { path: string; preview: Preview }) {
  const { headings = [], sheets = [], columns = {}, rows = [], notes = [] } = preview;
  const keys = Object.keys(rows[0] ?? {});
  const chosen = (field(`${path}.columns`) ?? {}) as Json;
  const choose = (key: string, heading: string) =>
    edit({ [`${path}.columns.${key}`]: heading === LEAVE_OUT ? null : heading || undefined });
  return (
    <details open>
      <summary>Preview and columns</summary>
      {rows.length > 0 && (
        <div class="scroll" tabIndex={0}>
          <table class="compact">
            <thead>
              <tr>
                {keys.map((key) => (
                  <th key={key}>{labelOf(key)}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.slice(0, PREVIEW_ROWS).map((row) => (
                <tr key={JSON.stringify(row)}>
                  {keys.map((key) => (
                    <td key={key}>{row[key]}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      <p class="note">{notes.join(" ")}</p>
      <div class="fields">
        {sheets.length > 1 && (
          <Select
            label="Sheet"
            value={`${field(`${path}.sheet`) ?? ""}`}
            options={[["", "Automatic"], ...sheets.map((sheet) => [sheet, sheet] as const)]}
            onValue={(sheet) => edit({ [`${path}.sheet`]: sheet || undefined })}
          />
        )}
        {headings.length > 0 &&
          columnsFor(path, preview).map((key) => (
            <Select
              key={key}
              label={`${labelOf(key)} column`}
              value={
                chosen[key] === null
                  ? LEAVE_OUT
                  : headings.includes(`${chosen[key]}`)
                    ? `${chosen[key]}`
                    : ""
              }
              options={[
                ["", columns[key] ? `${columns[key]} (found)` : "Not found"],
                ...headings.map((heading) => [heading, heading] as const),
                [LEAVE_OUT, "Leave out"],
              ]}
              onValue={(heading) => choose(key, heading)}
            />
          ))}
        {path !== "travel.matrix" && (
          <TextInput
            label="Coordinate system"
            placeholder="Such as EPSG:2263"
            value={field(`${path}.crs`)}
            onValue={(crs) => edit({ [`${path}.crs`]: crs })}
          />
        )}
      </div>
    </details>
  );
}
