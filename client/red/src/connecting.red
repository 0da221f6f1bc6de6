Red [Title: "API: links"]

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
	/local link [object!] deadline [time!]
][
	if all [name not key][_errors/raise 'bad-args "/name chooses a key of the file that /key gives" none]
	link: _links/make-link addresses
	link/bound?: bound
	if key [
		link/key: _keyfile/read-key file key-name
		link/key-file: clean-path file
		link/key-name: key-name
	]
	deadline: _base/clock + to time! any [span 0]
	until [
		_links/dial link
		case [
			link/dialing? [_loop/turn link _base/never]
			not link/trouble []
			any [link/trouble/1 = 'denied _base/clock >= deadline][_errors/raise link/trouble/1 link/trouble/2 none]
			true [
				link/dial-at: min link/dial-at deadline
				wait 0.001 * _base/milliseconds link/dial-at - _base/clock
			]
		]
		_links/connected? link
	]
	link
]

connected?: func [
	"Tells whether a link had a daemon when it last looked. It never waits"
	link [object!] return: [logic!]
][
	_links/connected? link
]

close: func [
	"Closes a link and cancels its calls. In a handler, the link closes once that has answered"
	link [object!]
][
	link/closed?: yes
	unless link/handling? [_loop/shut link]
	exit
]
