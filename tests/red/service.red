Red [Title: "The methods that the tests' Red worker serves"]

service: context [
	link: spare: mirror: none
	kept: make block! 40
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
		use:    func ["Keeps, collects, compares, copies, blames and returns" box [block!] twin [block!]][
			if 40 <= length? kept [recycle remove/part kept 20]
			append/only kept box
			try [box = twin]
			try [box == twin]
			;-- Red dies of a deep copy of any block with a hash! in it, even one that it made itself.
			try [unless redrpc/_graph/locate box make typeset! [hash!] [append/only kept copy/deep box]]
			append/only kept redrpc/data-of box
			redrpc/_errors/describe try [cause-error 'script 'invalid-arg reduce [box]]
			box
		]
		mirrored: func ["Returns the mirror of doc, once it has a revision" revision [integer!]][
			mirror: any [mirror redrpc/store/mirror link 'doc]
			while [mirror/revision < revision][redrpc/call link 'rpc/ping []]
			select mirror 'value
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
		trace?: does [redrpc/trace]
		spread: func ["Calls c/next in every way, and then with a trace of its own" own [string!] /local request][
			redrpc/call link 'c/next [call]
			redrpc/cast link 'c/next [cast]
			redrpc/map link 'c/next [[map]]
			redrpc/subscribe link 'traced does [redrpc/cast link 'c/next [subscription]]
			request: redrpc/then redrpc/start link 'c/next [start] does [redrpc/cast link 'c/next [callback]]
			redrpc/trace: own
			redrpc/result request
			redrpc/call link 'rpc/ping []				;-- the callback runs in a wait, and RESULT may need none
			redrpc/call link 'c/next [own]
		]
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
