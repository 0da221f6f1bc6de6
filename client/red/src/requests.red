Red [Title: "Calls that we make: their state"]

;-- A request waits in link/unsent until there is a channel, and then in channel/requests until it is
;-- answered. If it never ran it goes back. With something for a callback, it is also in link/ready.

_requests: context [
	request!: object [
		link: channel: method: deadline: none
		item: none									;-- the last one that MORE? took
		extra: none									;-- the program's own
		id: payload: cast?: trace: none
		stale?: none								;-- whether the payload must be made again, with the time left
		write: none									;-- channel/writes when it was queued
		single?: none								;-- whether it belongs to one channel, and is never sent again
		tries: due: refusal: none					;-- for sending it again: how often, when, and why
		resume: state: none							;-- of a lasting stream: gives the arguments to go on with
		retried: none								;-- and the codes after which it does
		items: started?: window: none
		taken: none									;-- how many items were read since the last `more`
		eager?: none								;-- whether items count as read when they come
		on-item: on-end: ready?: owner: none
		outcome: none								;-- code, message, and the value or detail
	]
	spares: make block! 8

	make-request: func [
		link [object!] id [integer!] method [string!] deadline [time!] return: [object!]
		/local request [object!]
	][
		request: _base/obtain spares request!
		request/tries: request/taken: 0
		request/due: 0:00:00
		request/window: _incoming/window
		request/link: link
		request/id: id
		request/method: method
		request/deadline: deadline
		request/items: make block! 0
		request
	]

	notify: func ["Lines a request up for its callbacks, if it has something for them" request [object!]][
		if all [
			not request/ready?
			any [
				all [select request 'on-item not empty? request/items]
				all [select request 'on-end request/outcome]
			]
		][
			request/ready?: yes
			append request/link/ready request
		]
	]

	unlist: func [request [object!] /local place [block! none!]][
		case [
			request/channel [remove/part find request/channel/requests request/id 2]
			place: find/same request/link/unsent request [remove place]
		]
		request/channel: none
		request/link/changes: request/link/changes + 1.0
	]

	finish: func [
		"Records how a request ended: with no code and its value, or a code, message and detail"
		request [object!] code [word! none!] message [string! none!] value [any-type!]
	][
		unlist request
		request/outcome: reduce [code message :value]
		request/payload: none
		notify request
	]

	may-retry?: func [request [object!] code [word!] return: [logic!]][
		to logic! all [
			not request/single?
			not request/link/closed?
			either request/retried [find request/retried code][
				all [find [busy closing] code not request/started?]
			]
		]
	]

	take-failure: func [
		"Ends a request, or has it sent again if it never ran and there is time"
		request [object!] code [word!] message [string!] detail [any-type!]
		/local due [time!]
	][
		if may-retry? request code [
			due: _base/clock + max
				_base/field :detail 'retry-after time! 0:00:00
				either any [request/tries > 0 code = 'busy][_base/back-off request/tries][0:00:00]
			if due < request/deadline [
				unlist request
				request/due: due
				request/tries: request/tries + 1
				request/stale?: yes
				request/refusal: reduce [code message :detail]
				append request/link/unsent request
				exit
			]
		]
		finish request code message :detail
	]

	outcome-of: func ["Returns an ended request's result, or its failure as an error" request [object!] return: [any-type!]][
		either request/outcome/1 [
			_errors/make-error request/outcome/1 request/outcome/2 pick request/outcome 3
		][pick request/outcome 3]
	]
]
