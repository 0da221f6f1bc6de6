Red [Title: "What the tests' Red caller does, mostly with the methods of service.red"]

calls: context [
	items-of: func [request [object!] return: [block!] /local items [block!]][
		items: make block! 8
		while [redrpc/more? request][append/only items request/item]
		items
	]

	values: func [link [object!] /local value entry][
		checks/same "a call" redrpc/call link 'test/add [2 3] 5
		checks/same "a method as a string" redrpc/call link "TEST/Add" [2 0.5] 2.5
		checks/same "no refinement" redrpc/call link 'test/cut ["abc"] "abc"
		checks/same "a refinement" redrpc/call link 'test/cut reduce ["abc" yes 2] "ab"
		checks/fails "no way to a local" 'bad-args "at most" [redrpc/call link 'test/cut reduce ["a" no 0 yes 1]]
		foreach value [quit (quit) system/version :quit 'quit quit: [quit]][
			checks/same "an argument is data" redrpc/call link 'test/echo reduce [value] value
			checks/same "a quoted one too" redrpc/call link 'test/quoted reduce [value] value
		]
		checks/that "unset" unset? redrpc/call link 'test/echo reduce [()]
		checks/that "an error as a value" error? redrpc/call link 'test/echo reduce [make error! "data"]
		checks/same "a map that lost a key" redrpc/call link 'test/holed [] make map! [b 2]

		value: reduce [in construct [field: 7] 'field]
		link/bound?: yes
		checks/same "a binding, when asked for" get first redrpc/call link 'rpc/echo value 7
		link/bound?: no

		entry: select redrpc/call link 'rpc/methods [] "test/add"
		checks/same "the doc string" select entry 'doc "Adds two numbers"
		checks/same "the spec" select entry 'spec ["Adds two numbers" a [number!] b [number!]]
	]

	large: func [link [object!] /local value][
		value: append/dup make binary! 3000000 #{00FF01} 1000000
		checks/that "3 MB each way" value == redrpc/call link 'test/echo reduce [value]
		append/dup value copy value 5
		checks/fails "a call over the limit" 'too-large "max-frame" [redrpc/call link 'test/echo reduce [value]]
		checks/fails "a result over the limit" 'too-large "max-frame" [redrpc/call link 'test/bytes [17000000]]
	]

	failures: func [link [object!]][
		checks/fails "no method" 'no-method "test/none" [redrpc/call link 'test/none []]
		checks/fails "a wrong type" 'bad-args "number!" [redrpc/call link 'test/add [1 "2"]]
		checks/fails "too few" 'bad-args "test/add" [redrpc/call link 'test/add [1]]
		checks/fails "a handler's error" 'error "divide by zero" [redrpc/call link 'test/divide [1 0]]
		checks/fails "a handler's throw" 'error "no catch" [redrpc/call link 'test/escape []]
		checks/fails "a handler's failed call" 'error "no-method" [redrpc/call link 'test/relay [no/such []]]
		checks/fails "code in a call" 'denied "code" [redrpc/call link 'test/echo reduce [func [x][x]]]
		checks/fails "code in a result" 'error "code" [redrpc/call link 'test/code []]
		checks/fails "a timeout" 'timeout "test/nap" [redrpc/call/timeout link 'test/nap [0.3] 0.05]
		checks/fails "EMIT with no call" 'error "served" [redrpc/emit 1]
		checks/same "the worker goes on" redrpc/call link 'test/relay [math/add [4 5]] 9
	]

	streams: func [link [object!] /local request items requests n][
		request: redrpc/start link 'test/count [50]
		items: items-of request
		checks/that "a stream longer than its window" all [50 = length? items 1 = first items 50 = last items]
		checks/same "and its result" redrpc/result request 'counted
		checks/same "CALL skips items" redrpc/call link 'test/count [40] 'counted

		request: redrpc/start link 'test/endless []
		loop 20 [redrpc/more? request]
		redrpc/cancel request
		checks/fails "a cancelled stream" 'cancelled "test/endless" [redrpc/result request]
		request: redrpc/start link 'test/patient []
		redrpc/more? request
		redrpc/cancel request
		checks/same "handlers learn of it" redrpc/call link 'test/notes? [] [cancelled noticed]

		requests: make block! 10
		repeat n 10 [append requests redrpc/start link 'test/add reduce [n n]]
		repeat n 10 [checks/same "calls under way together" redrpc/result take/last requests 22 - n - n]

		request: redrpc/start link 'test/nap [0.05]
		checks/same "CALL passes over another's answer" redrpc/call link 'test/add [3 4] 7
		checks/same "which is kept" redrpc/result request redrpc/call link 'test/nap [0]

		redrpc/cast link 'no/such []
		redrpc/cast link 'test/note [by-cast]
		checks/same "a cast" redrpc/call link 'test/notes? [] [by-cast]
	]

	percents: func [link [object!] /local value][
		value: append/dup copy [] 12.5% 20
		checks/same "many percents" redrpc/call link 'test/echo reduce [value] value
		checks/same "leave the FPU in order" load "0:00:01" 0:00:01
	]

	traces: func [link [object!] /local parent][
		redrpc/trace: parent: "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
		checks/same "a handler sees its caller's trace" redrpc/call link 'test/trace? [] parent
		redrpc/trace: 7
		checks/fails "a trace that is no string" 'bad-args "redrpc/trace" [redrpc/call link 'test/trace? []]
		redrpc/trace: none
		checks/same "the next call has none" redrpc/call link 'test/trace? [] none
	]

	marked?: no

	own: func [link [object!] /local request other][
		redrpc/publish link 'own object [twice: func [n [integer!]][n * 2] mark: does [marked?: yes] not-a-function: 1]
		checks/same "a link serves while it waits" redrpc/call link 'test/relay [own/twice [21]] 42
		checks/fails "a name that is taken" 'denied "rpc/" [redrpc/publish link 'rpc object [mine: does [1]]]
		checks/fails "a get-word argument" 'bad-args ":x" [redrpc/publish link 'own object [raw: func [:x][1]]]

		other: redrpc/connect link/addresses/1/1
		redrpc/cast other 'own/mark []
		redrpc/call other 'rpc/ping []
		redrpc/close other
		loop 500 [redrpc/work link 0 if marked? [break] wait 0.01]
		checks/that "WORK with no time answers what waits" marked?

		request: redrpc/start link 'demo/sleep [20000]
		redrpc/close link
		checks/fails "closing cancels" 'cancelled "closed" [redrpc/result request]
		checks/fails "a closed link" 'closing "closed" [redrpc/call link 'rpc/ping []]
	]

	run: func [link [object!]][values link large link failures link streams link percents link traces link own link]

	to-c: func ["Calls the daemon's C module and a C worker" link [object!]][
		checks/same "math/add" redrpc/call link 'math/add [2 3] 5
		checks/same "demo/count" length? items-of redrpc/start link 'demo/count [100] 100
		checks/same "a C worker" redrpc/call link 'c/echo [3x4 "žluť"] [3x4 "žluť"]
	]

	keyed: func [link [object!]][
		checks/same "a call with a key" redrpc/call link 'test/add [2 3] 5
		checks/same "the caller's key" redrpc/call link 'test/who [] "web"
		checks/same "a stream with a key" items-of redrpc/start link 'test/count [3] [1 2 3]
		checks/fails "outside the key's list" 'denied "math/add" [redrpc/call link 'math/add [2 3]]
		checks/fails "serving without leave" 'denied "own/one" [redrpc/publish link 'own object [one: does [1]]]
		checks/that "the link does not show the secret" not find mold/all link enbase/base get link/key/2 16
	]

	slow-tag: func [
		"Sends 8 MB, whose tag would take the library's own SHA-256 minutes"
		link [object!]
		/local other
	][
		set in redrpc/_sha256 'digest select redrpc/_sha256 'own-digest
		other: redrpc/connect/key link/addresses/1/2 link/key-file
		checks/fails "a timeout with a key" 'timeout "time" [
			redrpc/call/timeout other 'rpc/ping reduce [append/dup make binary! 8000000 #{00} 8000000] 0.2
		]
		checks/same "the link goes on" redrpc/call other 'rpc/ping [] 'pong
		redrpc/close other
	]

	code-cases: [
		"object-on-change" "object-method" "function" "function-empty" "function-twice"
		"function-and-body" "function-and-spec" "op-function" "call-function"
	]

	size-of: func [values [block!] return: [integer!]][
		length? redrpc/_redbin/encode redrpc/_graph/detach values 'plain no
	]

	;-- Redbin spells out sharing, positions and new lines, so equal sizes say more than `==`,
	;-- which also denies that NaN is NaN and would walk all 2^40 paths of share-doubling.
	alike?: func [name [string!] ours [block!] theirs [block!] return: [logic!]][
		to logic! all [
			any [find ["float-special" "share-doubling"] name ours == theirs]
			(mold/all/part ours 5000) == mold/all/part theirs 5000
			any [
				find ["tuple" "string-wide-unit-narrow-text"] name	;-- junk bytes; a needless width
				(size-of ours) = size-of theirs
			]
		]
	]

	corpus: func [
		"Sends every case of the corpus to a worker and back"
		link [object!] file [file!]
		/local line name value
	][
		foreach line read/lines file [
			redrpc/_graph/met-percent?: no				;-- back to this Red's own form
			name: copy/part line find line tab
			value: reduce [do load/all find/tail line tab]
			either find code-cases name [
				checks/fails name 'denied "code" [redrpc/call link 'test/echo value]
			][checks/that name alike? name value reduce [redrpc/call link 'test/echo value]]
		]
	]

	steady: func [
		"Calls until a file appears, now fast and now after a pause, and says how far it is"
		link [object!] stop [file!]
		/local n
	][
		n: 0
		until [
			n: n + 1
			checks/same "a steady call" redrpc/call link 'math/add reduce [n 1] n + 1
			if n % 5 = 0 [
				checks/same "a steady stream" length? items-of redrpc/start link 'demo/count [40] 40
				redrpc/call link 'demo/sleep [10]
			]
			if n % 20 = 0 [print ["calls:" n] wait 0.08]
			exists? stop
		]
	]

	one: func ["Makes one call" link [object!] plan [block!] "Method, arguments and timeout" /local request][
		request: redrpc/start/timeout link plan/1 plan/2 plan/3
		print "started call"
		print ["result" mold redrpc/result request]
	]

	report: func [began [date!] count [integer!]][
		print ["microseconds" 1e6 * (to float! difference now/precise began) / count]
	]

	bench: func ["Times calls" link [object!] plan [block!] "A count, and a method that adds" /local began][
		began: now/precise
		loop plan/1 [if 5 <> redrpc/call link plan/2 [2 3][do make error! "a wrong sum"]]
		report began plan/1
	]

	bare: func ["Times WRITE alone, with a call that is encoded once" link [object!] count [integer!] /local endpoint request began][
		endpoint: append copy link/channel/origin "/rpc"
		request: reduce ['post [Content-Type: "application/x-redbin"] save/as none load "[call 1 math/add [2 3]]" 'redbin]
		checks/same "a bare call" load/as write/binary endpoint request 'redbin [reply 1 5]
		began: now/precise
		loop count [write/binary endpoint request]
		report began count
	]
]
