Red [Title: "Calls that we are to answer"]

_incoming: context [
	window: 16										;-- items that a stream may be ahead of its reader
	current: none									;-- the call whose handler is running

	incoming!: object [
		channel: id: method: args: caller: trace: deadline: credit: cancelled?: none
		handler: none								;-- of a method that has since been withdrawn
		requests: none								;-- those that its handler has started
		noticed?: none								;-- whether those were given up, as the caller has left
	]
	spares: make block! 8

	enqueue: func [
		channel [object!] message [block!] method [string!]
		/local incoming [object!] options [any-type!]
	][
		incoming: _base/obtain spares incoming!
		incoming/channel: channel
		incoming/id: pick message 2
		incoming/method: method
		incoming/args: pick message 4
		set/any 'options pick message 5
		incoming/caller: _base/field :options 'key string! none
		incoming/trace: _base/field :options 'trace string! none
		incoming/credit: _base/field :options 'window integer! window
		incoming/deadline: channel/heard + _base/field :options 'timeout time! to time! channel/link/timeout
		append channel/link/incoming incoming
	]

	look-up: func [
		"Returns a channel's call with this id or, without an id, any"
		channel [object!] id [integer! none!] return: [object! none!]
		/local incoming [object!]
	][
		foreach incoming channel/link/incoming [
			if all [any [not id incoming/id = id] same? incoming/channel channel][return incoming]
		]
		none
	]

	running: func [return: [object!]][
		any [current _errors/raise 'error "only a function that is being served can do this" none]
	]

	abandoned?: func ["Tells whether the caller is known to have left" incoming [object!] return: [logic!]][
		any [to logic! incoming/cancelled? incoming/channel/state = 'closed]
	]
]
