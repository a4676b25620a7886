import { useEffect, useRef } from "preact/hooks";
import { TargetArea } from "../form/area";
import { Field, Fields, More, MoreFields } from "../form/field";
import { Select } from "../form/inputs";
import { keysAt, schemas, specAt } from "../form/schema";
import { TableInput } from "../form/table-input";
import { MODELS } from "../models";
import type { Json } from "../paths";
import { chooseModel, edit, edited, faults, field, model, replaceDraft } from "../state/draft";
import { shown, solveDraft, submitting } from "../state/plans";
import { zoneRows } from "../state/tables";
import { count, faultText } from "../words";

const METRIC_KEYS: Record<string, string> = {
  speed: "any",
  speed_law: "any",
  matrix: "matrix",
  edges: "network",
};
const MOST_FAULTS = 20;

export function Setup() {
  const planar = zoneRows.value?.[0]?.x != null;
  const geographic = zoneRows.value?.[0]?.lat != null;
  useEffect(() => {
    // "Straight line" has one name for each kind of coordinates.
    const metric = field("travel.metric");
    if (planar && metric === "great_circle") edit({ "travel.metric": "euclidean" });
    if (geographic && metric === "euclidean") edit({ "travel.metric": "great_circle" });
  }, [planar, geographic]);
  if (!schemas.data.value) return <p class="empty">Loading the form…</p>;
  const { leading, demand, title } = MODELS[model.value];
  const plan = shown.value;
  const metric = `${field("travel.metric")}`;
  // Every other key of `travel` is for roads.
  const metricOf = (key: string) => METRIC_KEYS[key] ?? "road";
  const travelKeys = keysAt("travel").filter(
    (key) => ["any", metric].includes(metricOf(key)) || field(`travel.${key}`) != null,
  );
  return (
    <form
      class="panel-body"
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        solveDraft();
      }}
    >
      <div class="panel-scroll">
        <Faults />
        {plan && edited.value && (
          <p class="callout">
            These settings have changed since the plan was solved.{" "}
            <button type="button" class="link" onClick={() => replaceDraft(plan.scenario as Json)}>
              Use the plan's settings
            </button>
          </p>
        )}
        <section>
          <h2 class="step">Question</h2>
          <Select
            label="What do you need to decide?"
            hint={title}
            value={model.value}
            options={Object.entries(MODELS).map(([name, { question }]) => [name, question])}
            onValue={chooseModel}
          />
        </section>
        <section>
          <h2 class="step">Places</h2>
          <TableInput
            path="zones"
            label="Zones"
            hint={`Drop a CSV, Excel or GIS file of areas. Demand is ${demand}.`}
          />
          <TableInput
            path="sites"
            label="Candidate sites"
            hint="Without a file, every zone is a candidate."
          />
        </section>
        <section>
          <h2 class="step">Limits</h2>
          <Fields path={model.value} keys={leading} />
          <MoreFields title="More settings" path={model.value} except={leading} />
          <More
            title="Sites that must open or stay closed"
            paths={["required_sites", "excluded_sites"]}
          >
            <Field path="required_sites" />
            <Field path="excluded_sites" />
          </More>
        </section>
        <section>
          <h2 class="step">Travel</h2>
          <div class="fields">
            <Field path="travel.metric" />
            <Field path="distance_unit" />
            {travelKeys
              .filter((key) => key !== "metric")
              .map((key) => (
                <Field key={key} path={`travel.${key}`} />
              ))}
          </div>
        </section>
        <section>
          <h2 class="step">Target area</h2>
          <TargetArea />
        </section>
        <section>
          <h2 class="step">Search</h2>
          <div class="fields">
            <Field path="name" wide />
            <Field path="search.time_limit_seconds" />
          </div>
          <MoreFields
            title="More search settings"
            path="search"
            except={["time_limit_seconds", "start_from"]}
          />
        </section>
      </div>
      <div class="panel-foot">
        <button type="submit" class="primary grow" disabled={submitting.value}>
          {submitting.value ? "Checking the input…" : "Solve"}
        </button>
      </div>
    </form>
  );
}

function Faults() {
  const box = useRef<HTMLDivElement>(null);
  const found = faults.value;
  const any = found.length > 0;
  useEffect(() => {
    if (any) box.current?.focus();
  }, [any]);
  if (!any) return null;
  return (
    <div ref={box} class="callout bad" role="alert" tabIndex={-1}>
      <strong>{count(found.length, "thing")} to correct</strong>
      <ul>
        {found.slice(0, MOST_FAULTS).map((fault) => (
          <li key={JSON.stringify(fault)}>
            {fault.field && !fault.file && <b>{specAt(fault.field).label}: </b>}
            {faultText(fault)}
          </li>
        ))}
      </ul>
    </div>
  );
}
