"""The calls between the gateway and the services, as dataclasses that mirror the protos."""
