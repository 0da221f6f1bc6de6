Red [Title: "Links: requests, retries and reconnecting"]

_links: context [
	default-port: "7455"
	dial-patience: 0:00:05
	grace: 0:00:02									;-- the daemon keeps deadlines; this much later, it is gone
	fresh: 0:00:00.05								;-- see `channel-for`
	options: #[timeout: 0:00:00]					;-- one map serves every call
	verb: in system/words 'call						;-- a global word, as Redbin would send a context along

	link!: object [
		timeout: 0:00:30							;-- of a call that names none
		bound?: no									;-- whether words are sent with their contexts
		addresses: key: none						;-- the address in use comes first
		channel: none								;-- the one for new calls
		channels: none								;-- every one that is not closed
		methods: none								;-- names, and what _jobs/describe-method says of each
		jobs: none									;-- the one that is running comes first
		working?: closed?: no
		last-id: 1									;-- 1 is the handshake's
		trouble: none								;-- why no daemon could be reached: a code and a message
	]

	request!: object [
		link: channel: id: method: args: payload: deadline: none
		tries: items: item: started?: none
		taken: none									;-- how many items were read since the last `more`
		outcome: none								;-- code, message, and the value or detail
	]
	spare-requests: make block! 8

	parse-address: func [
		"Returns an address's text and HTTP origin and, unless it asks for HTTP, its host and port"
		address [any-type!] return: [block!]
		/local text [string!] host [string!] port [string!] digit [bitset!] plain [bitset!]
	][
		text: trim form :address
		if parse text ["http" opt "s" "://" skip to end][
			if #"/" = last text [take/last text]
			return reduce [text to url! text]
		]
		port: default-port
		digit: charset "0123456789"
		plain: complement charset ":/[]@?# "
		unless all [
			any [url? :address string? :address]
			parse text [
				opt "redrpc://"
				copy host ["[" some [plain | ":"] "]" | some plain]
				opt [":" copy port 1 5 digit]
				opt "/"
			]
			65536 > to integer! port
		][_base/raise 'bad-args rejoin [text " is not an address like redrpc://127.0.0.1:7455"] none]
		reduce [text as url! rejoin ["http://" host ":" port] trim/with host "[]" port]
	]

	make-link: func [
		addresses [url! string! block!] return: [object!]
		/local link [object!] address [any-type!]
	][
		link: copy link!
		link/addresses: make block! 2
		link/channels: make block! 2
		link/methods: make map! 8
		link/jobs: make block! 2
		unless block? addresses [addresses: split form addresses ","]
		foreach address addresses [append/only link/addresses parse-address :address]
		if empty? link/addresses [_base/raise 'bad-args "there is no address to connect to" none]
		link
	]

	next-id: func [link [object!] return: [integer!]][link/last-id: link/last-id % 2000000000 + 1]

	new-request: func [
		link [object!] id [integer!] method [string!] deadline [time!] return: [object!]
		/local request [object!]
	][
		request: _base/obtain spare-requests request!
		request/tries: request/taken: 0
		request/link: link
		request/id: id
		request/method: method
		request/deadline: deadline
		request/items: make block! 0
		request
	]

	make-request: func [
		link [object!] method [word! path! string!] args [block!] timeout [time!] return: [object!]
		/local request [object!]
	][
		if link/closed? [_base/raise 'closing "this link has been closed" none]
		request: new-request link next-id link form method _base/clock + timeout
		request/args: _graph/detach args link/bound?
		request
	]

	time-limit: func [
		"Returns the time that a call may take: within a handler, no more than its caller has left"
		link [object!] timeout [time! number! none!] return: [time!]
		/local job [object! none!]
	][
		timeout: to time! any [timeout link/timeout]
		job: _jobs/current
		if job [timeout: min timeout job/deadline - _base/clock]
		if timeout <= 0:00:00 [_base/raise 'timeout "no time is left for the call" none]
		timeout
	]

	track: func ["Has a request await its answer on a channel" request [object!] channel [object!] payload [binary!]][
		request/payload: payload
		request/channel: channel
		request/outcome: none
		append append channel/requests request/id request
	]

	enlist: func ["Queues a request on a channel" request [object!] channel [object!]][
		put options 'timeout max 0:00:00.001 request/deadline - _base/clock
		track request channel _wire/post channel reduce ['call request/id request/method request/args options]
		channel/unsent: request
	]

	listen: func [
		"Waits once for news of a request, and gives up on a daemon that lets its deadline pass"
		request [object!]
		/local channel [object!] left [time!] arrived [integer!]
	][
		channel: request/channel
		left: request/deadline + grace - _base/clock
		arrived: _wire/exchange channel left
		if all [left <= 0:00:00 arrived = 0 not request/outcome][
			_wire/end-request request 'timeout rejoin [request/method " did not answer in time"] none
			_wire/drop channel 'lost "has stopped answering"
		]
	]

	register: func [
		"Offers a method on a channel. A refusal is an error; a channel that fails is left closed"
		channel [object!] name [string!] method [block!]
		/local request [object!] outcome [block!]
	][
		if channel/state <> 'open [exit]
		request: make-request channel/link "rpc/register" [] dial-patience
		request/args: _graph/detach reduce [name method/3] no
		enlist request channel
		while [not request/outcome][listen request]
		outcome: request/outcome
		case [
			any [not outcome/1 channel/state = 'closed][]
			outcome/1 = 'closing [_wire/leave channel]
			true [_base/raise outcome/1 outcome/2 none]
		]
	]

	idle?: func [channel [object!] return: [logic!] /local job [object!]][
		foreach job channel/link/jobs [if same? job/channel channel [return no]]
		empty? channel/requests
	]

	tidy: func [
		"Closes the channels that are leaving and have nothing under way"
		link [object!]
		/local channel [object!] deadline [time!]
	][
		foreach channel copy link/channels [
			deadline: _base/clock + grace
			while [all [channel/state = 'leaving idle? channel]][	;-- a job may have crossed our bye
				either _base/clock < deadline [_wire/exchange channel deadline - _base/clock][
					_wire/drop channel 'lost "did not close"
				]
			]
		]
	]

	connected?: func [link [object!] return: [logic!]][
		either link/channel [link/channel/state = 'open][no]
	]

	try-addresses: func [
		"Tries each address once, from the one after the last in use, and registers the methods"
		link [object!] patience [time!]
		/local channel [object!] messages [string!] code [word!] name [string!] method [block!] error [any-type!]
	][
		messages: make string! 80
		code: 'denied
		loop length? link/addresses [
			if link/channel [append/only link/addresses take link/addresses]
			link/channel: channel: _wire/open-channel link link/addresses/1 patience
			error: try [foreach [name method] body-of link/methods [register channel name method] none]
			if error [
				_wire/leave channel
				_wire/flush channel
				unless 'busy = select error 'arg2 [do error]
			]
			if connected? link [exit]
			unless all [channel/trouble channel/trouble/1 = 'denied][code: 'unreachable]
			unless empty? messages [append messages "; "]
			append messages either channel/trouble [channel/trouble/2]["a daemon is draining or full"]
		]
		link/trouble: reduce [code messages]
	]

	reconnect: func [
		"Tells whether the link has a channel for new calls, after trying for one until a deadline"
		link [object!] deadline [time!] return: [logic!]
		/local tries [integer!]
	][
		tries: 0
		while [not connected? link][
			if tries > 0 [
				if link/trouble/1 = 'denied [_base/raise 'denied link/trouble/2 none]
				if _base/clock >= deadline [return no]
				_base/back-off tries deadline
			]
			tidy link
			try-addresses link max grace min dial-patience deadline - _base/clock
			tries: tries + 1
		]
		yes
	]

	;-- A request that meets a dead connection is `lost`, as it may have run. So look first whether
	;-- the daemon has left. Over HTTP that costs a round trip, and is skipped just after a frame:
	;-- a daemon that drains goes on answering for much longer than that.
	channel-for: func [
		"Returns a channel that was alive a moment ago, or throws if there is none by the deadline"
		link [object!] deadline [time!] return: [object!]
		/local channel [object! none!]
	][
		channel: link/channel
		if connected? link [
			unless any [channel/socket _base/clock - channel/heard > fresh][return channel]
			_wire/exchange channel 0:00:00
		]
		unless reconnect link deadline [_base/raise link/trouble/1 link/trouble/2 none]
		link/channel
	]

	submit: func [request [object!] return: [object!]][
		enlist request channel-for request/link request/deadline
		request
	]

	;-- Most calls find their channel idle, and get back nothing but their reply. To make and track a
	;-- request takes the interpreter as long as the exchange does, so that waits until it is needed.
	call: func [
		"Makes a call. Returns its reply message if only that came, or else a request that is under way"
		link [object!] method [word! path! string!] args [block!] timeout [time!] return: [block! object!]
		/local channel [object!] began [time!] values [block!] id [integer!] payload [binary! none!]
			trouble [block! none!] reply [any-type!] request [object!]
	][
		channel: link/channel
		began: _base/clock
		unless all [
			channel/state = 'open
			not any [channel/signer link/closed? link/channels/2]
			any [tail? link/jobs link/working?]
			either channel/socket [#either redrpc-native? [not _tcp/ready? channel/socket no 0][no]][
				began - channel/heard <= fresh
			]
			values: _graph/detach args link/bound?
			not all [_graph/met-percent? _wire/form-switch]
		][return submit make-request link method args timeout]

		options/timeout: timeout
		channel/unsent: id: next-id link
		recycle/off									;-- not by UNCOLLECTED, whose block is never compiled
		set/any 'reply try [
			values: reduce [verb id form method values options]
			payload: _wire/queue channel do [_wire/codec/encode values none]	;-- the compiler sees no function there
			trouble: _wire/carry channel timeout + grace
			if 4 + (to integer! channel/inbox) = length? channel/inbox [do [_wire/codec/decode skip channel/inbox 4]]
		]
		_base/resume-collecting
		if all [block? :reply id = pick reply 2 'reply = pick reply 1 not trouble][
			channel/heard: began					;-- early, which at worst costs a slow call one more look
			clear channel/inbox
			return reply
		]

		unless payload [do reply]					;-- the error for which it was not queued
		track request: new-request link id form method began + timeout channel payload
		if channel/unsent [channel/unsent: request]
		_wire/take-news channel trouble
		request
	]

	may-retry?: func [
		"Tells whether a request was turned away before it ran, and has time left"
		request [object!] return: [logic!]
	][
		to logic! all [
			find [busy closing] request/outcome/1
			not request/started?
			not request/link/closed?
			_base/clock < request/deadline
		]
	]

	retry: func [request [object!]][
		if any [request/tries > 0 request/outcome/1 = 'busy][_base/back-off request/tries request/deadline]
		request/tries: request/tries + 1
		request/args: pick _wire/decode request/payload 4	;-- the caller's may have changed since
		if _base/clock < request/deadline [submit request]
	]

	advance: func [
		"Waits until a request has ended or has an item. Meanwhile the link's own methods are served"
		request [object!]
		/local link [object!]
	][
		link: request/link
		while [empty? request/items][
			case [
				request/outcome [either all [request/outcome/1 may-retry? request][retry request][break]]
				_jobs/due? link [_wire/flush request/channel _wire/flush _jobs/perform link]
				true [listen request]
			]
		]
		unless all [1 = length? link/channels connected? link][tidy link]
	]

	check-pulse: func [
		"Pings a daemon that has been silent for longer than it would be to a worker"
		channel [object!]
		/local request [object!]
	][
		if all [channel/state = 'open channel/ping _base/clock - channel/heard > (channel/ping * 2 + grace)][
			request: make-request channel/link "rpc/ping" [] grace
			enlist request channel
			while [not request/outcome][listen request]
		]
	]

	shut: func [
		"Ends a closed link's calls and channels"
		link [object!]
		/local channel [object!] request [object!] id [integer!] job [object!]
	][
		foreach channel copy link/channels [
			foreach [id request] copy channel/requests [
				_wire/post channel reduce ['cancel id]
				_wire/end-request request 'cancelled "the link was closed" none
			]
			_wire/leave channel
		]
		until [
			while [_jobs/due? link][_wire/flush _jobs/perform link]
			tidy link
			empty? link/jobs
		]
	]
]
