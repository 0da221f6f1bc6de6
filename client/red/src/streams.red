Red [Title: "Streams that outlast a connection"]

_streams: context [
	window: 256

	report-end: func [error [any-type!] request [object!]][
		if all [error? :error not find [cancelled timeout] request/outcome/1][
			_errors/warn rejoin [request/method " has ended: " error/arg1]
		]
	]

	open: func [
		"Starts a stream with no deadline but the program's, and waits for its first item. A refusal is an error"
		link [object!] method [string!] span [time! number! none!] state [object!]
		resume [function!] "Gets the request, and returns the arguments to start or go on with"
		return: [object!]
		/local request [object!] deadline [time!]
	][
		request: _calls/make-request link method if span [to time! span]
		request/window: window
		request/state: state
		_calls/encode request do [resume request]
		append link/unsent request
		deadline: _base/clock + _calls/time-limit link none
		while [not any [request/started? request/outcome]][
			case [
				_base/clock < deadline [_loop/step link deadline]
				request/channel [
					_calls/cancel request "no answer"
					_errors/raise 'timeout rejoin [method " did not answer in time"] none
				]
				true [_calls/expire request]
			]
		]
		if all [not request/started? request/outcome/1][do _requests/outcome-of request]
		set in request 'resume :resume
		set in request 'on-end :report-end
		request/retried: [busy closing lost storage]
		if all [request/outcome request/outcome/1 find request/retried request/outcome/1][restart request]
		request
	]

	restart: func ["Has a stream sent again, in place of the one that is under way" request [object!]][
		if request/channel [_frames/post request/channel reduce ['cancel request/id]]
		_requests/unlist request
		request/id: _links/next-id request/link
		request/outcome: none
		request/stale?: yes
		append request/link/unsent request
	]

	listen: func ["Hands a stream's items to a function from now on" request [object!] take-item [function!] return: [object!]][
		set in request 'on-item :take-item
		_requests/notify request
		request
	]
]
