Red [Title: "The TCP carrier"]

#if redrpc-native? [
	_tcp: context [
		scratch: append/dup make binary! 65536 #{00} 65536

		dial: routine [host [binary!] port [binary!] index [integer!] return: [integer!]][
			redrpc-native/dial binary/rs-head host binary/rs-head port index
		]

		close-socket: routine [socket [integer!] return: [integer!]][redrpc-native/c-close socket]

		ready?: routine [
			socket [integer!] writing? [logic!] milliseconds [integer!] return: [logic!]
			/local events [integer!]
		][
			events: redrpc-native/poll-in
			if writing? [events: events or redrpc-native/poll-out]
			redrpc-native/await socket events milliseconds
		]

		answered-soon?: routine [socket [integer!] return: [logic!]][redrpc-native/answered-soon? socket]

		send-some: routine [socket [integer!] data [binary!] return: [integer!]][
			redrpc-native/send-some socket binary/rs-head data binary/rs-length? data
		]

		receive-some: routine [socket [integer!] room [binary!] return: [integer!]][
			redrpc-native/progress
				redrpc-native/c-receive socket binary/rs-head room binary/rs-length? room 0
		]

		connect: func [
			"Starts to connect a channel to the next address of its host, and tells whether there is one"
			channel [object!] return: [logic!]
			/local socket [integer!]
		][
			until [
				channel/dialed: channel/dialed + 1
				socket: dial
					append to binary! channel/host #{00} append to binary! channel/port #{00} channel/dialed
				socket <> -1
			]
			if socket < 0 [return no]
			if channel/socket [close-socket channel/socket]
			channel/socket: socket
			yes
		]

		receive: func [
			"Adds what has arrived to the inbox, and tells whether the connection still stands"
			channel [object!] return: [logic!]
			/local count [integer!]
		][
			loop 256 [
				count: receive-some channel/socket scratch
				if count > 0 [append channel/inbox copy/part scratch count]	;-- APPEND/PART would copy it all
				if count < length? scratch [break]
			]
			count >= 0
		]

		send: func [
			"Sends what the socket takes of the outbox, and tells whether the connection still stands"
			channel [object!] return: [logic!]
			/local count [integer!]
		][
			count: send-some channel/socket channel/outbox
			if count > 0 [
				channel/writes: channel/writes + 1.0
				remove/part channel/outbox count
			]
			count >= 0
		]

		broken: func [channel [object!] return: [block! none!]][
			if channel/writes > 0.0 [return [lost "closed the connection"]]
			unless connect channel [[lost "does not answer"]]
		]

		exchange: func [
			channel [object!] patience [time!] return: [block! none!]
			/local asks? [logic!]
		][
			asks?: not tail? channel/outbox
			if all [asks? not send channel][receive channel return broken channel]
			if all [
				any [
					all [asks? patience > 0:00:00 tail? channel/outbox answered-soon? channel/socket]
					ready? channel/socket not tail? channel/outbox _base/milliseconds patience
				]
				not receive channel
			][broken channel]
		]
	]
]
