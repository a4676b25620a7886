import dataclasses
import importlib
import pkgutil

import numpy as np
import pytest

from surgeplan_common import contracts
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits
from surgeplan_common.contracts.dispensing import SEARCH, Choice, Goal, SearchRequest
from surgeplan_common.rpc import codec, protos
from tests.support.dispensing import core_problem, town

CALLS = {
    value
    for module in pkgutil.iter_modules(contracts.__path__)
    for value in vars(importlib.import_module(f"{contracts.__name__}.{module.name}")).values()
    if isinstance(value, Call)
}


def assert_mirrors(value_type, descriptor):
    assert {f.name for f in dataclasses.fields(value_type)} == set(descriptor.fields_by_name)
    for field in descriptor.fields:
        if field.message_type and field.message_type.full_name != codec.ARRAY:
            assert_mirrors(codec.field_types(value_type)[field.name], field.message_type)


@pytest.mark.parametrize("call", sorted(CALLS, key=str), ids=lambda call: call.method)
def test_each_contract_mirrors_its_proto_and_has_a_handler(call):
    method = protos.method_of(call)
    assert_mirrors(call.request, method.request.DESCRIPTOR)
    assert_mirrors(call.response, method.response.DESCRIPTOR)
    adapter = importlib.import_module(f"surgeplan_{call.service}.adapters.{call.file}")
    assert call in [handler.call for handler in adapter.HANDLERS]


def test_large_arrays_travel_in_chunks_and_come_back_whole():
    big = np.random.default_rng(0).integers(0, 99, (3, 1_500_001), np.int32)
    starts = Choice(big[0]), Choice(big[1, :0]), Choice(big[2, ::2], big[1])
    request = SearchRequest(core_problem(town()), Limits(7, 1.5), starts=starts, goal=Goal.WINDOW)
    messages = list(codec.encode(request, protos.method_of(SEARCH).request))
    assert max(message.ByteSize() for message in messages) < 1.1 * codec.CHUNK_BYTES
    first, second = codec.decode(iter(messages * 2), SearchRequest)
    for decoded in (first, second):
        np.testing.assert_equal(dataclasses.asdict(decoded), dataclasses.asdict(request))
    with pytest.raises(ValueError, match="ended inside"):
        list(codec.decode(iter(messages[:-1]), SearchRequest))
