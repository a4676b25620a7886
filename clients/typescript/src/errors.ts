import type { Fault, ProblemDocument } from "./types.js";

/** Every error of this package, apart from the reason of an abort. */
export class SurgeplanError extends Error {
  override name = "SurgeplanError";
}

/** The gateway did not answer, although the request was repeated. */
export class UnreachableError extends SurgeplanError {
  override name = "UnreachableError";
}

/** The job was cancelled before it had a result. */
export class CancelledError extends SurgeplanError {
  override name = "CancelledError";
}

/** The gateway refused a request, or a job failed. */
export class ApiError extends SurgeplanError {
  override name = "ApiError";
  readonly status: number;
  /** Every fault found in the input. */
  readonly faults: Fault[];
  readonly problem: ProblemDocument;

  constructor(problem: ProblemDocument) {
    super(problem.detail);
    this.problem = problem;
    this.status = problem.status;
    this.faults = problem.errors;
  }
}

/** Status 422. */
export class InvalidInputError extends ApiError {
  override name = "InvalidInputError";
}

/** Status 401. */
export class AuthenticationError extends ApiError {
  override name = "AuthenticationError";
}

/** Status 404. */
export class NotFoundError extends ApiError {
  override name = "NotFoundError";
}

const BY_STATUS: Record<number, typeof ApiError> = {
  401: AuthenticationError,
  404: NotFoundError,
  422: InvalidInputError,
};

/** `body` may be anything: a proxy in front of the gateway has error pages of its own. */
export function apiError(status: number, body: unknown): ApiError {
  const given = typeof body === "object" ? (body as Partial<ProblemDocument> | null) : null;
  const title = `HTTP ${status}`;
  const detail = `The server answered ${title}.`;
  const problem = { type: "about:blank", title, detail, errors: [], ...given, status };
  return new (BY_STATUS[status] ?? ApiError)(problem);
}

/** Return the data of a call to `Surgeplan.raw`, or throw its typed error. */
export async function unwrap<Data>(
  call: Promise<{ data?: Data; error?: unknown; response: Response }>,
): Promise<Data> {
  const { data, error, response } = await call;
  if (!response.ok) throw apiError(response.status, error);
  return data as Data;
}
