import { useState } from "preact/hooks";
import type { Sweep } from "surgeplan-client";
import { Select, TextInput } from "../form/inputs";
import { flawOf, numbersUnder, type Spec, schemas, specAt } from "../form/schema";
import { labelOf } from "../labels";
import { MODELS } from "../models";
import { Frontier } from "../parts/frontier";
import { Working } from "../parts/working";
import { stepsOf } from "../paths";
import { field, model, scenario } from "../state/draft";
import { client } from "../state/gateway";
import { sweep, sweepJob } from "../state/jobs";
import { withDraft } from "../state/plans";
import { change, go, route } from "../state/route";
import { stored } from "../state/storage";
import { count, number, readNumber, writeNumber } from "../words";

const chosenKey = stored("sweep-key", "");
const typedValues = stored<Record<string, string>>("sweep-values", {});

function titleOf(path: string): string {
  const steps = stepsOf(path).slice(1);
  return steps.map((step) => (/^\d+$/.test(step) ? Number(step) + 1 : labelOf(step))).join(" › ");
}

/** Values on both sides of the present one. */
function suggested(spec: Spec): string {
  const now = field(spec.path) ?? spec.default;
  if (typeof now !== "number") return "";
  const percent = spec.unit === "%";
  const values = [-2, -1, 0, 1, 2].map((step) =>
    percent ? now + 0.02 * step : now * (1 + 0.2 * step),
  );
  const neat = values.map((value) =>
    spec.type === "integer" ? Math.round(value) : Number(value.toPrecision(3)),
  );
  return [...new Set(neat)]
    .filter((value) => !flawOf(spec, value))
    .map((value) => writeNumber(value, percent))
    .join(", ");
}

export function SweepPanel() {
  const [starting, setStarting] = useState(false);
  if (!schemas.data.value) return <p class="empty">Loading…</p>;
  const keys = [
    ...numbersUnder(model.value).filter((path) => !path.includes(".simulation.")),
    "travel.speed",
  ];
  const key = keys.includes(chosenKey.value)
    ? chosenKey.value
    : `${model.value}.${MODELS[model.value].sweep}`;
  const spec = specAt(key);
  const text = typedValues.value[key] ?? suggested(spec);
  const values = text
    .split(/[,;\s]+/)
    .filter(Boolean)
    .map((part) => readNumber(part, spec.unit === "%"));
  const error = values.map((value) => flawOf(spec, value)).find(Boolean);
  const seconds = Number(
    field("search.time_limit_seconds") ?? specAt("search.time_limit_seconds").default,
  );
  const start = async () => {
    setStarting(true);
    const job = client.sweeps.submit({ scenario: scenario.value, vary: [{ key, values }] });
    change({ sweep: (await job.finally(() => setStarting(false))).id });
  };
  const [result, busy] = [sweep.data.value, sweep.busy.value];
  return (
    <div class="panel-body">
      <div class="panel-scroll" tabIndex={0}>
        {busy && (
          <Working
            job={sweepJob.value}
            stopLabel="Stop and keep what is solved"
            stop={(id) => client.sweeps.cancel(id)}
          />
        )}
        {!busy && result && <Result result={result} />}
        <section>
          <h2>Try several values of one setting</h2>
          <Select
            label="Setting to vary"
            value={key}
            options={keys.map((path) => [path, titleOf(path)])}
            onValue={(path) => {
              chosenKey.value = path;
            }}
          />
          <TextInput
            label="Values"
            unit={spec.unit}
            hint={`Separate them with commas. ${count(values.length, "solve")} of up to ${number(seconds)} s each, with the settings under Set up.`}
            error={error}
            value={text}
            onValue={(typed) => {
              typedValues.value = { ...typedValues.value, [key]: `${typed ?? ""}` };
            }}
          />
        </section>
      </div>
      <div class="panel-foot">
        <button
          type="button"
          class="primary grow"
          disabled={busy || starting || Boolean(error) || !values.length}
          onClick={() => withDraft(start)}
        >
          Run the sweep
        </button>
      </div>
    </div>
  );
}

function Result({ result: { rows, vary } }: { result: Sweep }) {
  const [chosen, setChosen] = useState("");
  const planned = (row: Sweep["rows"][number]) => row.objective !== null;
  const figures = rows.find(planned)?.figures ?? [];
  const y = figures.find(({ key }) => key === chosen) ??
    figures[0] ?? { key: "", label: "Objective" };
  const { key } = vary[0];
  const options = rows.map((row) => ({
    x: Number(row.changes[key]),
    y: planned(row) ? row.figures?.find((figure) => figure.key === y.key)?.value : undefined,
    note: [
      Object.keys(row.relaxed ?? {}).length && "a limit gave way",
      row.stopped_early && "stopped early",
    ]
      .filter(Boolean)
      .join(", "),
    current: row.solve_id === route.value.plan,
    load: row.solve_id
      ? () =>
          go({
            tab: planned(row) ? "sweep" : "plan",
            sweep: route.value.sweep,
            plan: row.solve_id as string,
          })
      : undefined,
  }));
  return (
    <section>
      <h2>Choose a point to load its plan</h2>
      <Frontier x={{ label: titleOf(key), unit: specAt(key).unit }} y={y} options={options} />
      {figures.length > 1 && (
        <Select
          label="Figure to chart"
          value={y.key}
          options={figures.map(({ key, label }) => [key, label])}
          onValue={setChosen}
        />
      )}
    </section>
  );
}
