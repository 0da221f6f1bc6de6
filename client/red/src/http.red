Red [Title: "The HTTP carrier"]

;-- A carrier's EXCHANGE sends a channel's outbox, then waits a while for bytes to add to its inbox.
;-- It returns none, or the code and message of what ended the channel. Whenever the daemon may have
;-- taken some of the outbox, it counts that in channel/writes. It runs with the collector off.

_http: context [
	headers: [Content-Type: "application/x-redbin" Expect: ""]	;-- or libcurl stalls a large body

	from-daemon?: func [
		"Tells a daemon's answer from a proxy's. The first daemons sent neither Server nor Date"
		answer [block!] return: [logic!]
		/local server [any-type!]
	][
		if find [502 504] answer/1 [return no]
		server: select answer/2 'Server
		either server [to logic! find/match form server "redrpc"][not select answer/2 'Date]
	]

	take-other-answer: func [
		"Acts on a new session, a refusal, or the lack of an answer"
		channel [object!] answer [block! error!] return: [block! none!]
		/local status [integer!] daemon? [logic!] place [string! none!] text [string!]
	][
		if error? answer [channel/writes: channel/writes + 1.0 return [lost "does not answer"]]
		status: answer/1
		daemon?: from-daemon? answer
		unless all [daemon? find [400 403 404 413 503] status][channel/writes: channel/writes + 1.0]
		if all [status = 201 string? place: select answer/2 'Location][
			channel/session: place
			if answer/3 [append channel/inbox answer/3]
			return none
		]
		text: trim/lines any [attempt [to string! copy/part answer/3 200] copy ""]
		text: trim rejoin ["answered HTTP " status " " text]
		case [
			not daemon? [reduce ['lost rejoin ["was not heard from: a proxy or another server " text]]]
			all [status = 404 channel/session][[lost "has ended the session"]]
			status = 503 [[lost "is draining or full"]]
			true [reduce [either status = 403 ['denied]['lost] text]]
		]
	]

	exchange: func [channel [object!] patience [time!] return: [block! none!] /local answer [block! error!]][
		if channel/patience <> patience [
			channel/url: append copy channel/origin any [channel/session "/session"]
			append append channel/url "?wait=" _base/milliseconds patience
			channel/patience: if channel/session [patience]
			channel/post: reduce ['post headers channel/outbox]
		]
		answer: try [write/binary/info channel/url channel/post]
		clear channel/outbox
		either all [block? answer answer/1 = 200 channel/session][
			if answer/3 [append channel/inbox answer/3]	;-- Windows gives none for an empty body
			channel/writes: channel/writes + 1.0
			none
		][take-other-answer channel answer]
	]
]
