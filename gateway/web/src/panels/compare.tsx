import type { Job, Plan } from "surgeplan-client";
import { Select } from "../form/inputs";
import { labelOf } from "../labels";
import { isRecord, type Json, same } from "../paths";
import { earlier } from "../state/jobs";
import { compared, shown, works } from "../state/plans";
import { change, route } from "../state/route";
import { amount, difference, nameOf, number } from "../words";
import { NoPlan } from "./plan";

const MOST_NAMES = 30;
const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export const whenMade = (job: Job) => WHEN.format(new Date(job.created_at));

export function Compare() {
  const [view, other] = [shown.value, compared.data.value];
  if (!view) return <NoPlan />;
  const jobs = (earlier.data.value ?? []).filter(
    (job) => job.model === view.plan.model && job.id !== view.id && job.ended_at,
  );
  const options: (readonly [string, string])[] = jobs.map(
    (job) => [job.id, `${whenMade(job)} · ${job.name}`] as const,
  );
  if (view.edits.length) options.unshift([view.id, "This plan, as it was solved"]);
  if (other && !options.some(([id]) => id === other.id))
    options.unshift([other.id, other.plan.name]);
  return (
    <div class="panel-scroll" tabIndex={0}>
      <section>
        <h2>Two plans side by side</h2>
        <Select
          label="Compare this plan (A) with (B)"
          hint={
            options.length
              ? ""
              : "Solve again with other settings, or ask what if, to have a second plan."
          }
          value={route.value.compare ?? ""}
          options={[["", "Choose a plan"], ...options]}
          onValue={(id) => change({ compare: id || undefined })}
        />
      </section>
      {other && <Differences a={view.plan} b={other.plan} />}
    </div>
  );
}

function changedSettings(a: unknown, b: unknown, path: string[] = []): string[] {
  if (same(a, b)) return [];
  if (typeof a === "object" && typeof b === "object" && a && b && path.at(-1) !== "polygon") {
    const keys = new Set([...Object.keys(a), ...Object.keys(b)]);
    return [...keys].flatMap((key) =>
      changedSettings((a as Json)[key], (b as Json)[key], [...path, key]),
    );
  }
  const text = (value: unknown) =>
    value == null ? "not set" : isRecord(value) ? "set" : `${value}`;
  const name = path
    .slice(path.length > 1 ? 1 : 0)
    .map((key) => (/^\d+$/.test(key) ? Number(key) + 1 : labelOf(key)));
  return [`${name.join(" › ")}: ${text(a)} in A, ${text(b)} in B`];
}

function Differences({ a, b }: { a: Plan; b: Plan }) {
  const only = (plan: Plan, other: Plan) => {
    const there = new Set(other.sites?.map(({ id }) => id));
    return plan.sites?.filter(({ id }) => !there.has(id)).map(nameOf) ?? [];
  };
  const figures = new Map(
    [...(a.figures ?? []), ...(b.figures ?? [])].map((figure) => [figure.key, figure]),
  );
  const settings = (plan: Plan) => ({
    ...plan.settings,
    required_sites: undefined,
    excluded_sites: undefined,
  });
  const changed = changedSettings(settings(a), settings(b));
  return (
    <>
      {Object.entries({ A: a, B: b }).map(
        ([name, plan]) =>
          !works(plan) && (
            <p key={name} class="callout bad">
              {name} does not work. {plan.reasons?.[0]?.message}
            </p>
          ),
      )}
      <table class="compact" aria-label="Figures of both plans">
        <thead>
          <tr>
            <th>Figure</th>
            {["A", "B", "A less B"].map((name) => (
              <th key={name} class="number">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...figures.values()].map(({ key, label, unit }) => {
            const [here, there] = [a, b].map(
              (plan) => plan.figures?.find((figure) => figure.key === key)?.value,
            );
            return (
              <tr key={key}>
                <th scope="row" class="wraps">
                  {label}
                </th>
                <td class="number">{here === undefined ? "–" : amount(here, unit)}</td>
                <td class="number">{there === undefined ? "–" : amount(there, unit)}</td>
                <td class="number">
                  {here === undefined || there === undefined ? "–" : difference(here - there, unit)}
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      {changed.length > 0 && (
        <section>
          <h2>Settings that differ</h2>
          <ul class="changes">
            {changed.slice(0, MOST_NAMES).map((text) => (
              <li key={text}>{text}</li>
            ))}
          </ul>
        </section>
      )}
      {Object.entries({ A: only(a, b), B: only(b, a) }).map(([name, sites]) => (
        <section key={name}>
          <h2>
            Open only in {name}: {number(sites.length)}
          </h2>
          <p class="note">
            {sites.slice(0, MOST_NAMES).join("; ")}
            {sites.length > MOST_NAMES && "…"}
          </p>
        </section>
      ))}
    </>
  );
}
