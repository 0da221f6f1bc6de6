Red [Title: "Running callbacks"]

_callbacks: context [
	run-with: func [
		"Runs the program's function outside any handler. An error in it is reported, as View does"
		callback [any-function!] value [any-type!] other [any-type!] request [object!]
		/local outer [object! none!] outer-trace [any-type!] error [any-type!] done? [logic!]
	][
		outer: _incoming/current
		outer-trace: trace
		_incoming/current: none
		trace: request/trace
		set/any 'error try/all [do [callback :value :other] done?: yes]
		_incoming/current: outer
		trace: outer-trace
		if all [not done? error? :error][
			_errors/warn rejoin ["a callback for " request/method " failed: " _errors/describe error]
		]
	]

	run: func [callback [any-function!] value [any-type!] request [object!]][run-with :callback :value request request]

	take-item: func ["Removes a stream's next item, which makes room for another" request [object!] return: [any-type!]][
		unless request/eager? [_frames/grant request 1]
		take request/items
	]

	read-ahead: func [
		"Lets a stream that nobody is reading run to its end. Its items are kept"
		request [object!]
	][
		unless any [request/eager? select request 'on-item][
			request/eager?: yes
			_frames/grant request length? request/items
		]
	]

	run-due: func [
		"Runs the callbacks that are due, in order. One that waits holds the others back"
		link [object!]
		/local request [object!] callback [any-function! none!]
	][
		if link/notifying? [exit]
		link/notifying?: yes
		loop length? link/ready [
			request: take link/ready
			if select request 'on-item [
				loop length? request/items [
					if empty? request/items [break]	;-- the callback has cancelled it
					run select request 'on-item take-item request request
				]
			]
			request/ready?: no
			callback: select request 'on-end
			if all [:callback request/outcome any [empty? request/items not select request 'on-item]][
				request/on-end: none
				run :callback _requests/outcome-of request request
			]
			_requests/notify request
		]
		link/notifying?: no
	]

	due?: func [link [object!] return: [logic!]][not any [link/notifying? empty? link/ready]]
]
