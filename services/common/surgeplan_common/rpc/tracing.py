"""OpenTelemetry traces. Nothing of it is imported until a server is told where to send them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, Literal

ENDPOINT_SETTINGS = ("OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")

Carrier = dict[str, str]  # W3C trace headers.

# One for the process, as OpenTelemetry's provider is.
_tracer: Any = None


@contextmanager
def exporting(component: str) -> Iterator[None]:
    """Send spans by OTLP over HTTP, if an endpoint is set."""
    global _tracer
    if not any(map(os.environ.get, ENDPOINT_SETTINGS)):
        yield
        return

    from opentelemetry import trace
    from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    name = os.environ.get("OTEL_SERVICE_NAME") or f"surgeplan-{component}"
    provider = TracerProvider(resource=Resource.create({"service.name": name}))
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
    trace.set_tracer_provider(provider)
    _tracer = provider.get_tracer("surgeplan")
    try:
        yield
    finally:
        provider.shutdown()


def current() -> Carrier:
    return _carrier(None) if _tracer else {}


@contextmanager
def span(
    name: str,
    kind: Literal["CLIENT", "SERVER", "CONSUMER"],
    parent: Mapping[str, Any] | None = None,
    job_id: str = "",
) -> Iterator[Carrier]:
    """Time the block, under `parent` or the current span, and yield its trace headers."""
    if _tracer is None:
        yield {}
        return

    from opentelemetry import propagate, trace

    started = _tracer.start_span(
        name,
        propagate.extract(parent) if parent else None,
        trace.SpanKind[kind],
        {"surgeplan.job_id": job_id} if job_id else None,
    )
    # Calls run in generators, where a span made current would leak into the caller.
    made_current = trace.use_span(started, False, False) if kind == "CONSUMER" else nullcontext()
    with started, made_current:
        yield _carrier(trace.set_span_in_context(started))


def _carrier(context: Any) -> Carrier:
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    carrier: Carrier = {}
    TraceContextTextMapPropagator().inject(carrier, context)
    return carrier
