import type { Plan, Schemas } from "surgeplan-client";
import { labelOf, unitOf } from "../labels";
import { BLUE, LineChart, ORANGE, type Series } from "../parts/chart";
import { Figures, Warnings } from "../parts/figures";
import { Frontier } from "../parts/frontier";
import { Working } from "../parts/working";
import type { Edit } from "../state/edits";
import { client } from "../state/gateway";
import {
  canUndo,
  type Shown,
  setEdits,
  shown,
  solveAgain,
  solved,
  submitting,
  undo,
  updates,
  whatIf,
  works,
} from "../state/plans";
import { change } from "../state/route";
import { amount, count, humanize, nameOf, number } from "../words";

const VERBS = { open: "Opened", close: "Closed", pin: "Pinned", unpin: "Unpinned", set: "Changed" };

export function PlanPanel() {
  const view = shown.value;
  if (!view)
    return (
      <div class="panel-scroll" tabIndex={0}>
        {solved.busy.value || whatIf.busy.value ? <Solving /> : <NoPlan />}
      </div>
    );
  const { plan, base, edits } = view;
  return (
    <div class="panel-body" aria-busy={whatIf.busy.value}>
      <div class="panel-scroll" tabIndex={0}>
        <Verdict view={view} />
        {plan.reasons?.map((reason) => (
          <Reason key={reason.message} reason={reason} view={view} />
        ))}
        {Object.entries(plan.relaxed ?? {}).map(([key, value]) => (
          <p key={key} class="callout warning">
            A limit gave way. {labelOf(key)}:{" "}
            <b>{typeof value === "number" ? amount(value, unitOf(key)) : value}</b>.
          </p>
        ))}
        <Figures figures={plan.figures ?? []} before={plan === base ? undefined : base.figures} />
        {edits.length > 0 ? (
          <Changes view={view} />
        ) : (
          works(plan) && (
            <p class="callout">
              Ask what if: choose a site on the map or in the table to close, open, pin or change
              it.
            </p>
          )
        )}
        <Warnings notices={plan.warnings} />
        <TradeOffs view={view} />
      </div>
      {canUndo.value && (
        <div class="panel-foot">
          <button type="button" onClick={undo}>
            Undo
          </button>
          {edits.length > 0 && (
            <button
              type="button"
              class="primary grow"
              disabled={submitting.value || whatIf.busy.value}
              onClick={() => solveAgain(view)}
            >
              Re-optimise around these choices
            </button>
          )}
        </div>
      )}
    </div>
  );
}

export function NoPlan() {
  return (
    <div class="empty">
      <p>There is no plan to work on yet.</p>
      <button type="button" onClick={() => change({ tab: "setup" })}>
        Set one up
      </button>
    </div>
  );
}

function Solving() {
  const steps = updates.value.flatMap(({ progress }) => progress ?? []);
  const last = steps.at(-1);
  const line = (
    label: string,
    key: "objective" | "bound",
    borderColor: string,
    borderDash: number[],
  ): Series => ({
    label,
    data: steps.map((step) => ({ x: step.elapsed_seconds, y: step[key] ?? null })),
    borderColor,
    borderDash,
    stepped: true,
  });
  const figures = [
    { key: "objective", label: "Best plan so far", value: last?.objective },
    { key: "bound", label: "Proven bound", value: last?.bound },
  ].flatMap(({ value, ...names }) => (value == null ? [] : [{ ...names, value }]));
  return (
    <Working
      job={updates.value.at(-1)}
      timed
      stopLabel="Stop and keep the best plan"
      stop={(id) => client.solves.cancel(id)}
    >
      <p class="note">
        {last && `${Math.round(last.elapsed_seconds)} s of ${number(last.time_limit_seconds)} s`}
      </p>
      <Figures figures={figures} />
      {figures.length > 0 && (
        <LineChart
          label="The best plan and the bound over time"
          series={[
            line("Best plan", "objective", BLUE, []),
            line("Bound", "bound", ORANGE, [5, 4]),
          ]}
          xTitle="Seconds"
          yTitle="Objective"
        />
      )}
    </Working>
  );
}

