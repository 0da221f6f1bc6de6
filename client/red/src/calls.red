Red [Title: "Calls that we make: sending and cancelling"]

_calls: context [
	fresh: 0:00:00.05								;-- see SEND-UNSENT
	options: #[timeout: 0:00:00]					;-- one map serves every plain call
	call-verb: in system/words 'call				;-- not by _frames/verb: outside a function, the compiler would not call it

	time-limit: func [
		"Returns the time that a call may take: within a handler, no more than its caller has left"
		link [object!] timeout [time! number! none!] return: [time!]
	][
		timeout: to time! any [timeout link/timeout]
		if _incoming/current [timeout: min timeout _incoming/current/deadline - _base/clock]
		if timeout <= 0:00:00 [_errors/raise 'timeout "no time is left for the call" none]
		timeout
	]

	encode: func [
		"Gives a request its payload, so that the program may go on to change the arguments"
		request [object!] args [block!]
		/local message [block!] settings [map!]
	][
		message: reduce [call-verb request/id request/method args settings: make map! 2]
		if request/trace [put settings _frames/verb 'trace request/trace]
		either request/cast? [
			change change message _frames/verb 'cast 0
			unless request/trace [take/last message]
		][
			if request/deadline < _base/never [
				put settings _frames/verb 'timeout max 0:00:00.001 request/deadline - _base/clock
			]
			if request/window <> _incoming/window [put settings _frames/verb 'window request/window]
		]
		request/payload: _redbin/pack at message 4 request/link/bound? 'bad-args
		request/stale?: no
	]

	make-request: func [
		"Returns a request that has yet to be encoded"
		link [object!] method [word! path! string!] timeout [time! none!] return: [object!]
	][
		if link/closed? [_errors/raise 'closing "this link has been closed" none]
		_requests/make-request link _links/next-id link form method
			either timeout [_base/clock + timeout][_base/never]
	]

	adopt: func ["Ties a request to the handler that is running, if any" request [object!] /local owner [object! none!]][
		unless owner: _incoming/current [exit]
		unless owner/requests [owner/requests: make block! 2]
		if all [not empty? owner/requests not select last owner/requests 'payload][take/last owner/requests]
		request/owner: owner
		append owner/requests request
	]

	submit: func ["Lines a request up to be sent" request [object!] args [block!] return: [object!]][
		if trace [
			unless string? trace [_errors/raise 'bad-args "redrpc/trace must be a string or none" none]
			request/trace: copy trace
		]
		encode request args
		append request/link/unsent request
		unless request/cast? [adopt request]
		request
	]

	track: func ["Has a request await its answer on a channel" request [object!] channel [object!] write [float!]][
		request/channel: channel
		request/write: write
		request/taken: 0
		append append channel/requests request/id request
		channel/due: min channel/due request/deadline + _base/grace
	]

	send-single: func [
		"Queues a call of the library's own on one channel"
		channel [object!] method [string!] args [block!] timeout [time!] return: [object!]
		/local request [object!]
	][
		request: _requests/make-request channel/link _links/next-id channel/link method _base/clock + timeout
		request/single?: yes
		encode request args
		_frames/queue channel request/payload
		track request channel channel/writes
		request
	]

	send: func [
		"Moves a request from link/unsent to a channel. A cast ends once it has left"
		request [object!] channel [object!]
		/local resume [function! none!] error [any-type!] write [float!]
	][
		resume: select request 'resume
		error: try [
			case [
				not request/stale? []
				:resume [encode request do [resume request]]
				true [encode request pick _redbin/decode request/payload 4]
			]
			_sha256/deadline: request/deadline
			_frames/queue channel request/payload
		]
		_sha256/deadline: none
		write: channel/writes
		case [
			error? error [
				_requests/finish request any [select error 'arg2 'error] any [_errors/message-of error "not sent"] none
			]
			request/cast? [
				_channel/flush channel
				if any [channel/state <> 'closed write <> channel/writes][_requests/finish request none none none]
			]
			true [
				remove find/same request/link/unsent request
				track request channel write
			]
		]
	]

	expire: func ["Ends a request that could not be sent in its time" request [object!] /local why [block!]][
		why: case [
			all [request/link/trouble request/link/trouble/1 = 'lost][reduce ['lost request/link/trouble/2 none]]
			request/refusal [request/refusal]
			true [reduce ['timeout rejoin [request/method " could not be sent in time"] none]]
		]
		if request/cast? [_errors/warn rejoin ["a cast to " request/method " was not sent: " why/2]]
		_requests/finish request why/1 why/2 pick why 3
	]

	;-- A request that meets a dead connection is `lost`, as it may have run. So look first whether
	;-- the daemon has left. Over HTTP that costs a round trip, and is skipped just after a frame:
	;-- a daemon that drains goes on answering for much longer than that.
	send-unsent: func [
		"Sends the requests that are due, and returns when to look at the others"
		link [object!] return: [time!]
		/local channel [object! none!] next-time [time!] now-time [time!] request [object!] looked? [logic!]
	][
		channel: link/channel
		next-time: _base/never
		now-time: _base/clock
		foreach request copy link/unsent [
			case [
				now-time >= request/deadline [expire request]
				not empty? request/items []			;-- a lasting stream goes on from the last item that was read
				now-time < request/due [next-time: min next-time request/due]
				true [
					if all [not looked? _links/connected? link][
						looked?: yes
						if any [channel/socket now-time - channel/heard > fresh][_channel/exchange channel 0:00:00]
					]
					either _links/connected? link [send request channel][
						request/stale?: yes
						next-time: min next-time request/deadline
					]
				]
			]
		]
		next-time
	]

	cancel: func ["Gives a request up, if it has not ended" request [object!] why [string!] /local channel [object! none!]][
		if request/outcome [exit]
		channel: request/channel
		_requests/finish request 'cancelled why none
		if channel [_frames/post channel reduce ['cancel request/id]]
	]

	;-- Most calls find their channel idle, and get back nothing but their reply. To make and track a
	;-- request takes the interpreter as long as the exchange does, so that waits until it is needed.
	make-call: func [
		"Makes a call. Returns its reply message if only that came, or else a request that is under way"
		link [object!] method [word! path! string!] args [block!] timeout [time!] return: [block! object!]
		/local channel [object!] began [time!] values [block!] id [integer!] payload [binary! none!]
			write [float!] trouble [block! none!] reply [any-type!] request [object!]
	][
		channel: link/channel
		began: _base/clock
		unless all [
			channel/state = 'open
			not any [trace channel/signer link/closed? link/window link/channels/2 link/unsent/1 link/ready/1]
			either _incoming/current [same? channel _incoming/current/channel][tail? link/incoming]
			either channel/socket [#either redrpc-native? [not _tcp/ready? channel/socket no 0][no]][
				began - channel/heard <= fresh
			]
			values: either find head args _graph/notable! [
				unless link/bound? [attempt [_graph/detach/within args 'plain _redbin/small]]
			][args]
			not all [_redbin/form-switch _graph/met-percent?]
		][return submit make-request link method timeout args]

		options/timeout: timeout
		id: link/last-id: link/last-id % 2000000000 + 1
		write: channel/writes
		recycle/off									;-- not by UNCOLLECTED, whose block is never compiled
		set/any 'reply try [
			values: reduce [call-verb id form method values options]
			payload: _frames/queue channel do [_redbin/codec/encode values none]	;-- the compiler sees no function there
			trouble: _channel/carry channel timeout
			if 4 + (to integer! channel/inbox) = length? channel/inbox [do [_redbin/codec/decode skip channel/inbox 4]]
		]
		_base/resume-collecting
		if all [block? :reply id = pick reply 2 'reply = pick reply 1 not trouble][
			channel/heard: began					;-- early, which at worst costs a slow call one more look
			clear channel/inbox
			return reply
		]

		unless payload [return submit make-request link method timeout args]	;-- which says why it was not queued
		request: _requests/make-request link id form method began + timeout
		request/payload: payload
		track request channel write
		adopt request
		_channel/take-news channel trouble
		request
	]
]
