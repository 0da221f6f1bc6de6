Red [Title: "Time, errors and secrets"]

_base: context [
	epoch: now/utc/precise

	clock: func ["Returns the time since the library was loaded" return: [time!]][
		difference now/utc/precise epoch
	]

	milliseconds: func [
		"Returns a span as whole milliseconds, from none to a minute's"
		span [time!] return: [integer!]
	][
		to integer! 0.999 + (1000.0 * to float! max 0:00:00 min span 0:01:00)
	]

	back-off: func [
		"Sleeps before another try: longer after each, at most 2 s, and not past the deadline"
		tries [integer!] deadline [time!]
		/local longest [float!]
	][
		longest: min 2.0 0.01 * (1 << min tries 8)
		wait 0.001 * milliseconds min deadline - clock to time! longest * (0.005 * (100 + random/secure 100))
	]

	raise: func [
		"Throws a user error whose arg1 is the text, arg2 the code and arg3 the detail"
		code [word!] message [string!] detail [any-type!]
	][
		cause-error 'user 'message [rejoin [form code ": " message] code if value? 'detail [:detail]]
	]

	describe: func [
		"Returns an error's message, without its place in the source"
		error [error!] return: [string!]
		/local text [string!]
	][
		error: copy error
		error/stack: none							;-- it points at calls that have ended, and FORM would read them
		text: form error
		clear any [find/last text "^/*** Where:" tail text]
		copy any [find/match/tail text "*** User Error: " find/match/tail text "*** " text]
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