function verdictOn(plan: Plan, edited: boolean): [title: string, detail: string] {
  if (edited) {
    return works(plan)
      ? ["This what-if keeps every rule", "Differences are from the solved plan."]
      : ["This what-if breaks a rule", "Undo it, or re-optimise around it."];
  }
  if (plan.status === "infeasible") return ["No plan fits these limits", "This is proven."];
  if (plan.status === "no_plan_found") return ["No plan was found", "One may still exist."];
  if (plan.status === "optimal")
    return ["The best possible plan", "It is proven that no plan does better."];
  const { objective, bound, run } = plan;
  const gap =
    objective && bound != null
      ? `No plan can be more than ${amount(Math.ceil(1000 * Math.abs((objective - bound) / objective)) / 1000, "%")} better.`
      : "A better one may exist.";
  return [
    "A plan that keeps every rule",
    `${run.stopped_early ? "Stopped after" : "The best found in"} ${number(Math.round(10 * run.seconds) / 10)} s. ${gap}`,
  ];
}

function Verdict({ view: { plan, base } }: { view: Shown }) {
  const [title, detail] = verdictOn(plan, plan !== base);
  return (
    <div class={works(plan) ? "verdict" : "verdict bad"} role="status">
      <h2>{title}</h2>
      <p class="note">{detail}</p>
    </div>
  );
}

function Reason({ reason, view }: { reason: Schemas["Notice"]; view: Shown }) {
  return (
    <div class="callout bad">
      <p>{reason.message}</p>
      <div class="row wrap">
        {reason.fixes?.map(({ label, changes }) => (
          <button
            key={label}
            type="button"
            disabled={submitting.value}
            onClick={() => solveAgain(view, changes)}
          >
            {label}
          </button>
        ))}
      </div>
    </div>
  );
}

function Changes({ view: { edits, base, plan, id } }: { view: Shown }) {
  const places = new Map(
    [base.sites ?? [], base.closed_sites ?? []].flat().map((site) => [site.id, site]),
  );
  const describe = (edit: Edit) =>
    edit.kind === "alternative"
      ? "Took a point on a trade-off"
      : `${VERBS[edit.kind]} ${nameOf(places.get(edit.site) ?? { id: edit.site })}`;
  const before = new Set(base.assignments?.map(({ zone, site }) => `${zone}\n${site}`));
  const moved = new Set(
    plan.assignments
      ?.filter(({ zone, site }) => !before.has(`${zone}\n${site}`))
      .map(({ zone }) => zone),
  );
  return (
    <section>
      <h2>Your changes</h2>
      <ol class="changes">
        {[...edits.entries()].map(([at, edit]) => (
          <li key={at}>{describe(edit)}</li>
        ))}
      </ol>
      <p class="note">
        {count(moved.size, "zone")} would use another site. Re-optimising keeps pinned, opened and
        changed sites open and closed ones shut, and chooses all else afresh.
      </p>
      <button type="button" class="link" onClick={() => change({ tab: "compare", compare: id })}>
        Compare with the solved plan
      </button>
    </section>
  );
}

function TradeOffs({ view: { base, edits } }: { view: Shown }) {
  const points = [...(base.alternatives ?? []).entries()].filter(
    ([, point]) => point.figures.length > 1,
  );
  const taken = edits[0]?.kind === "alternative" ? edits[0].index : -1;
  return [...new Set(points.map(([, point]) => point.frontier))].map((name) => {
    const own = points.filter(([, point]) => point.frontier === name);
    const [x, y] = own[0][1].figures;
    const options = own.map(([index, { figures, marks }]) => ({
      x: figures[0].value,
      y: figures[1].value,
      note: marks?.join(", "),
      current: index === taken,
      load: () => setEdits([{ kind: "alternative", index }]),
    }));
    return (
      <section key={name}>
        <h2>Trade-off: {humanize(name).toLowerCase()}</h2>
        <Frontier x={x} y={y} options={options} />
      </section>
    );
  });
}
