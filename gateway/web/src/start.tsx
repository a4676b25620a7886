import { FileButton } from "./form/inputs";
import { MODELS } from "./models";
import { whenMade } from "./panels/compare";
import type { Json } from "./paths";
import { blank, draft, edited, replaceDraft } from "./state/draft";
import { openScenario } from "./state/files";
import { attempt, client } from "./state/gateway";
import { earlier, examples } from "./state/jobs";
import { go, linkTo } from "./state/route";
import { humanize } from "./words";

function begin(scenario: Json): void {
  replaceDraft(scenario);
  go({ tab: "setup" });
}

export function Start() {
  const order = Object.keys(MODELS);
  const rank = (name: string) => (order.includes(name) ? order.indexOf(name) : order.length);
  const listed = examples.data.value?.toSorted((one, other) => rank(one.name) - rank(other.name));
  const jobs = earlier.data.value ?? [];
  return (
    <main class="start">
      <div>
        <h1>Where to open sites, whom each serves and how to staff it</h1>
        <p class="lead">
          Bring a spreadsheet of areas and candidate sites, or try an example first.
        </p>
        <div class="row wrap">
          {edited.value && (
            <button type="button" class="primary" onClick={() => go({ tab: "setup" })}>
              Continue “{`${draft.value.name ?? "scenario"}`}”
            </button>
          )}
          <button
            type="button"
            class={edited.value ? "" : "primary"}
            onClick={() => begin(blank())}
          >
            Use my own files
          </button>
          <FileButton label="Open a scenario file" onFile={openScenario} />
        </div>
        <h2>Start from an example</h2>
        <ul class="examples">
          {listed?.map(({ name, title }) => (
            <li key={name}>
              <button
                type="button"
                onClick={() => attempt(async () => begin((await client.example(name)) as Json))}
              >
                <span class="eyebrow">{MODELS[name]?.title ?? humanize(name)}</span>
                <strong>{MODELS[name]?.question}</strong>
                <span class="note">{title}</span>
              </button>
            </li>
          ))}
        </ul>
        {jobs.length > 0 && (
          <>
            <h2>Earlier plans</h2>
            <ul class="earlier">
              {jobs.map((job) => (
                <li key={job.id}>
                  <a href={linkTo({ plan: job.id })}>
                    <strong class="grow">{job.name}</strong>
                    <span class="note">{MODELS[job.model]?.title}</span>
                    <span class="note">{job.ended_at ? whenMade(job) : humanize(job.state)}</span>
                  </a>
                </li>
              ))}
            </ul>
          </>
        )}
      </div>
    </main>
  );
}
