Red [Title: "Watching the store, with no gap and no repeat"]

;-- The present values, and the items of one commit, are held back until they are complete. So a
;-- watch that is cut off goes on from a revision of which it has passed on all, and nothing later.

_watch: context [
	watch!: object [
		pattern: path: callback: none
		since: none									;-- the last revision that was passed on
		held: none
		ready?: no									;-- whether the program has been told `ready`
		mirror: none
	]

	options: func [
		"Returns a map of those options that are given"
		pairs [block!] "Names, and words that hold their values" return: [map!]
		/local table [map!] name [word!] word [word!]
	][
		table: make map! 2
		foreach [name word] pairs [if get word [put table name get word]]
		table
	]

	make-watch: func [
		pattern [word! path! string!] path [block! none!] since [number! none!] return: [object!]
		/local state [object!]
	][
		state: copy watch!
		state/pattern: form pattern
		state/path: if path [copy path]
		state/since: since
		state/held: make block! 2
		state
	]

	arguments: func [request [object!] return: [block!] /local state [object!] since [number! none!] path [block! none!]][
		state: request/state
		clear state/held
		since: state/since
		path: state/path
		reduce [state/pattern options [since since path path]]
	]

	take-item: func [
		"Returns the items that are complete with this one, if any"
		item [map!] request [object!] return: [block! none!]
		/local state [object!] ready [number! none!]
	][
		state: request/state
		ready: select item 'ready
		unless all [ready state/ready?][append state/held item]
		if ready [state/ready?: yes request/tries: 0]
		if any [ready all [state/since not select item 'more]][
			state/since: any [ready select item 'revision]
			take/part state/held tail state/held
		]
	]

	pass-on: func [item [map!] request [object!]][
		foreach item any [take-item item request []][
			if all [request/outcome request/outcome/1 = 'cancelled][exit]
			_callbacks/run select request/state 'callback item request
		]
	]
]
