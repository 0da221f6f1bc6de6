Red [Title: "The methods that the tests' Red worker serves"]

service: context [
	link: spare: none
	notes: make block! 8
	tickets: 0

	methods: object [
		add:    func ["Adds two numbers" a [number!] b [number!] /local sum][sum: a + b]
		cut:    func [text [string!] /part size [integer!] /local secret][
			either part [copy/part text size][text]
		]
		echo:   func [value [any-type!]][:value]
		quoted: func ['value [any-type!]][:value]
		touch:  func ["Looks all over a value" value [any-type!]][
			mold/all/part :value 10000
			form/part :value 10000
			:value
		]
		divide: func [a [integer!] b [integer!]][a / b]
		escape: does [throw 'away]
		bytes:  func [size [integer!]][append/dup make binary! size #{AB} size]
		code:   does [func [x][x]]
		holed:  has [table][table: make map! [a 1 b 2] remove/key table 'a table]
		relay:  func [method [path!] args [block!]][redrpc/call link method args]
		count:  func [limit [integer!] /local n][repeat n limit [redrpc/emit n] 'counted]
		endless: has [error][
			error: try [forever [redrpc/emit 'again]]
			append notes error/arg2
		]
		patient: does [
			redrpc/emit 'waiting
			until [wait 0.01 redrpc/cancelled?]
			append notes 'noticed
		]
		silent: does [redrpc/emit 'first until [wait 0.01 redrpc/cancelled?]]
		pipe:   func ["Reads a stream that stalls, over its own link or another" apart? [logic!] /local item][
			if apart? [spare: any [spare redrpc/connect link/addresses/1/1]]
			redrpc/each item redrpc/start/timeout either apart? [spare][link] 'test/silent [] 600 [redrpc/emit item]
		]
		refuse: func [code [word!]][redrpc/fail code "none left" [stock 0]]
		blame:  func [value [block!]][to integer! value]
		native: does [:quit-return]
		nap:    func [seconds [number!]][wait seconds 'rested]
		die:    does [quit/return 9]
		note:   func [value [any-type!]][append/only notes :value]
		notes?: does [take/part notes tail notes]
		ticket: does [tickets: tickets + 1]
		who:    does [redrpc/caller]
		memory: does [recycle stats]
		stop:   does [if spare [redrpc/close spare] redrpc/close link 'stopping]
	]

	run: func [daemon [object!]][
		link: daemon
		redrpc/publish link 'test methods
		print "serving test"
		while [not link/closed?][redrpc/work link 60]
	]
]
