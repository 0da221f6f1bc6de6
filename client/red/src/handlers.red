Red [Title: "Running handlers"]

_handlers: context [
	own-failure: none								;-- the text of the last error from FAIL

	give-up-requests: func [
		"Cancels what a handler has started and not finished"
		incoming [object!] only-streams? [logic!] "Spare plain calls, and whatever has a callback"
		/local request [object!] channel [object! none!]
	][
		unless incoming/requests [exit]
		foreach request also incoming/requests incoming/requests: none [
			if all [
				same? request/owner incoming
				any [not only-streams? all [request/started? not select request 'on-item not select request 'on-end]]
			][
				channel: request/channel
				clear request/items
				_calls/cancel request rejoin [request/method " was cancelled with the call that made it"]
				if channel [_channel/flush channel]
			]
		]
	]

	notice: func [
		"Tells whether a call's caller has left. The first time, its handler's own calls are cancelled"
		incoming [object!] return: [logic!]
	][
		unless any [_incoming/abandoned? incoming _base/clock >= incoming/deadline][return no]
		unless incoming/noticed? [incoming/noticed?: yes give-up-requests incoming no]
		yes
	]

	objection: func [
		"Returns the code and message for not running a call, or none"
		incoming [object!] method [block! none!] return: [block! none!]
	][
		case [
			_incoming/abandoned? incoming [[cancelled "cancelled before it began"]]
			not method [reduce ['no-method rejoin ["this worker does not serve " incoming/method]]]
			method/2 < length? incoming/args [		;-- another worker's spec may be the one in force
				reduce ['bad-args rejoin [incoming/method " takes at most " method/2 " arguments here"]]
			]
			true [none]
		]
	]

	failure-of: func [
		"Returns the code, message and detail for an error that a handler did not catch"
		error [any-type!] return: [block!]
		/local message [string! none!]
	][
		case [
			not error? :error [[error "the handler failed"]]
			not message: _errors/message-of error [reduce ['error _errors/describe error]]
			;-- The handler has run, so a `busy` from a call that it made must not invite a retry.
			all [find _errors/never-ran error/arg2 not same? error/arg1 own-failure][
				reduce ['error error/arg1 select error 'arg3]
			]
			true [reduce [error/arg2 message select error 'arg3]]
		]
	]

	send-value: func [
		"Queues a call's reply, or an item of its stream"
		incoming [object!] verb [word!] value [any-type!]
		/local message [block!]
	][
		message: reduce [_frames/verb verb incoming/id :value]
		_frames/queue incoming/channel _redbin/pack at message 3 incoming/channel/link/bound? 'error
	]

	send-failure: func [
		"Queues a call's failure, without its detail if that cannot be sent"
		incoming [object!] failure [block!]
		/local message [block!] error [any-type!]
	][
		message: reduce [_frames/verb 'fail incoming/id _graph/unbind failure/1 copy/part failure/2 1000]
		unless none? pick failure 3 [
			error: try [
				_frames/queue incoming/channel
					_redbin/pack at append/only copy message pick failure 3 5 incoming/channel/link/bound? 'error
			]
			unless error? error [exit]
			append message/4 rejoin [" (its detail was left out: " _errors/message-of error ")"]
		]
		_frames/post incoming/channel message
	]

	perform: func [
		"Runs a link's first call and queues its answer. Nothing that the handler does escapes"
		link [object!] return: [object!] "The call's channel"
		/local incoming [object!] outer [object! none!] method [block! none!] failure [block! none!]
			error [any-type!] done? [logic!] outer-trace [any-type!]
	][
		incoming: first link/incoming
		method: any [incoming/handler select link/methods incoming/method]
		failure: objection incoming method
		unless failure [
			outer: _incoming/current
			outer-trace: trace
			_incoming/current: incoming
			trace: incoming/trace
			link/handling?: yes
			set/any 'error try/all [send-value incoming 'reply _specs/invoke method incoming/args done?: yes]
			link/handling?: no
			_incoming/current: outer
			trace: outer-trace
			unless done? [failure: failure-of :error]
			if all [incoming/requests not notice incoming failure][give-up-requests incoming yes]
		]
		remove link/incoming
		if failure [send-failure incoming failure]
		also incoming/channel _base/release _incoming/spares incoming
	]

	due?: func ["Tells whether a call waits and may run now" link [object!] return: [logic!]][
		not any [link/handling? empty? link/incoming]
	]
]
