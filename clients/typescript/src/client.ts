import createClient, { type Client } from "openapi-fetch";
import { unwrap } from "./errors.js";
import { type CallOptions, Jobs, type SubmitOptions, type WaitOptions } from "./jobs.js";
import { type Fetch, retrying } from "./retry.js";
import type { operations, paths } from "./schema.js";
import type { GivenPlan, Plan, Scenario, Schemas, Simulation, Sweep } from "./types.js";

export interface ClientOptions {
  /** An API key or a bearer token; or a function that is asked for one before each request. */
  apiKey?: string | (() => string | undefined | Promise<string | undefined>);
  /** How long to keep repeating a request through an outage. By default, 60. */
  retrySeconds?: number;
  /** Replaces the global `fetch`. */
  fetch?: Fetch;
}

export type RunOptions = SubmitOptions & WaitOptions;

type ExportQuery = operations["export_plan"]["parameters"]["query"];

/** A surgeplan gateway. */
export class Surgeplan {
  /** Every route, typed, with this client's key and retries. `unwrap` throws its errors. */
  readonly raw: Client<paths>;
  readonly solves: Jobs<Scenario, Schemas["SolveJob"], "plan">;
  readonly simulations: Jobs<Schemas["SimulationRequest"], Schemas["SimulationJob"], "simulation">;
  readonly sweeps: Jobs<Schemas["SweepRequest"], Schemas["SweepJob"], "sweep">;

  constructor(url: string, options: ClientOptions = {}) {
    const { apiKey, retrySeconds = 60, fetch: send = (to, init) => fetch(to, init) } = options;
    this.raw = createClient<paths>({ baseUrl: url, fetch: retrying(send, retrySeconds) });
    this.raw.use({
      async onRequest({ request }) {
        const key = typeof apiKey === "function" ? await apiKey() : apiKey;
        if (key) request.headers.set("Authorization", `Bearer ${key}`);
      },
    });
    this.solves = new Jobs(this.raw, "/v1/solves", "plan");
    this.simulations = new Jobs(this.raw, "/v1/simulations", "simulation");
    this.sweeps = new Jobs(this.raw, "/v1/sweeps", "sweep");
  }

  /** Find a plan. If none exists, the plan's `status` and `reasons` say why. */
  solve(scenario: Scenario, options?: RunOptions): Promise<Plan> {
    return this.solves.run(scenario, options);
  }

  /** Check a scenario, and solve nothing. Faults are thrown as an `InvalidInputError`. */
  validate(scenario: Scenario, { signal }: CallOptions = {}): Promise<Schemas["Validation"]> {
    return unwrap(this.raw.POST("/v1/validations", { body: scenario, signal }));
  }

  /** Score a plan, fill in what it leaves out, and list the rules that it breaks. */
  evaluate(scenario: Scenario, plan: GivenPlan, { signal }: CallOptions = {}): Promise<Plan> {
    return unwrap(this.raw.POST("/v1/evaluations", { body: { scenario, plan }, signal }));
  }

  /** Run a plan under randomness. */
  simulate(
    scenario: Scenario,
    plan: GivenPlan,
    {
      signal,
      idempotencyKey,
      onProgress,
      ...options
    }: Schemas["SimulationOptions"] & RunOptions = {},
  ): Promise<Simulation> {
    return this.simulations.run(
      { scenario, plan, options },
      { signal, idempotencyKey, onProgress },
    );
  }

  /** Solve every combination of the values in `vary`. */
  sweep(scenario: Scenario, vary: Schemas["Variation"][], options?: RunOptions): Promise<Sweep> {
    return this.sweeps.run({ scenario, vary }, options);
  }

  /** Upload a file. A scenario then names it as `{ dataset: id }`. */
  upload(file: Blob, name: string, { signal }: CallOptions = {}): Promise<Schemas["Dataset"]> {
    const form = new FormData();
    form.set("file", file, name);
    return unwrap(this.raw.POST("/v1/datasets", { body: form as never, signal }));
  }

  /** Write a plan as a file. */
  export(
    plan: Plan,
    format: ExportQuery["format"],
    { signal, table }: Pick<ExportQuery, "table"> & CallOptions = {},
  ): Promise<Blob> {
    const params = { query: { format, table } };
    return unwrap(this.raw.POST("/v1/exports", { body: plan, params, parseAs: "blob", signal }));
  }

  /** List the bundled, synthetic examples. */
  examples({ signal }: CallOptions = {}): Promise<Schemas["Example"][]> {
    return unwrap(this.raw.GET("/v1/examples", { signal }));
  }

  /** Return an example's scenario, ready to solve. */
  example(name: string, { signal }: CallOptions = {}): Promise<Scenario> {
    return unwrap(this.raw.GET("/v1/examples/{name}", { params: { path: { name } }, signal }));
  }
}
