Red [Title: "The HTTP carrier"]

;-- EXCHANGE sends all of a channel's outbox, then waits a while for bytes to add to its inbox.
;-- It returns none, or the code and message of what ended the channel. Once the daemon may have
;-- taken the outbox, it clears channel/unsent. It runs with the collector off.

_http: context [
	headers: [Content-Type: "application/x-redbin" Expect: ""]	;-- or libcurl stalls a large body

	take-other-answer: func [
		"Acts on a new session, a refusal, or the lack of an answer"
		channel [object!] answer [block! error!] return: [block! none!]
		/local status [integer!] place [string! none!] text [string!]
	][
		status: either block? answer [answer/1][0]
		unless find [400 403 404 413 503] status [channel/unsent: none]
		if all [status = 201 string? place: select answer/2 'Location][channel/session: place]
		case [
			all [channel/session status = 201][append channel/inbox answer/3 none]
			status = 0 [[lost "does not answer"]]
			all [status = 404 channel/session][[lost "has ended the session"]]
			status = 503 [[lost "is draining or full"]]
			true [
				text: trim/lines any [attempt [to string! copy/part answer/3 200] copy ""]
				reduce [either status = 403 ['denied]['lost] rejoin ["answered HTTP " status " " text]]
			]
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
			append channel/inbox answer/3
			channel/unsent: none
		][take-other-answer channel answer]
	]
]
