Red [Title: "The loop that every wait runs"]

_loop: context [
	longest: 0:00:20								;-- of one wait for bytes
	slice: 0:00:00.02								;-- the same, while something else needs looking at too

	check-pulse: func [
		"Pings a daemon that has been silent for longer than it would be to a worker"
		channel [object!]
	][
		if all [channel/state = 'open channel/ping _base/clock - channel/heard > (channel/ping * 2 + _base/grace)][
			channel/heard: _base/clock - _base/grace
			_calls/send-single channel "rpc/ping" [] _base/grace
		]
	]

	advance: func [
		"Dials, registers and sends whatever is due, and returns when to do so again"
		link [object!] return: [time!]
		/local next-time [time!]
	][
		next-time: _base/never
		if all [link/closed? empty? link/unsent][return next-time]
		loop 2 [									;-- sending may show that the channel is dead
			if any [link/dialing? not all [empty? link/unsent empty? link/methods]][_links/dial link]
			if any [link/unregistered/1 link/registering/1][next-time: _registry/advance link]
			if link/unsent/1 [next-time: min next-time _calls/send-unsent link]
			if any [link/dialing? link/channel/state = 'open][return next-time]
		]
		either all [empty? link/unsent empty? link/methods][next-time][min next-time link/dial-at]
	]

	listen: func [channel [object!] patience [time!]][
		if 0 = _channel/exchange channel patience [
			_channel/check-deadlines channel
			check-pulse channel
		]
		if channel/state = 'leaving [_channel/check-leaving channel]
	]

	turn: func [
		"Moves bytes, waiting for some until a deadline at most. It runs no handler and no callback"
		link [object!] deadline [time!]
		/local before [float!] channel [object! none!] patience [time!]
	][
		before: link/changes
		deadline: min deadline advance link
		channel: first link/channels
		if channel [deadline: min deadline channel/due]
		patience: either before = link/changes [min longest deadline - _base/clock][0:00:00]
		if any [link/window link/channels/2 all [channel channel/state = 'leaving]][patience: min patience slice]
		patience: max patience 0:00:00
		case [
			not channel [wait 0.001 * _base/milliseconds patience]
			link/channels/2 [
				foreach channel copy link/channels [
					listen channel either all [before = link/changes same? channel last link/channels][patience][0:00:00]
				]
			]
			true [listen channel patience]
		]
		if link/dialing? [advance link]
	]

	flush: func [link [object!] /local channel [object!]][
		foreach channel copy link/channels [if channel/state <> 'greeting [_channel/flush channel]]
	]

	push: func [
		"Sends a request now if a daemon answers at once. If none does, later waits will"
		request [object!]
		/local link [object!] deadline [time!]
	][
		link: request/link
		unless any [link/dialing? link/window][link/dial-at: 0:00:00]
		deadline: _base/clock + either link/window [slice][0:00:01]
		until [
			advance link
			flush link
			if link/dialing? [
				deadline: min deadline link/channel/opened + 0:00:01
				turn link deadline
				flush link
			]
			any [
				request/channel
				request/outcome
				_base/clock >= deadline
				all [not link/dialing? _base/clock < either _links/connected? link [request/due][link/dial-at]]
			]
		]
	]

	attend-window: func [
		"Lets View handle its events, outside any handler"
		/local outer [object! none!] outer-trace [any-type!]
	][
		outer: _incoming/current
		outer-trace: trace
		_incoming/current: trace: none
		try/all [do [loop 20 [unless do-events/no-wait [break]]]]
		_incoming/current: outer
		trace: outer-trace
	]

	attend-caller: func [
		"In a handler: looks whether its caller has left, and returns when to look again"
		link [object!] "The one that is waited on" return: [time!]
		/local incoming [object!]
	][
		incoming: _incoming/current
		if incoming/noticed? [return _base/never]
		unless same? link incoming/channel/link [
			if _base/clock - incoming/channel/heard > 0:00:00.1 [_channel/exchange incoming/channel 0:00:00]
		]
		case [
			_incoming/abandoned? incoming [_handlers/notice incoming 0:00:00]
			same? link incoming/channel/link [_base/never]
			true [_base/clock + 0:00:00.1]
		]
	]

	step: func [
		"Does the next thing on a link: answers a call, runs callbacks, or waits until a deadline at most"
		link [object!] deadline [time!]
		/serving "Another step follows at once, and takes the answer along"
		/local channel [object!]
	][
		if _incoming/current [deadline: min deadline attend-caller link]
		case [
			_handlers/due? link [
				if link/unsent/1 [advance link]
				flush link
				if _handlers/due? link [
					channel: _handlers/perform link
					if any [not serving link/ready/1][_channel/flush channel]
				]
			]
			_callbacks/due? link []
			true [turn link deadline]
		]
		if link/ready/1 [_callbacks/run-due link]
		if link/window [attend-window]
	]

	await: func ["Waits until a request has ended, or has an item for the program to read" request [object!]][
		while [not any [request/outcome all [not empty? request/items not select request 'on-item]]][
			step request/link _base/never
		]
	]

	confirm: func [
		"Waits a moment until the daemon has sent any call that it has for us"
		link [object!]
		/local request [object!] deadline [time!]
	][
		deadline: _base/clock + either link/window [slice][0:00:01]
		loop 2 [									;-- the call may follow the first ping's answer, but not the second's
			unless _links/connected? link [exit]
			request: _calls/send-single link/channel "rpc/ping" [] _registry/patience
			until [turn link deadline any [request/outcome _base/clock >= deadline]]
			if any [_handlers/due? link _base/clock >= deadline][exit]
		]
	]

	catch-up: func [
		"Does all that is ready. Callers that keep it busy hold it for only so long, and so many calls"
		link [object!] span [time!] calls [integer!]
		/local deadline [time!] answered? [logic!]
	][
		deadline: _base/clock + span
		until [
			turn link 0:00:00
			flush link
			_callbacks/run-due link
			answered?: _handlers/due? link
			if answered? [
				_handlers/perform link
				calls: calls - 1
				confirm link
			]
			any [not answered? link/closed? all [calls <= 0 _base/clock >= deadline]]
		]
		flush link
	]

	shut: func [
		"Ends a closed link's calls and channels"
		link [object!]
		/local request [object!] channel [object!] id [integer!]
	][
		foreach request copy link/unsent [
			unless request/cast? [_calls/cancel request "the link was closed"]
		]
		unless empty? link/unsent [push last link/unsent]
		foreach request copy link/unsent [_calls/expire request]
		foreach channel copy link/channels [
			foreach [id request] copy channel/requests [_calls/cancel request "the link was closed"]
			_frames/leave channel
		]
		link/dialing?: no
		while [not all [empty? link/channels empty? link/incoming]][
			either _handlers/due? link [_handlers/perform link][turn link _base/never]
		]
		_callbacks/run-due link
	]
]
