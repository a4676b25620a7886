// Carries out the orders of tests/clients, one line of JSON each.

import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { createInterface } from "node:readline";
import * as sp from "surgeplan-client";

interface Order extends Record<"do" | "url" | "id" | "name" | "path" | "idempotency_key", string> {
  key?: string;
  retry_seconds: number;
  scenario: sp.Scenario;
  plan: sp.Plan;
  format: "csv";
  options: sp.Schemas["SimulationOptions"];
  vary: sp.Schemas["Variation"][];
}

const KINDS = new Map<unknown, string>([
  [sp.ApiError, "api"],
  [sp.InvalidInputError, "invalid_input"],
  [sp.AuthenticationError, "authentication"],
  [sp.NotFoundError, "not_found"],
  [sp.UnreachableError, "unreachable"],
  [sp.CancelledError, "cancelled"],
]);

function say(key: string, value: unknown) {
  console.log(JSON.stringify({ [key]: value ?? null }));
}

function carryOut(order: Order): Promise<unknown> {
  const { scenario, plan, id } = order;
  const client = new sp.Surgeplan(order.url, {
    apiKey: order.key,
    retrySeconds: order.retry_seconds,
  });
  const watch = { onProgress: (job: sp.Job) => say("progress", job) };
  const actions: Record<string, () => Promise<unknown>> = {
    example: () => client.example(order.name),
    solve: () => client.solve(scenario, watch),
    validate: () => client.validate(scenario),
    evaluate: () => client.evaluate(scenario, plan),
    simulate: () => client.simulate(scenario, plan, { ...order.options, ...watch }),
    sweep: () => client.sweep(scenario, order.vary),
    submit: () => client.solves.submit(scenario, { idempotencyKey: order.idempotency_key }),
    wait: () => client.solves.wait(id, watch),
    cancel: () => client.solves.cancel(id),
    delete: () => client.solves.delete(id),
    upload: async () => client.upload(new Blob([await readFile(order.path)]), basename(order.path)),
    async export() {
      const file = await client.export(plan, order.format);
      return Buffer.from(await file.arrayBuffer()).toString("base64");
    },
    async list() {
      const jobs = [];
      for await (const job of client.solves.list({ pageSize: 2 })) jobs.push(job);
      return jobs;
    },
  };
  return actions[order.do]();
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    say("result", await carryOut(JSON.parse(line)));
  } catch (error) {
    if (!(error instanceof sp.SurgeplanError)) throw error;
    say("error", { ...error, kind: KINDS.get(error.constructor), message: error.message });
  }
}
