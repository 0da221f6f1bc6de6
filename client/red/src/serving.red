Red [Title: "API: serving"]

publish: func [
	"Offers an object's functions as methods, to be answered during WORK and while calls wait"
	link [object!]
	prefix [word! path! string!] "The methods are PREFIX/NAME"
	service [object!]
	/only "Keep the other functions private"
		names [block!] "The words of those to offer"
	/local words [block!] word [word!] name [string!] method [block!] error [any-type!]
][
	words: words-of service
	remove-each word words [
		any [not any-function? get/any word op? get word find [on-change* on-deep-change*] word]
	]
	if only [
		foreach word names [
			unless find words word [_errors/raise 'bad-args rejoin ["the object has no function " mold word] none]
		]
		remove-each word words [not find names word]
	]
	if empty? words [_errors/raise 'bad-args "the object has no function to serve" none]
	foreach word words [
		name: rejoin [form prefix "/" form word]
		method: _specs/describe word
		_publishing/register link name method
	]
	exit
]

withdraw: func [
	"Stops offering the methods that were published under a prefix. Calls that have come are still answered"
	link [object!]
	prefix [word! path! string!]
	/local names [block!] name [string!] rest [string! none!]
][
	names: keys-of link/methods
	remove-each name names [
		rest: find/match/tail name rejoin [form prefix "/"]
		any [not rest find rest "/"]
	]
	if empty? names [_errors/raise 'bad-args rejoin ["nothing is published under " form prefix] none]
	foreach name names [_publishing/unregister link name]
	exit
]

serve: func [
	"Offers an object's functions as methods, and answers calls until a handler closes the link"
	link [object!]
	prefix [word! path! string!] "The methods are PREFIX/NAME"
	service [object!]
	/only "Keep the other functions private"
		names [block!] "The words of those to offer"
][
	either only [publish/only link prefix service names][publish link prefix service]
	while [not link/closed?][work link 24:00:00]
	exit
]

emit: func [
	"In a handler: sends an item of a stream, once the caller has room. An error if the caller has left"
	value [any-type!]
	/local incoming [object!]
][
	incoming: _incoming/running
	while [not any [_handlers/notice incoming incoming/credit > 0]][
		_loop/step incoming/channel/link incoming/deadline
	]
	if incoming/noticed? [_errors/raise 'cancelled "the caller has stopped reading" none]
	_handlers/send-value incoming 'item :value
	incoming/credit: incoming/credit - 1
	_channel/flush incoming/channel
	exit
]

fail: func [
	"In a handler: ends the call with a failure of its own"
	code [word!] "A word of your own, such as 'not-found, or a standard one"
	text [string!]
	detail [any-type!] "For the caller's program, or none"
	/local error [error!]
][
	error: _errors/make-error code text :detail
	_handlers/own-failure: error/arg1
	do error
]

cancelled?: func [
	"In a handler: tells whether the caller has stopped waiting"
	return: [logic!]
	/local incoming [object!]
][
	incoming: _incoming/running
	_channel/exchange incoming/channel 0:00:00
	_handlers/notice incoming
]

caller: func [
	"In a handler: returns the name of the caller's key, or none on a daemon without keys"
	return: [string! none!]
][
	select _incoming/running 'caller
]
