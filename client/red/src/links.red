Red [Title: "Links: addresses and reconnecting"]

_links: context [
	default-port: "7455"

	link!: object [
		timeout: 0:00:30							;-- of a call that names none
		bound?: no									;-- whether words are sent with their contexts
		addresses: none								;-- the one in use comes first
		key: key-file: key-name: none
		window: none								;-- from ATTACH
		channel: none								;-- the one for new calls
		channels: none								;-- every one that is not closed
		unsent: ready: none							;-- see _requests
		methods: none								;-- names, and what _specs/describe says of each
		unregistered: registering: none				;-- see _registry
		register-at: 0:00:00
		incoming: none								;-- the call that is being answered comes first
		handling?: notifying?: closed?: no			;-- whether a handler runs; whether a callback does
		last-id: 1									;-- 1 is the handshake's
		changes: 0.0								;-- counts whatever a wait may be waiting for
		dialing?: no								;-- whether the channel's greeting has yet to be judged
		faults: none								;-- the troubles of this round of the addresses
		rounds: 0									;-- how many in a row have failed
		dial-at: 0:00:00
		trouble: none								;-- why the last round failed: a code and a message
		warning: none								;-- the last thing said by WARN
	]

	parse-address: func [
		"Returns an address's text and HTTP origin and, unless it asks for HTTP, its host and port"
		address [any-type!] return: [block!]
		/local text [string!] host [string!] port [string!] digit [bitset!] plain [bitset!]
	][
		text: trim form :address
		if parse text ["http" opt "s" "://" skip to end][
			if #"/" = last text [take/last text]
			return reduce [text to url! text]
		]
		port: default-port
		digit: charset "0123456789"
		plain: complement charset ":/[]@?# "
		unless all [
			any [url? :address string? :address]
			parse text [
				opt "redrpc://"
				copy host ["[" some [plain | ":"] "]" | some plain]
				opt [":" copy port 1 5 digit]
				opt "/"
			]
			65536 > to integer! port
		][_errors/raise 'bad-args rejoin [text " is not an address like redrpc://127.0.0.1:7455"] none]
		reduce [text as url! rejoin ["http://" host ":" port] trim/with host "[]" port]
	]

	make-link: func [
		addresses [url! string! block!] return: [object!]
		/local link [object!] address [any-type!] name [word!]
	][
		link: copy link!
		foreach name [addresses channels unsent ready unregistered registering incoming faults][
			set in link name make block! 2
		]
		link/methods: make map! 8
		unless block? addresses [addresses: split form addresses ","]
		foreach address addresses [append/only link/addresses parse-address :address]
		if empty? link/addresses [_errors/raise 'bad-args "there is no address to connect to" none]
		link
	]

	next-id: func [link [object!] return: [integer!]][link/last-id: link/last-id % 2000000000 + 1]

	connected?: func [link [object!] return: [logic!]][
		either link/channel [link/channel/state = 'open][no]
	]

	warn: func ["Reports a lasting trouble once" link [object!] text [string!]][
		if text <> link/warning [_errors/warn link/warning: text]
	]

	recover: func ["Reports the end of such a trouble" link [object!]][
		if link/warning [_errors/warn rejoin ["the daemon at " link/channel/address/1 " accepts us again"]]
		link/warning: none
	]

	end-round: func [
		"Records that no address has answered. A refused key fails the calls that wait; the rest goes on trying"
		link [object!]
		/local code [word!] messages [string!] fault [block!] request [object!]
	][
		code: 'denied
		messages: make string! 80
		foreach fault link/faults [
			if fault/1 <> 'denied [code: 'lost]
			unless empty? messages [append messages "; "]
			append messages fault/2
		]
		clear link/faults
		link/trouble: reduce [code messages]
		link/rounds: link/rounds + 1
		link/dial-at: _base/clock + _base/back-off link/rounds
		link/changes: link/changes + 1.0
		if code = 'denied [
			foreach request copy link/unsent [
				unless select request 'resume [
					if request/cast? [_errors/warn rejoin ["a cast to " request/method " was not sent: " messages]]
					_requests/finish request code messages none
				]
			]
			unless all [empty? link/methods empty? link/unsent][warn link rejoin [messages "; trying again"]]
		]
	]

	judge: func ["Acts on the end of a greeting" link [object!] /local channel [object!] fault [word! none!]][
		channel: link/channel
		if channel/state = 'greeting [exit]
		if fault: _relay/fault channel [			;-- which says nothing of the daemon
			link/channel: _channel/open link channel/address _base/grace fault <> 'key-file
			exit
		]
		link/dialing?: no
		either channel/state = 'open [
			clear link/faults
			link/rounds: 0
			link/trouble: none
			link/dial-at: channel/opened + 0:00:00.05	;-- in case it is closed at once, again and again
			link/unregistered: keys-of link/methods
			link/register-at: 0:00:00
			if empty? link/methods [recover link]
		][
			append/only link/faults any [channel/trouble [lost "a daemon is draining"]]
			if (length? link/faults) >= length? link/addresses [end-round link]
		]
	]

	dial: func [
		"Takes the next step towards an open channel, without waiting. The key file is read afresh"
		link [object!]
	][
		if link/dialing? [judge link]
		while [not any [link/dialing? connected? link _base/clock < link/dial-at]][
			if link/channel [
				append/only link/addresses take link/addresses
				if link/key-file [link/key: any [attempt [_keyfile/read-key link/key-file link/key-name] link/key]]
			]
			link/channel: _channel/open link link/addresses/1 either link/rounds = 0 [_base/grace][0:00:05] yes
			link/dialing?: yes
			judge link
		]
	]
]
