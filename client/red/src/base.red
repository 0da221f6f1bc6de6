Red [Title: "Time, memory and secrets"]

_base: context [
	epoch: now/utc/precise
	never: to time! 1e9								;-- the deadline of what has none
	grace: 0:00:02									;-- the daemon keeps deadlines; this much later, it is gone

	clock: func ["Returns the time since the library was loaded" return: [time!]][
		difference now/utc/precise epoch
	]

	milliseconds: func [
		"Returns a span as whole milliseconds, from none to 25 s: Windows gives up on a request after 30"
		span [time!] return: [integer!]
	][
		to integer! 0.999 + (1000.0 * to float! max 0:00:00 min span 0:00:25)
	]

	back-off: func [
		"Returns the pause before another try: longer after each, and at most 2 s"
		tries [integer!] return: [time!]
	][
		to time! (min 2.0 0.01 * (1 << min tries 8)) * (0.005 * (100 + random/secure 100))
	]

	field: func [
		"Returns a value from a peer's map if it has the right type, or else a default"
		table [any-type!] name [word!] type [datatype!] default [any-type!] return: [any-type!]
	][
		either all [map? :table type = type? select table name][select table name][:default]
	]

	;-- Red 0.6.6 corrupts its memory if it collects garbage while it is in libcurl or in Redbin.
	;-- But it collects only when it runs out of room, and that may happen there every time.
	heap-ceiling: 0

	resume-collecting: func ["Follows RECYCLE/OFF"][
		recycle/on
		if stats > heap-ceiling [
			recycle
			heap-ceiling: 1.5 * stats + 2e6
		]
	]

	uncollected: func [
		"Evaluates a block with the collector off, and returns its result or its error"
		body [block!] return: [any-type!]
		/local result [any-type!]
	][
		recycle/off
		set/any 'result try body
		resume-collecting
		:result
	]

	;-- An object costs Red 2 KB, and collecting garbage is most of what a small call costs.
	obtain: func [
		"Returns an object whose fields are all none: a spare one, or a copy of the prototype"
		spares [block!] prototype [object!] return: [object!]
	][
		any [take/last spares copy prototype]
	]

	release: func ["Keeps an object, which nothing refers to, for OBTAIN" spares [block!] used [object!]][
		set used none
		if 8 > length? spares [append spares used]
	]

	conceal: func [
		"Returns a word to GET a secret from, so that molding or sending its holder shows nothing"
		bytes [binary!] return: [word!]
		/local holder [object!]
	][
		holder: construct [secret: none]
		set in holder 'secret bytes
		in holder 'secret
	]
]
