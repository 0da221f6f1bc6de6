Red [Title: "API: many calls side by side"]

_batch: context [
	default-limit: func [
		"Returns how many calls of a method can run at once, so that none spends its time in the daemon's queue"
		link [object!] method [word! path! string!] return: [integer!]
		/local methods [any-type!] workers [integer!]
	][
		methods: attempt [call link "rpc/methods" []]
		workers: _base/field if map? :methods [select methods form method] 'workers integer! 0
		either workers > 0 [workers][8]
	]

	launch: func [
		"Starts one call. If it cannot even be sent, its request has failed"
		link [object!] method [word! path! string!] args [block!] span [time! number! none!] return: [object!]
		/local request [object! error!] error [error!]
	][
		request: try [start/timeout link method args any [span link/timeout]]
		if error? request [
			error: request
			unless _errors/message-of error [do error]
			request: _requests/make-request link 0 form method 0:00:00
			_requests/finish request error/arg2 _errors/message-of error none
		]
		request
	]
]

map: func [
	"Calls a method once for each block of arguments, side by side. Returns the results in order; a failure is an error! there"
	link [object!]
	method [word! path! string!]
	arguments [block!] "A block of arguments for each call"
	/limit "Instead of the number of the method's workers"
		most [integer!] "Calls in flight"
	/timeout "For each call, from when it is sent, instead of link/timeout"
		span [time! number!] "A number is seconds"
	/retry "Make a call again if it fails with `lost`, though it may have run"
		times [integer!] "At most this often"
	/progress "Tell a function of each call that has ended"
		callback [any-function!] "Gets how many have ended and, if it takes them, the call's position and result"
	return: [block!]
	/local results [block!] flying [block!] sent [integer!] ended [integer!] args [any-type!]
		request [object!] place [block!] error [any-type!]
][
	foreach args arguments [
		unless block? :args [_errors/raise 'bad-args "each call's arguments must be a block of their own" none]
	]
	if all [limit most < 1][_errors/raise 'bad-args "the limit must be at least 1" none]
	results: append/dup make block! length? arguments none length? arguments
	unless any [limit empty? arguments][most: _batch/default-limit link method]
	flying: make block! 8
	sent: ended: 0
	while [ended < length? results][
		while [all [sent < length? results most > length? flying]][
			sent: sent + 1
			append flying request: _batch/launch link method pick arguments sent span
			request/state: reduce [sent any [times 0]]
		]
		request: first-done flying
		remove find/same flying request
		place: request/state
		if all [request/outcome/1 = 'cancelled any [link/closed? all [_incoming/current _incoming/current/noticed?]]][
			do _requests/outcome-of request
		]
		either all [request/outcome/1 = 'lost place/2 > 0][
			append flying request: _batch/launch link method pick arguments place/1 span
			request/state: reduce [place/1 place/2 - 1]
		][
			poke results place/1 _requests/outcome-of request
			_base/release _requests/spares request
			ended: ended + 1
			if progress [
				error: try [do [callback ended place/1 pick results place/1] none]
				if error [foreach request flying [cancel request] do error]
			]
		]
	]
	results
]
