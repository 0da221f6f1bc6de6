Red [Title: "Channels: what arrives"]

;-- Nothing here runs a handler or a callback, so nothing here is entered twice.

_messages: context [
	frame-ceiling: 1 << 30

	take-call: func ["Answers a ping, or queues a call" channel [object!] message [block!] /local method [string!]][
		method: form/part pick message 3 255
		either method = "rpc/ping" [
			_frames/post channel reduce ['reply pick message 2 _frames/verb 'pong]
		][_incoming/enqueue channel message method]
	]

	take-item: func [request [object!] value [any-type!]][
		append/only request/items :value
		request/started?: yes
		if request/eager? [_frames/grant request 1]
		_requests/notify request
	]

	take-complaint: func [
		"Acts on a failure of no call: of the hello, of the key's rights, or of the connection, which then closes"
		channel [object!] code [word!] text [string!]
	][
		unless channel/trusted? [_frames/drop channel code rejoin ["says: " text] exit]
		channel/complaint: text
		if all [code = 'denied not empty? channel/link/methods][
			_errors/warn rejoin ["the daemon at " channel/address/1 " says: " text]
		]
	]

	take-hello: func [channel [object!] options [any-type!]][
		channel/trusted?: yes
		if channel/state = 'greeting [channel/state: 'open]
		channel/max-frame: _base/field :options 'max-frame integer! channel/max-frame
		channel/ping: _base/field :options 'ping time! none
	]

	take-message: func [
		channel [object!] message [block!]
		/local id [integer!] request [object! none!] incoming [object! none!]
	][
		id: pick message 2
		request: select channel/requests id
		switch pick message 1 [
			reply [if request [_requests/finish request none none pick message 3]]
			call  [take-call channel message]
			item  [if request [take-item request pick message 3]]
			fail  [
				if request [_requests/take-failure request pick message 3 pick message 4 pick message 5]
				if id = 0 [take-complaint channel pick message 3 pick message 4]
			]
			more [
				if incoming: _incoming/look-up channel id [
					incoming/credit: min 1000000 incoming/credit + min 1000000 pick message 3
				]
			]
			cancel [if incoming: _incoming/look-up channel id [incoming/cancelled?: yes]]
			bye    [_frames/leave channel]
			hello  [take-hello channel pick message 3]
		]
	]

	take-payload: func [
		"Acts on a payload. One that this Red cannot load, such as a newer Red's error, fails only its call"
		channel [object!] payload [binary!]
		/local message [any-type!] text [string!] request [object! none!]
	][
		set/any 'message _redbin/decode payload
		if all [block? :message word? pick message 1 integer? pick message 2][take-message channel message exit]
		text: rejoin ["Red " system/version " cannot load a value in this message"]
		message: attempt [_peek/heading payload]
		case [
			not message [_frames/drop channel 'lost "does not speak redrpc"]
			message/1 = "call" [_frames/post channel reduce ['fail message/2 _frames/verb 'bad-message text]]
			request: select channel/requests message/2 [
				_frames/post channel reduce ['cancel request/id]
				_requests/finish request 'error text none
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
			channel/trusted? [_frames/drop channel 'lost "sent a frame with a wrong tag"]
			any [find frame "closing" find frame "busy" find frame "bye"][
				_frames/drop channel 'lost "is draining or full"
			]
			channel/signer [
				_frames/drop channel 'denied rejoin [
					"refuses the key " channel/key/1 ": its name or its secret is wrong"
				]
			]
			true [_frames/drop channel 'denied "has no keys, and a client with a key does not talk to it"]
		]
	]

	take-greeting: func [channel [object!] frame [binary!] /local hellos [binary!]][
		channel/greeting: frame
		case [
			not channel/key [take-payload channel frame]
			not find frame "nonce" [take-unproved channel frame]
			true [
				hellos: append copy channel/hello frame
				channel/signer: _auth/make-signer channel/key/2 "redrpc1 client" hellos
				channel/checker: _auth/make-signer channel/key/2 "redrpc1 server" hellos
				_frames/post channel reduce ['call 1 "rpc/ping" []]	;-- any tagged answer proves the key
			]
		]
	]

	last-deadline: func [
		"Returns the time after which nobody needs what comes on a channel"
		channel [object!] return: [time!]
		/local latest [time!] id [integer!] request [object!]
	][
		if any [empty? channel/requests not empty? channel/link/methods][return _base/never]
		latest: _base/clock + _base/grace
		foreach [id request] channel/requests [latest: max latest request/deadline]
		latest
	]

	take-tagged: func [
		channel [object!] frame [binary!]
		/local theirs [binary!] ours [binary! error!] payload [binary!] id [integer!] request [object!]
	][
		theirs: skip tail frame negate _auth/tag-size
		payload: copy/part frame theirs
		if 1024 < length? payload [_sha256/deadline: last-deadline channel]
		ours: try [_auth/next-tag channel/checker payload]
		_sha256/deadline: none
		case [
			error? ours [
				foreach [id request] copy channel/requests [
					_requests/finish request 'timeout rejoin [request/method " did not answer in time"] none
				]
				_frames/drop channel 'lost "sent a frame that took too long to check"
			]
			_auth/same-tag? ours theirs [
				unless channel/trusted? [take-payload channel channel/greeting]
				take-payload channel payload
			]
			true [take-unproved channel frame]
		]
	]

	take-inbox: func [
		"Acts on every whole frame in the inbox, and keeps the rest"
		channel [object!]
		/local rest [binary!] size [integer!] frame [binary!]
	][
		rest: channel/inbox
		while [all [4 <= length? rest channel/state <> 'closed]][
			size: to integer! copy/part rest 4
			if any [size <= 0 size >= frame-ceiling][_frames/drop channel 'lost "does not speak redrpc" break]
			if size + 4 > length? rest [break]
			channel/heard: _base/clock
			channel/link/changes: channel/link/changes + 1.0
			frame: copy/part skip rest 4 size
			case [
				not channel/greeting [take-greeting channel frame]
				channel/checker [take-tagged channel frame]
				true [take-payload channel frame]
			]
			rest: skip rest size + 4
		]
		remove/part channel/inbox rest
	]
]
