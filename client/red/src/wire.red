Red [Title: "Channels: frames and messages"]

_wire: context [
	frame-ceiling: 1 << 30
	window: 16										;-- items that a stream may be ahead of its reader

	channel!: object [
		link: address: none
		state: 'open								;-- then 'leaving, once either side said bye; then 'closed
		trouble: none								;-- why it closed: a code and a message
		complaint: none								;-- the text of the daemon's last `fail 0`
		socket: origin: session: none				;-- for TCP; for HTTP
		url: post: patience: none					;-- the last HTTP request, which serves again for the same wait
		inbox: outbox: none
		hello: greeting: none						;-- the first payload each way
		signer: checker: none						;-- with a key
		trusted?: no								;-- whether a redrpc daemon, with our key if any, has answered
		max-frame: 16 * 1024 * 1024
		ping: none
		heard: 0:00:00
		requests: none								;-- ids, and the requests that await an answer
		unsent: none								;-- the request in the outbox
	]

	job!: object [channel: id: method: args: caller: deadline: credit: cancelled?: none]
	spare-jobs: make block! 8

	codec: select system/codecs 'redbin				;-- called directly, as SAVE and LOAD are slow to interpret
	form-switch: in codec 'compact?					;-- none where Red has only the default form
	verbs: make block! 8							;-- the global words that have started a message

	;-- Where Red has a compact form, writing a percent! in it leaks a register of the FPU, and
	;-- later arithmetic gives NaN. So from the first percent! on, we write the default form.
	encode: func [
		"Returns a message's payload"
		message [block!] return: [binary!]
		/local switched? [logic!] compact? [logic!] payload [binary! error!]
	][
		change message first any [find verbs message/1 back tail append verbs _graph/unbind message/1]
		switched?: to logic! all [_graph/met-percent? form-switch]
		if switched? [compact?: get form-switch set form-switch no]
		payload: _base/uncollected [codec/encode message none]
		if switched? [set form-switch compact?]
		if error? payload [do payload]
		payload
	]

	decode: func [
		"Returns a payload's message, or none if it holds none that this Red can read"
		payload [binary!] return: [block! none!]
		/local message [any-type!]
	][
		set/any 'message _base/uncollected [codec/decode payload]
		if all [block? :message word? pick message 1 integer? pick message 2][message]
	]

	queue: func [
		"Queues a payload as a frame, and returns it"
		channel [object!] payload [binary!] return: [binary!]
		/local size [integer!]
	][
		size: length? payload
		if channel/signer [size: size + _auth/tag-size]
		if size > channel/max-frame [
			_base/raise 'too-large rejoin [
				"a frame of " size " bytes is over the daemon's max-frame of " channel/max-frame
			] none
		]
		append append channel/outbox to binary! size payload
		if channel/signer [append channel/outbox _auth/next-tag channel/signer payload]
		payload
	]

	post: func [
		"Queues a message, whose values must be fit to send, and returns its payload"
		channel [object!] message [block!] return: [binary!]
	][
		queue channel encode message
	]

	end-request: func [
		"Records how a request ended: with no code and its value, or a code, message and detail"
		request [object!] code [word! none!] message [string! none!] value [any-type!]
		/local channel [object! none!]
	][
		channel: request/channel
		if channel [remove/part find channel/requests request/id 2]
		request/channel: none
		request/outcome: reduce [code message :value]
	]

	drop: func [
		"Closes a channel at once, and ends its requests"
		channel [object!] code [word!] reason [string!]
		/local message [string!] request [object!] id [integer!]
	][
		if channel/state = 'closed [exit]
		channel/state: 'closed
		#if redrpc-native? [if channel/socket [_tcp/hang-up channel/socket]]
		remove find/same channel/link/channels channel
		message: rejoin ["the daemon at " channel/address/1 " " reason]
		if channel/complaint [append message rejoin [" (it last said: " channel/complaint ")"]]
		channel/trouble: reduce [code message]
		foreach [id request] copy channel/requests [
			end-request request either same? request channel/unsent ['closing]['lost] message none
		]
	]

	leave: func ["Says bye, once: what is under way may finish" channel [object!]][
		if channel/state = 'open [
			channel/state: 'leaving
			post channel reduce ['bye 0 "done"]
		]
	]

	field: func [
		"Returns a value from a peer's map if it has the right type, or else a default"
		options [any-type!] name [word!] type [datatype!] default [any-type!] return: [any-type!]
	][
		either all [map? :options type = type? select options name][select options name][:default]
	]

	take-call: func [
		"Answers a ping, or queues a job"
		channel [object!] message [block!]
		/local job [object!] options [any-type!]
	][
		job: _base/obtain spare-jobs job!
		job/channel: channel
		job/id: pick message 2
		job/method: form pick message 3
		if job/method = "rpc/ping" [post channel reduce ['reply job/id _graph/unbind 'pong] exit]
		job/args: pick message 4
		set/any 'options pick message 5
		job/caller: field :options 'key string! none
		job/credit: field :options 'window integer! window
		job/deadline: channel/heard + field :options 'timeout time! channel/link/timeout
		append channel/link/jobs job
	]

	find-job: func [channel [object!] id [integer!] return: [object! none!] /local job [object!]][
		foreach job channel/link/jobs [if all [job/id = id same? job/channel channel][return job]]
		none
	]

	take-complaint: func [
		"Acts on a failure of no call: of the hello, of a cast, or of the connection, which then closes"
		channel [object!] code [word!] text [string!]
	][
		either channel/trusted? [channel/complaint: text][drop channel code rejoin ["says: " text]]
	]

	take-message: func [
		"Acts on a message. It runs no handler, so nothing here is entered twice"
		channel [object!] message [block!]
		/local id [integer!] request [object! none!] job [object! none!]
	][
		id: pick message 2
		request: select channel/requests id
		switch pick message 1 [
			reply [if request [end-request request none none pick message 3]]
			call  [take-call channel message]
			item  [if request [append/only request/items pick message 3 request/started?: yes]]
			fail  [
				if request [end-request request pick message 3 pick message 4 pick message 5]
				if id = 0 [take-complaint channel pick message 3 pick message 4]
			]
			more   [if job: find-job channel id [job/credit: min 1000000 job/credit + min 1000000 pick message 3]]
			cancel [if job: find-job channel id [job/cancelled?: yes]]
			bye    [leave channel]
			hello  [
				channel/trusted?: yes
				channel/max-frame: field pick message 3 'max-frame integer! channel/max-frame
				channel/ping: field pick message 3 'ping time! none
			]
		]
	]

	take-payload: func [
		"Acts on a payload. One that this Red cannot load, such as a newer Red's error, fails only its call"
		channel [object!] payload [binary!]
		/local message [block! none!] text [string!] request [object! none!]
	][
		if message: decode payload [take-message channel message exit]
		text: rejoin ["Red " system/version " cannot load a value in this message"]
		message: attempt [_peek/heading payload]
		case [
			not message [drop channel 'lost "does not speak redrpc"]
			message/1 = "call" [post channel reduce ['fail message/2 _graph/unbind 'bad-message text]]
			request: select channel/requests message/2 [
				post channel reduce ['cancel request/id]
				end-request request 'error text none
			]
		]
	]

	;-- Red's decoder is not safe on hostile bytes. So with a key nothing is decoded, not even the
	;-- greeting, until a tag has proved the daemon; a refusal is told by the spelling of its code.
	take-unproved: func [
		"Drops a channel on which a frame came that the key does not vouch for"
		channel [object!] frame [binary!]
	][
		case [
			channel/trusted? [drop channel 'lost "sent a frame with a wrong tag"]
			any [find frame "closing" find frame "busy" find frame "bye"][
				drop channel 'lost "is draining or full"
			]
			channel/signer [drop channel 'denied "refuses the key: its name or its secret is wrong"]
			true [drop channel 'denied "has no keys, and a client with a key does not talk to it"]
		]
	]

	take-greeting: func [channel [object!] frame [binary!] /local key [block! none!] hellos [binary!]][
		channel/greeting: frame
		key: channel/link/key
		case [
			not key [take-payload channel frame]
			not find frame "nonce" [take-unproved channel frame]
			true [
				hellos: append copy channel/hello frame
				channel/signer: _auth/make-signer key/2 "redrpc1 client" hellos
				channel/checker: _auth/make-signer key/2 "redrpc1 server" hellos
				post channel reduce ['call 1 "rpc/ping" []]	;-- any tagged answer proves the key
			]
		]
	]

	take-frame: func [channel [object!] frame [binary!] /local tag [binary!] payload [binary!]][
		case [
			not channel/greeting [take-greeting channel frame]
			not channel/checker [take-payload channel frame]
			true [
				tag: skip tail frame negate _auth/tag-size
				payload: copy/part frame tag
				either _auth/same-tag? _auth/next-tag channel/checker payload tag [
					unless channel/trusted? [take-payload channel channel/greeting]
					take-payload channel payload
				][take-unproved channel frame]
			]
		]
	]

	take-inbox: func [
		"Acts on every whole frame in the inbox, and keeps the rest"
		channel [object!]
		/local rest [binary!] size [integer!]
	][
		rest: channel/inbox
		while [all [4 <= length? rest channel/state <> 'closed]][
			size: to integer! copy/part rest 4
			if any [size <= 0 size >= frame-ceiling][drop channel 'lost "does not speak redrpc" break]
			if size + 4 > length? rest [break]
			channel/heard: _base/clock
			take-frame channel copy/part skip rest 4 size
			rest: skip rest size + 4
		]
		remove/part channel/inbox rest
	]

	carry: func ["Runs the EXCHANGE of a channel's carrier" channel [object!] patience [time!] return: [block! none!]][
		either channel/socket [#either redrpc-native? [_tcp/exchange channel patience][none]][
			_http/exchange channel patience
		]
	]

	take-news: func ["Acts on what CARRY has brought" channel [object!] trouble [block! none!]][
		take-inbox channel
		case [
			not trouble []
			all [trouble/1 = 'denied channel/signer not channel/trusted?][take-unproved channel #{}]
			true [drop channel trouble/1 trouble/2]
		]
	]

	exchange: func [
		"Sends what is queued, acts on what comes within a time, and returns how many bytes that was"
		channel [object!] patience [time!] return: [integer!]
		/local trouble [block! error! none!] before [integer!]
	][
		if channel/state = 'closed [return 0]
		before: length? channel/inbox
		if all [channel/signer not channel/socket empty? channel/outbox][
			post channel reduce ['cancel 0]			;-- each request must prove the key
		]
		trouble: _base/uncollected [carry channel patience]
		if error? trouble [do trouble]
		also (length? channel/inbox) - before take-news channel trouble
	]

	flush: func ["Sends what is queued, and the answers to any pings that this brings" channel [object!]][
		while [all [channel/state <> 'closed not empty? channel/outbox]][exchange channel 0:00:00]
	]

	make-channel: func [
		link [object!] address [block!] "As from _links/parse-address" return: [object!]
		/local channel [object!]
	][
		channel: copy channel!
		channel/link: link
		channel/address: address
		channel/origin: address/2
		channel/inbox: make binary! 1024
		channel/outbox: make binary! 1024
		channel/requests: make block! 4
		append link/channels channel
		channel
	]

	greet: func ["Queues the hello" channel [object!] /local key [block! none!] options [block!]][
		key: channel/link/key
		options: either key [
			reduce ['key key/1 'suite 'hmac-sha256 'nonce _auth/make-nonce]
		][[]]
		channel/hello: post channel _graph/detach reduce ['hello 0 make map! options] no
	]

	open-channel: func [
		"Returns a new channel: one on which a daemon has answered, or a closed one"
		link [object!] address [block!] patience [time!] return: [object!]
		/local channel [object!] deadline [time!]
	][
		deadline: _base/clock + patience
		channel: make-channel link address
		#if redrpc-native? [
			if address/3 [
				channel/socket: _tcp/connect address/3 address/4 patience
				unless channel/socket [drop channel 'lost "does not answer"]
			]
		]
		greet channel
		while [all [channel/state <> 'closed not channel/trusted?]][
			either _base/clock < deadline [exchange channel deadline - _base/clock][
				drop channel 'lost "does not answer"
			]
		]
		if channel/state = 'leaving [drop channel 'lost "is draining"]
		channel
	]
]
