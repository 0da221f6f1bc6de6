Red [Title: "Publishing and withdrawing a method"]

_publishing: context [
	settle: func [
		"Waits for the end of a request of the library's own, while no handler and no callback runs"
		request [object!] return: [word! none!] "The failure's code"
	][
		while [not request/outcome][_loop/turn request/link _base/never]
		request/outcome/1
	]

	register: func [
		"Publishes a method. A refusal is an error"
		link [object!] name [string!] method [block!]
		/local request [object!] deadline [time!]
	][
		deadline: _base/clock + link/timeout
		until [
			request: _calls/make-request link "rpc/register" deadline - _base/clock
			settle _calls/submit request _registry/arguments name method
			any [request/outcome/1 <> 'lost _base/clock >= deadline]
		]
		if request/outcome/1 [do _requests/outcome-of request]
		put link/methods name method
	]

	unregister: func [
		"Withdraws a method. Calls that the daemon has already sent keep their handler"
		link [object!] name [string!]
		/local incoming [object!]
	][
		if _links/connected? link [settle _calls/send-single link/channel "rpc/unregister" reduce [name] _registry/patience]
		foreach incoming link/incoming [if incoming/method = name [incoming/handler: select link/methods name]]
		remove/key link/methods name
	]
]
