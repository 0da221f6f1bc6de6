Red [Title: "API: going on while calls are under way"]

done?: func [
	"Tells whether a call has ended, so that RESULT will not wait. It never waits itself"
	request [object!] "From START"
	return: [logic!]
][
	unless request/outcome [
		_callbacks/read-ahead request
		_loop/turn request/link 0:00:00
		_loop/flush request/link
	]
	to logic! request/outcome
]

then: func [
	"Has a function called once a call has ended, from inside WORK or any wait. Returns the request"
	request [object!] "From START"
	callback [any-function!] "Gets the result or the error!, and the request if it takes two arguments"
	return: [object!]
][
	set in request 'on-end :callback
	_callbacks/read-ahead request
	_requests/notify request
	request
]

on-item: func [
	"Has a function called for each item of a stream, from inside WORK or any wait. Returns the request"
	request [object!] "From START"
	callback [any-function!] "Gets the item, and the request if it takes two arguments"
	return: [object!]
][
	set in request 'on-item :callback
	if request/eager? [
		request/eager?: no
		request/taken: request/taken - length? request/items	;-- these have been counted
	]
	_requests/notify request
	request
]

first-done: func [
	"Waits until one of several calls has ended, and returns its request; none if there is none, or in time"
	requests [block!] "Requests from START, or words that hold them. They may be of several links"
	/timeout "Wait no longer than this; the calls go on"
		span [time! number!] "A number is seconds"
	return: [object! none!]
	/local deadline [time!] links [block!] link [object!] request [object!] late? [logic!]
][
	deadline: either timeout [_base/clock + to time! span][_base/never]
	requests: reduce requests
	links: make block! 1
	foreach request requests [
		_callbacks/read-ahead request
		unless find/same links request/link [append links request/link]
	]
	until [
		foreach request requests [if request/outcome [return request]]
		if any [late? empty? links][return none]
		late?: _base/clock >= deadline
		foreach link links [_loop/step link either single? links [deadline][min deadline _base/clock + 0:00:00.005]]
		no
	]
]

work: func [
	"Answers calls and runs callbacks for a while, or until the link is closed"
	link [object!]
	span [time! number!] "A number is seconds; 0 does all that is ready, and does not wait"
	/local deadline [time!]
][
	if link/handling? [_errors/raise 'error "a handler cannot serve its own link" none]
	span: to time! span
	deadline: _base/clock + span
	case [
		link/closed? []
		span <= 0:00:00 [_loop/catch-up link 0:00:01 64]
		true [
			until [_loop/step/serving link deadline any [link/closed? _base/clock >= deadline]]
			_loop/flush link
		]
	]
	if link/closed? [_loop/shut link]
	exit
]
