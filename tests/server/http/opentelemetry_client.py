"""With an address, calls the method m inside a span of OpenTelemetry's SDK.

The method answers with the trace that its worker got, which the SDK must take for that span.
"""

import json
import sys
import urllib.request

from opentelemetry import propagate, trace
from opentelemetry.sdk.trace import TracerProvider, sampling

opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
for sampler in (sampling.ALWAYS_ON, sampling.ALWAYS_OFF):
    tracer = TracerProvider(sampler=sampler).get_tracer("test")
    with tracer.start_as_current_span("call") as span:
        headers = {"Content-Type": "application/json"}
        propagate.inject(headers)
        request = urllib.request.Request(f"http://{sys.argv[1]}/call/m", b"[]", headers)
        passed_on = json.load(opener.open(request))
    sent = span.get_span_context()
    got = trace.get_current_span(propagate.extract({"traceparent": passed_on})).get_span_context()
    assert got.is_valid and got.is_remote, passed_on
    assert (got.trace_id, got.span_id) == (sent.trace_id, sent.span_id), passed_on
    assert got.trace_flags == sent.trace_flags, passed_on
