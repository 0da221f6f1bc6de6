Red [Title: "Channels: opening one, and moving its bytes"]

_channel: context [
	channel!: object [
		link: address: key: none
		state: 'greeting							;-- then 'open; 'leaving, once either side said bye; 'closed
		trouble: none								;-- why it closed: a code and a message
		complaint: none								;-- the text of the daemon's last `fail 0`
		host: port: socket: none					;-- for TCP
		dialed: 0									;-- how many of the host's addresses were tried
		origin: session: none						;-- for HTTP
		relay: none									;-- the one that it goes through
		url: post: patience: none					;-- the last HTTP request, which serves again for the same wait
		inbox: outbox: none
		writes: 0.0									;-- counters are floats, which do not overflow
		hello: greeting: none						;-- the first payload each way
		signer: checker: none						;-- with a key
		trusted?: no								;-- whether a redrpc daemon, with our key if any, has answered
		max-frame: 16 * 1024 * 1024
		ping: none
		opened: heard: 0:00:00
		due: 0:00:00								;-- when to look for what is overdue
		idle-since: none							;-- of one that is leaving
		requests: none								;-- ids, and the requests that await an answer
	]

	carry: func ["Runs the EXCHANGE of a channel's carrier" channel [object!] patience [time!] return: [block! none!]][
		either channel/socket [#either redrpc-native? [_tcp/exchange channel patience][none]][
			_http/exchange channel patience
		]
	]

	take-news: func ["Acts on what CARRY has brought" channel [object!] trouble [block! none!]][
		_messages/take-inbox channel
		case [
			not trouble []
			all [trouble/1 = 'denied channel/signer not channel/trusted?][_messages/take-unproved channel #{}]
			true [_frames/drop channel trouble/1 trouble/2]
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
			_frames/post channel reduce ['cancel 0]	;-- each request must prove the key
		]
		trouble: _base/uncollected [carry channel patience]
		if error? trouble [do trouble]
		also (length? channel/inbox) - before take-news channel trouble
	]

	stalled?: func ["Waits for room to send, and tells whether none came" channel [object!] return: [logic!]][
		#either redrpc-native? [
			to logic! all [
				channel/socket
				not _tcp/ready? channel/socket yes either channel/link/window [20][2000]
			]
		][no]
	]

	flush: func [
		"Sends what is queued, and the answers to any pings that this brings. What a daemon does not take stays"
		channel [object!]
	][
		while [all [channel/state <> 'closed not empty? channel/outbox not stalled? channel]][
			exchange channel 0:00:00
		]
	]

	make-channel: func [
		link [object!] address [block!] "As from _links/parse-address" return: [object!]
		/local channel [object!]
	][
		channel: copy channel!
		channel/link: link
		channel/key: link/key
		channel/address: address
		channel/origin: address/2
		channel/host: address/3
		channel/port: address/4
		channel/opened: _base/clock
		channel/inbox: make binary! 1024
		channel/outbox: make binary! 1024
		channel/requests: make block! 4
		append link/channels channel
		channel
	]

	greet: func ["Queues the hello" channel [object!] /local options [block!]][
		options: either channel/key [
			reduce ['key channel/key/1 'suite 'hmac-sha256 'nonce _auth/make-nonce]
		][[]]
		channel/hello: _frames/post channel _graph/detach reduce ['hello 0 make map! options] 'plain
	]

	open: func [
		"Returns a new channel without waiting. It is open once a daemon has answered"
		link [object!] address [block!] patience [time!] "For that answer"
		sign? [logic!] "Whether a relay may use the key for us" return: [object!]
		/local channel [object!]
	][
		channel: make-channel link address
		channel/due: channel/opened + patience
		_relay/divert channel sign?
		greet channel
		#if redrpc-native? [
			if all [channel/host not _tcp/connect channel][_frames/drop channel 'lost "does not answer"]
		]
		channel
	]

	check-deadlines: func [
		"Gives up on a daemon that has let a deadline pass. Call it when nothing came"
		channel [object!]
		/local now-time [time!] id [integer!] request [object!] late? [logic!]
	][
		now-time: _base/clock
		if now-time < channel/due [exit]
		if channel/state = 'greeting [_frames/drop channel 'lost "does not answer" exit]
		channel/due: _base/never
		foreach [id request] copy channel/requests [
			either now-time < (request/deadline + _base/grace) [
				channel/due: min channel/due request/deadline + _base/grace
			][
				_requests/finish request 'timeout rejoin [request/method " did not answer in time"] none
				late?: yes
			]
		]
		if late? [_frames/drop channel 'lost "has stopped answering"]
	]

	check-leaving: func ["Closes a channel that is leaving, if the daemon does not" channel [object!]][
		either all [empty? channel/requests not _incoming/look-up channel none][
			unless channel/idle-since [channel/idle-since: _base/clock]
			if _base/clock - channel/idle-since > _base/grace [_frames/drop channel 'lost "did not close"]
		][channel/idle-since: none]					;-- a call may have crossed our bye
	]
]
