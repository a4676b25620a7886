import type { Client } from "openapi-fetch";
import { apiError, CancelledError, unwrap } from "./errors.js";
import { sleep } from "./retry.js";
import type { paths } from "./schema.js";
import type { Job, Schemas } from "./types.js";

const ENDED = ["succeeded", "failed", "cancelled"];
const FIRST_POLL_MS = 50;
const LONGEST_POLL_MS = 500;

export interface CallOptions {
  /** Stops the request or the wait. The job runs on; `cancel` stops it. */
  signal?: AbortSignal;
}

export interface SubmitOptions extends CallOptions {
  /** Submitting again with the same key returns the same job. By default, a random one. */
  idempotencyKey?: string;
}

export interface WaitOptions extends CallOptions {
  /** Called with the job whenever its state or progress changes. */
  onProgress?: (job: Job) => void;
}

/** The jobs of one kind. */
export class Jobs<Body, Whole extends Job, Key extends keyof Whole> {
  readonly #raw: Client<paths>;
  // Every kind has the same routes, so those of solves stand for them all in the types.
  readonly #route: "/v1/solves";
  readonly #resultKey: Key;

  constructor(raw: Client<paths>, route: keyof paths, resultKey: Key) {
    this.#raw = raw;
    this.#route = route as "/v1/solves";
    this.#resultKey = resultKey;
  }

  /** Queue a job, and return at once. */
  submit(body: Body, { signal, idempotencyKey = randomKey() }: SubmitOptions = {}): Promise<Job> {
    const headers = { "Idempotency-Key": idempotencyKey };
    return unwrap(this.#raw.POST(this.#route, { body: body as never, headers, signal }));
  }

  /** Return the job, with its result if it has one. */
  async get(id: string, options: CallOptions = {}): Promise<Whole> {
    return (await unwrap(this.#raw.GET(`${this.#route}/{id}`, at(id, options)))) as Whole;
  }

  /** Return the body that the job was made from. */
  async request(id: string, options: CallOptions = {}): Promise<Body> {
    return (await unwrap(this.#raw.GET(`${this.#route}/{id}/request`, at(id, options)))) as Body;
  }

  /** Return the job once it has ended. A failed job is thrown as its error. */
  async wait(id: string, { signal, onProgress }: WaitOptions = {}): Promise<Whole> {
    let shown = "";
    for (let pause = FIRST_POLL_MS; ; pause = Math.min(1.5 * pause, LONGEST_POLL_MS)) {
      const job = await this.get(id, { signal });
      const now = JSON.stringify([job.state, job.progress]);
      if (now !== shown) onProgress?.(job);
      shown = now;
      if (job.state === "failed") throw apiError(job.error?.status ?? 500, job.error);
      if (ENDED.includes(job.state)) return job;
      await sleep(pause, signal);
    }
  }

  /** Submit, wait, and return the result. */
  async run(body: Body, options?: SubmitOptions & WaitOptions): Promise<NonNullable<Whole[Key]>> {
    const { id } = await this.submit(body, options);
    const result = (await this.wait(id, options))[this.#resultKey];
    if (result == null) throw new CancelledError(`Job ${id} was cancelled before it had a result.`);
    return result;
  }

  /** Stop the job. `wait` then returns it with the best result so far. */
  cancel(id: string, options: CallOptions = {}): Promise<Job> {
    return unwrap(this.#raw.POST(`${this.#route}/{id}/cancel`, at(id, options)));
  }

  /** Stop the job, and remove it with its result. */
  async delete(id: string, options: CallOptions = {}): Promise<void> {
    await unwrap(this.#raw.DELETE(`${this.#route}/{id}`, at(id, options)));
  }

  /** Yield every job, newest first, fetching pages as they are needed. */
  async *list({ signal, pageSize }: CallOptions & { pageSize?: number } = {}): AsyncGenerator<Job> {
    let token: string | null | undefined;
    do {
      const params = { query: { page_size: pageSize, page_token: token } };
      const page: Schemas["JobPage"] = await unwrap(this.#raw.GET(this.#route, { params, signal }));
      yield* page.items;
      token = page.next_page_token;
    } while (token);
  }
}

function at(id: string, { signal }: CallOptions) {
  return { params: { path: { id } }, signal };
}

// crypto.randomUUID is missing from pages served over plain HTTP.
function randomKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
