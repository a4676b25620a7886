"""What a gateway counts for Prometheus. No label holds a caller's name or data."""

from prometheus_client import Counter, Gauge, Histogram

WORK_SECONDS = (0.01, 0.1, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600)

requests = Counter(
    "surgeplan_http_requests", "HTTP requests answered.", ["method", "route", "status"]
)
request_seconds = Histogram(
    "surgeplan_http_request_seconds", "The time until an answer begins.", ["method", "route"]
)
unfinished_jobs = Gauge("surgeplan_jobs", "Unfinished jobs, over all gateways.", ["state"])
ended_jobs = Counter("surgeplan_jobs_ended", "Jobs that this gateway ended.", ["kind", "state"])
job_seconds = Histogram(
    "surgeplan_job_seconds", "The time that a job ran here.", ["kind"], buckets=WORK_SECONDS
)
taken_over = Counter("surgeplan_jobs_taken_over", "Jobs requeued from a gateway that stopped.")
call_seconds = Histogram(
    "surgeplan_service_call_seconds",
    "The time of a job's call to a service.",
    ["service", "method"],
    buckets=WORK_SECONDS,
)
lost_calls = Counter("surgeplan_service_calls_lost", "Calls whose replica was down.", ["service"])
replayed_steps = Counter("surgeplan_steps_replayed", "Calls answered from a job's checkpoints.")
