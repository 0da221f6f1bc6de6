Red [Title: "Channels: sending frames, and ending"]

_frames: context [
	verbs: make block! 8							;-- the global words that have started a message

	verb: func ["Returns a message's kind as a global word, as Redbin would send a context along" word [word!] return: [word!]][
		first any [find verbs word back tail append verbs _graph/unbind word]
	]

	queue: func [
		"Queues a payload as a frame, and returns it"
		channel [object!] payload [binary!] return: [binary!]
		/local size [integer!] tag [binary! none!]
	][
		size: length? payload
		if channel/signer [size: size + _auth/tag-size]
		if size > channel/max-frame [
			_errors/raise 'too-large rejoin [
				"a frame of " size " bytes is over the daemon's max-frame of " channel/max-frame
			] none
		]
		if channel/signer [tag: _auth/next-tag channel/signer payload]
		append append channel/outbox to binary! size payload
		if tag [append channel/outbox tag]
		payload
	]

	post: func [
		"Queues a message, whose values must be fit to send, and returns its payload"
		channel [object!] message [block!] return: [binary!]
	][
		queue channel _redbin/encode head change message verb message/1 no
	]

	grant: func ["Lets a stream go on, once half its window has been read" request [object!] count [integer!]][
		request/taken: request/taken + count
		if all [request/channel request/taken * 2 >= request/window][
			post request/channel reduce ['more request/id request/taken]
			request/taken: 0
		]
	]

	drop: func [
		"Closes a channel at once, and fails its requests. One that did not leave may be sent again"
		channel [object!] code [word!] reason [string!]
		/local message [string!] request [object!] id [integer!]
	][
		if channel/state = 'closed [exit]
		channel/state: 'closed
		channel/link/changes: channel/link/changes + 1.0
		#if redrpc-native? [if channel/socket [_tcp/close-socket channel/socket]]
		remove find/same channel/link/channels channel
		message: rejoin ["the daemon at " channel/address/1 " " reason]
		if channel/complaint [append message rejoin [" (it last said: " channel/complaint ")"]]
		channel/trouble: reduce [code message]
		foreach [id request] copy channel/requests [
			_requests/take-failure request either request/write = channel/writes ['closing]['lost] message none
		]
	]

	leave: func ["Says bye, once: what is under way may finish" channel [object!]][
		switch channel/state [
			greeting [drop channel 'lost "is draining"]
			open [
				channel/state: 'leaving
				post channel reduce ['bye 0 "done"]
			]
		]
	]
]
