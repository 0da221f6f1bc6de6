Red [Title: "API: calling"]

call: func [
	"Calls a method and returns its result. A failure is an error, with its code in arg2"
	link [object!]
	method [word! path! string!]
	args [block!] "Sent as they are, without being reduced"
	/timeout "Instead of link/timeout"
		span [time! number!] "A number is seconds"
	return: [any-type!]
	/local outcome [block! object!]
][
	outcome: _calls/make-call link method args
		either any [span _incoming/current not time? link/timeout][_calls/time-limit link span][link/timeout]
	either block? outcome [pick outcome 3][also result outcome _base/release _requests/spares outcome]
]

cast: func [
	"Sends a call that runs at most once and gets no answer. Without a daemon, later waits send it"
	link [object!]
	method [word! path! string!]
	args [block!] "Sent as they are, without being reduced"
	/local request [object!]
][
	request: _calls/make-request link method to time! link/timeout
	request/cast?: yes
	_loop/push _calls/submit request args
	if all [request/outcome request/outcome/1][do _requests/outcome-of request]
	if request/outcome [_base/release _requests/spares request]
	exit
]

start: func [
	"Starts a call without waiting, and returns its request. Without a daemon, later waits send it"
	link [object!]
	method [word! path! string!]
	args [block!] "Sent as they are, without being reduced"
	/timeout "For the whole call, instead of link/timeout"
		span [time! number!] "A number is seconds"
	return: [object!]
	/local request [object!]
][
	request: _calls/submit _calls/make-request link method _calls/time-limit link span args
	_loop/push request
	if all [request/outcome not request/write request/outcome/1 <> 'lost][do _requests/outcome-of request]
	request
]

more?: func [
	"Waits for a stream's next item and puts it in request/item. False at the end; a failure is an error"
	request [object!] "From START"
	return: [logic!]
][
	_loop/await request
	if select request 'on-item [_callbacks/run-due request/link]
	if any [empty? request/items select request 'on-item][
		if request/outcome/1 [do _requests/outcome-of request]
		return no
	]
	set/any in request 'item _callbacks/take-item request
	yes
]

result: func [
	"Waits for the end of a call, skipping any unread items, and returns its result"
	request [object!] "From START"
	return: [any-type!]
][
	while [more? request][]
	pick request/outcome 3
]

cancel: func [
	"Gives up a call, which may have run or may yet; or ends a subscription"
	request [object!] "From START or SUBSCRIBE"
	/local channel [object! none!]
][
	channel: request/channel
	clear request/items
	_calls/cancel request rejoin [request/method " was cancelled"]
	if channel [_channel/flush channel]
	exit
]

each: func [
	"Evaluates a block for each item of a stream, and returns the result. Leaving early cancels the call"
	'word [word! lit-word!] "Is set to the item"
	request [object!] "From START"
	body [block!]
	return: [any-type!] "After BREAK, none or its value"
	/local outcome [any-type!] ended? [logic!]
][
	;-- Only the interpreter's loop sees a BREAK in the body, and TRY/ALL turns other ways out into errors.
	set/any 'outcome do [
		try/all [
			forever [
				if ended?: not more? request [break]
				set/any to word! word select request 'item
				do body
			]
		]
	]
	if ended? [return pick request/outcome 3]
	cancel request
	case [
		unset? :outcome [none]
		not error? :outcome [:outcome]
		outcome/id = 'throw [throw select outcome 'arg1]
		true [do outcome]
	]
]
