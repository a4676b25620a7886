import { useState } from "preact/hooks";
import type { Plan, Scenario, Simulation } from "surgeplan-client";
import { Fields, More } from "../form/field";
import { Select, TextInput } from "../form/inputs";
import { keysAt, schemas } from "../form/schema";
import { labelOf, unitOf } from "../labels";
import { BLUE, LineChart, type Series } from "../parts/chart";
import { Figures, Warnings } from "../parts/figures";
import { Working } from "../parts/working";
import { type Json, withChanges } from "../paths";
import { field, model } from "../state/draft";
import { attempt, client } from "../state/gateway";
import { simulation, simulationJob } from "../state/jobs";
import { shown } from "../state/plans";
import { change } from "../state/route";
import { stored } from "../state/storage";
import { count, type Interval, isInterval, nameOf, readNumber } from "../words";
import { NoPlan } from "./plan";

const replications = stored<unknown>("replications", null);

export function Simulate() {
  const [starting, setStarting] = useState(false);
  const view = shown.value;
  if (!view?.plan.sites?.length) return <NoPlan />;
  const { plan } = view;
  if (plan.model === "siting")
    return (
      <p class="empty">Nothing is random in a siting plan, so there is nothing to simulate.</p>
    );
  const path = `${plan.model}.simulation`;
  const adjustable = schemas.data.value && model.value === plan.model && keysAt(path).length > 0;
  const start = async () => {
    const scenario: Scenario = withChanges(
      view.scenario,
      adjustable ? { [path]: field(path) } : {},
    );
    const { sites = [], assignments, relaxed } = plan;
    const options = { replications: replications.value as number | null };
    setStarting(true);
    const job = client.simulations.submit({
      scenario,
      plan: { sites, assignments, relaxed },
      options,
    });
    change({ simulation: (await job.finally(() => setStarting(false))).id });
  };
  const [result, busy] = [simulation.data.value, simulation.busy.value];
  return (
    <div class="panel-body">
      <div class="panel-scroll" tabIndex={0}>
        {busy && (
          <Working
            job={simulationJob.value}
            stopLabel="Stop"
            stop={(id) => client.simulations.cancel(id)}
          />
        )}
        {!busy && result && <Result result={result} plan={plan} />}
        <section>
          <h2>Run this plan under randomness</h2>
          <TextInput
            numeric
            label="Replications"
            hint="More runs give narrower intervals."
            placeholder="The model's default"
            value={replications.value}
            read={readNumber}
            onValue={(value) => {
              replications.value = value ?? null;
            }}
          />
          {adjustable && (
            <More title="What to simulate" paths={[path]}>
              <Fields path={path} />
            </More>
          )}
        </section>
      </div>
      <div class="panel-foot">
        <button
          type="button"
          class="primary grow"
          disabled={busy || starting}
          onClick={() => attempt(start)}
        >
          Run the simulation
        </button>
      </div>
    </div>
  );
}

function Result({ result, plan }: { result: Simulation; plan: Plan }) {
  const [site, setSite] = useState("");
  const names = new Map(plan.sites?.map((each) => [each.id, nameOf(each)]));
  const timed = (record: object) =>
    Object.entries(record as Json).filter(
      ([, value]) => Array.isArray(value) && isInterval(value[0]),
    ) as [string, Interval[]][];
  const sites = result.sites?.filter((each) => timed(each).length) ?? [];
  return (
    <section>
      <h2>Over {count(result.replications, "simulated run")}</h2>
      {timed(sites.find(({ id }) => id === site) ?? result).map(([key, values]) => (
        <Band key={key} name={key} values={values} />
      ))}
      {sites.length > 0 && (
        <Select
          label="Chart for"
          value={site}
          options={[
            ["", "All sites together"],
            ...sites.map(({ id }) => [id, names.get(id) ?? id] as const),
          ]}
          onValue={setSite}
        />
      )}
      <Figures figures={result.figures ?? []} />
      <Warnings notices={result.warnings} />
    </section>
  );
}

function Band({ name, values }: { name: string; values: Interval[] }) {
  const [measure, step = "step"] = name.split("_by_");
  const percent = unitOf(measure) === "%";
  const title =
    measure === "queue" ? "Vehicles waiting" : `${labelOf(measure)}${percent ? " (%)" : ""}`;
  const points = (key: keyof Interval) =>
    values.map((value, at) => ({ x: at + 1, y: value[key] * (percent ? 100 : 1) }));
  const series: Series[] = [
    {
      label: "Mean",
      data: points("mean"),
      borderColor: BLUE,
      backgroundColor: BLUE,
      pointRadius: values.length < 13 ? 3 : 0,
    },
    {
      label: "95% interval",
      data: points("high"),
      borderWidth: 0,
      backgroundColor: "#4f98ca55",
      fill: "+1",
    },
    { label: "Low", data: points("low"), borderWidth: 0 },
  ];
  return (
    <LineChart
      fromZero
      label={`${title} by ${step}, with the 95% interval`}
      series={series}
      xTitle={labelOf(step)}
      yTitle={title}
    />
  );
}
