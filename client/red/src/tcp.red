Red [Title: "The TCP carrier"]

#if redrpc-native? [
	_tcp: context [
		scratch: append/dup make binary! 65536 #{00} 65536

		dial: routine [host [binary!] port [binary!] milliseconds [integer!] return: [integer!]][
			redrpc-native/dial binary/rs-head host binary/rs-head port milliseconds
		]

		hang-up: routine [socket [integer!] return: [integer!]][redrpc-native/c-close socket]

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
			redrpc-native/progress
				redrpc-native/c-send socket binary/rs-head data binary/rs-length? data redrpc-native/no-signal
		]

		receive-some: routine [socket [integer!] room [binary!] return: [integer!]][
			redrpc-native/progress
				redrpc-native/c-receive socket binary/rs-head room binary/rs-length? room 0
		]

		connect: func [
			"Returns a connected socket, or none"
			host [string!] port [string!] patience [time!] return: [integer! none!]
			/local socket [integer!]
		][
			socket: dial append to binary! host #{00} append to binary! port #{00} _base/milliseconds patience
			if socket >= 0 [socket]
		]

		receive: func [
			"Adds what has arrived to the inbox, and tells whether the connection still stands"
			channel [object!] return: [logic!]
			/local count [integer!]
		][
			count: receive-some channel/socket scratch
			if count > 0 [append channel/inbox copy/part scratch count]	;-- APPEND/PART would copy it all
			count >= 0
		]

		exchange: func [
			channel [object!] patience [time!] return: [block! none!]
			/local rest [binary!] count [integer!] asks? [logic!]
		][
			rest: channel/outbox
			asks?: to logic! all [not tail? rest patience > 0:00:00]
			while [not tail? rest][
				count: send-some channel/socket rest
				if count < 0 [receive channel return [lost "closed the connection"]]
				rest: skip rest count
				if count = 0 [						;-- read too: the daemon may be waiting for that
					unless ready? channel/socket yes _base/milliseconds to time! channel/link/timeout [
						return [lost "has stopped reading"]
					]
					unless receive channel [return [lost "closed the connection"]]
				]
			]
			clear channel/outbox
			channel/unsent: none
			if all [
				any [
					all [asks? answered-soon? channel/socket]
					ready? channel/socket no _base/milliseconds patience
				]
				not receive channel
			][[lost "closed the connection"]]
		]
	]
]
