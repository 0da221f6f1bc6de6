Red [Title: "API: the trace that calls carry"]

;-- A handler starts with its caller's, and a callback with that of its call. Each may set another.

trace: none											;-- a W3C traceparent, as a string
