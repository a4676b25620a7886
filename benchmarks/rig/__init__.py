"""Real servers on loopback, for the benchmarks and tests of surgeplan as a service."""
