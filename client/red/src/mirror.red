Red [Title: "Local values that follow stored ones"]

_mirror: context [
	mirror!: object [
		value: none									;-- none while nothing is stored
		revision: 0
		request: none
		followers: none								;-- functions, each with its second argument
	]

	start-over: func ["Has a mirror's watch begin with the present value" state [object!]][
		state/since: none
		state/ready?: no
	]

	arguments: func [request [object!] return: [block!]][
		if all [request/refusal request/refusal/1 = 'too-old][start-over request/state]
		request/refusal: none
		_watch/arguments request
	]

	take-change: func [mirror [object!] item [map!]][
		set/any in mirror 'value either select item 'patch [
			_patch/apply-all select mirror 'value select item 'patch
		][select item 'value]
		mirror/revision: either select item 'deleted [0][any [select item 'revision 0]]
	]

	take-item: func [
		item [map!] request [object!]
		/local mirror [object!] fresh? [logic!] items [block! none!] follower [any-function!] argument [any-type!]
	][
		mirror: request/state/mirror
		fresh?: not request/state/since
		items: _watch/take-item item request
		if empty? items [exit]
		item: first items							;-- a fresh watch that starts with `ready` has no value
		if all [not fresh? select item 'ready][exit]
		if error? try [take-change mirror item none][	;-- the program has changed the value
			clear request/items
			start-over request/state
			_streams/restart request
			exit
		]
		foreach [follower argument] mirror/followers [
			_callbacks/run-with :follower mirror :argument request
		]
	]

	tell: func [mirror [object!] callback [any-function!]][do [callback select mirror 'value mirror]]

	open: func [
		"Returns a mirror that has the present value"
		link [object!] name [word! path! string!] path [block! none!] return: [object!]
		/local mirror [object!] state [object!] request [object!]
	][
		if #"*" = last form name [_errors/raise 'bad-args "a mirror follows one value, not a pattern" none]
		mirror: copy mirror!
		mirror/followers: make block! 2
		state: _watch/make-watch name path none
		state/mirror: mirror
		mirror/request: request: _streams/open link "rpc/store/watch" none state :arguments
		request/retried: append copy request/retried 'too-old
		while [all [not state/ready? more? request]][take-item request/item request]
		_streams/listen request :take-item
		mirror
	]
]
