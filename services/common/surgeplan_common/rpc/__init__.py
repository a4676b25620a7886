"""The gRPC transport: the only place that knows messages, channels and servers."""
