Red [Title: "The API"]

connect: func [
	"Connects to a daemon, and returns the link"
	addresses [url! string! block!] "Such as redrpc://127.0.0.1:7455; with several, it moves on when one fails"
	/key "Prove a key, and accept only a daemon that has it"
		file [file!] "A key file, as from `redrpc keygen`"
	/name "Choose among the file's keys"
		key-name [string!]
	/retry "Keep trying if no daemon answers"
		span [time! number!] "For this long; a number is seconds"
	/bound "Send words with the objects that they are bound to"
	return: [object!]
	/local link [object!]
][
	link: _links/make-link addresses
	link/bound?: bound
	if key [link/key: _auth/read-key file key-name]
	_links/channel-for link _base/clock + to time! any [span 0]
	link
]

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
	outcome: _links/call link method args _links/time-limit link span
	either block? outcome [pick outcome 3][also result outcome _base/release _links/spare-requests outcome]
]

cast: func [
	"Sends a call that gets no answer, not even a failure. It runs at most once"
	link [object!]
	method [word! path! string!]
	args [block!] "Sent as they are, without being reduced"
	/local request [object!] channel [object!]
][
	request: _links/make-request link method args to time! link/timeout
	until [
		channel: _links/channel-for link request/deadline
		_wire/post channel reduce ['cast 0 request/method request/args]
		channel/unsent: request
		_wire/flush channel
		if channel/unsent [
			if _base/clock >= request/deadline [_base/raise 'unreachable channel/trouble/2 none]
			_base/back-off request/tries: request/tries + 1 request/deadline
		]
		not channel/unsent
	]
	exit
]

start: func [
	"Starts a call without waiting, and returns a request for MORE?, RESULT and CANCEL"
	link [object!]
	method [word! path! string!]
	args [block!] "Sent as they are, without being reduced"
	/timeout "For the whole call, instead of link/timeout"
		span [time! number!] "A number is seconds"
	return: [object!]
	/local request [object!]
][
	request: _links/submit _links/make-request link method args _links/time-limit link span
	_wire/flush request/channel
	while [all [request/outcome _links/may-retry? request]][
		_links/retry request
		if request/channel [_wire/flush request/channel]
	]
	request
]

more?: func [
	"Waits for a stream's next item and puts it in request/item. False at the end; a failure is an error"
	request [object!] "From START"
	return: [logic!]
	/local outcome [block!]
][
	_links/advance request
	if empty? request/items [
		outcome: request/outcome
		if outcome/1 [_base/raise outcome/1 outcome/2 pick outcome 3]
		return no
	]
	set/any in request 'item take request/items
	request/taken: request/taken + 1
	if all [request/channel request/taken * 2 >= _wire/window][
		_wire/post request/channel reduce ['more request/id request/taken]
		request/taken: 0
	]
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
	"Gives up a call. It may have run, or may yet"
	request [object!] "From START"
	/local channel [object! none!]
][
	channel: request/channel
	clear request/items
	if any [channel _links/may-retry? request][
		_wire/end-request request 'cancelled rejoin [request/method " was cancelled"] none
	]
	if channel [_wire/post channel reduce ['cancel request/id] _wire/flush channel]
	exit
]

publish: func [
	"Offers an object's functions as methods, to be answered during WORK and while calls wait"
	link [object!]
	prefix [word! path! string!] "The methods are PREFIX/NAME"
	service [object!]
	/local word [word!] name [string!] method [block!] count [integer!]
][
	count: 0
	foreach word words-of service [
		if all [any-function? get/any word not op? get word not find [on-change* on-deep-change*] word][
			name: rejoin [form prefix "/" form word]
			method: _jobs/describe-method word
			until [
				_links/register _links/channel-for link _base/clock + link/timeout name method
				_links/connected? link
			]
			put link/methods name method
			count: count + 1
		]
	]
	if count = 0 [_base/raise 'bad-args "the object has no function to serve" none]
	exit
]

work: func [
	"Answers calls to the published methods for a while, or until the link is closed"
	link [object!]
	span [time! number!] "A number is seconds; 0 answers only what has already come"
	/local deadline [time!] channel [object!] late? [logic!]
][
	if link/working? [_base/raise 'error "a handler cannot serve its own link" none]
	deadline: _base/clock + to time! span
	while [not any [late? link/closed?]][
		unless _links/connected? link [_links/tidy link]
		if all [empty? link/jobs _links/reconnect link deadline empty? link/jobs][
			_wire/exchange link/channel deadline - _base/clock	;-- the last answer leaves with this
			_links/check-pulse link/channel
		]
		late?: _base/clock >= deadline
		if _jobs/due? link [
			channel: _jobs/perform link
			if any [late? _jobs/due? link channel/state <> 'open][_wire/flush channel]
		]
	]
	if link/closed? [_links/shut link]
	exit
]

serve: func [
	"Offers an object's functions as methods, and answers calls until a handler closes the link"
	link [object!]
	prefix [word! path! string!] "The methods are PREFIX/NAME"
	service [object!]
][
	publish link prefix service
	while [not link/closed?][work link 24:00:00]
	exit
]

emit: func [
	"In a handler: sends an item of a stream, once the caller has room. An error if the caller has left"
	value [any-type!]
	/local job [object!]
][
	job: _jobs/running
	while [all [job/credit <= 0 not job/cancelled? job/channel/state <> 'closed _base/clock < job/deadline]][
		_wire/exchange job/channel job/deadline - _base/clock
	]
	if any [job/cancelled? job/channel/state = 'closed _base/clock >= job/deadline][
		_base/raise 'cancelled "the caller has stopped reading" none
	]
	job/credit: job/credit - 1
	_jobs/send-value job 'item :value
	_wire/flush job/channel
	exit
]

cancelled?: func [
	"In a handler: tells whether the caller has stopped waiting"
	return: [logic!]
	/local job [object!]
][
	job: _jobs/running
	_wire/exchange job/channel 0:00:00
	to logic! any [job/cancelled? job/channel/state = 'closed _base/clock >= job/deadline]
]

caller: func [
	"In a handler: returns the name of the caller's key, or none on a daemon without keys"
	return: [string! none!]
][
	select _jobs/running 'caller
]

close: func [
	"Closes a link and cancels its calls. In a handler, the link closes once that has answered"
	link [object!]
][
	link/closed?: yes
	unless link/working? [_links/shut link]
	exit
]
