Red [Title: "Relays: a local process that holds the connection, and signs"]

;-- Under `redrpc pool` every channel goes through the pool's relay. Elsewhere a console on Linux
;-- starts one of its own, with `redrpc relay`, where its key would be slow or it has a window.

_relay: context [
	read-relay: func [
		"Returns the token, HTTP origin and port that TOKEN@127.0.0.1:PORT names, or none"
		text [string! none!] return: [block! none!]
		/local token [string!] port [string!] hex [bitset!] digit [bitset!]
	][
		hex: charset "0123456789abcdef"
		digit: charset "0123456789"
		all [
			text
			parse text [copy token some hex "@127.0.0.1:" copy port 1 5 digit opt "^/"]
			reduce [token as url! rejoin ["http://127.0.0.1:" port] port]
		]
	]

	pools: read-relay get-env "REDRPC_RELAY"
	own: none										;-- the one that we started
	may-start?: all [system/platform = 'Linux #either redrpc-native? [no][yes]]
	answered?: no									;-- whether that one has ever answered

	;-- The stock console has a View for the terminal, and most of its scripts open no window.
	graphical?: to logic! all [system/view 'terminal <> select system/build/config 'GUI-engine]

	start: func ["Runs the tool, which is tried only once if it fails" /local output [string!]][
		output: copy ""
		attempt [do [system/words/call/output/error {"${REDRPC_TOOL:-redrpc}" relay} output copy ""]]
		own: read-relay output
		may-start?: to logic! own
		answered?: no
	]

	choose: func ["Returns the relay for a link's next channel, or none" link [object!] return: [block! none!]][
		case [
			pools [pools]
			not any [graphical? link/window all [link/key not _sha256/checksum-works?]][none]
			true [if all [may-start? not own][start] own]
		]
	]

	divert: func [
		"Points a new channel at a relay, if there is one for it, and queues the frame that says where it leads"
		channel [object!] sign? [logic!] "Whether the relay is to use the key for us"
		/local link [object!] relay [block! none!] file [string!]
	][
		link: channel/link
		relay: if channel/host [choose link]		;-- an http:// address may be a proxy's
		unless relay [exit]
		file: either all [sign? link/key][to-local-file link/key-file][""]
		_frames/post channel _graph/detach reduce [
			'cast 0 "rpc/relay" reduce [relay/1 channel/address/1 file any [link/key-name ""]]
		] 'plain
		channel/relay: relay
		channel/origin: relay/2
		channel/host: "127.0.0.1"
		channel/port: relay/3
		if sign? [channel/key: none]
	]

	fault: func [
		"After a greeting: tells whether the relay was `gone`, or could not read the `key-file`, or else none"
		channel [object!] return: [word! none!]
	][
		unless channel/relay [return none]
		if all [same? channel/relay own not channel/session][	;-- killed, or hidden by a proxy
			may-start?: answered?
			own: none
			return 'gone
		]
		answered?: yes
		all [channel/link/key not channel/key channel/trouble channel/trouble/1 = 'error 'key-file]
	]
]
