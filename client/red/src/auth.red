Red [Title: "Nonces and tags"]

_auth: context [
	tag-size: 32

	make-nonce: func [
		"Returns 32 random bytes"
		return: [binary!]
		/local draws [block!] nonce [binary!] draw [integer!]
	][
		draws: make block! 16						;-- RANDOM/SECURE only shuffles a binary!
		loop 16 [append draws (random/secure 65536) - 1]
		if 8 > length? unique draws [_errors/raise 'denied "this system gives no random numbers" none]
		nonce: make binary! 32
		foreach draw draws [append nonce skip to binary! draw 2]
		nonce
	]

	make-signer: func [
		"Returns the key and frame counter of one direction, from the two hello payloads"
		secret [word!] label [string!] hellos [binary!] return: [block!]
	][
		reduce [
			_base/conceal _sha256/hmac get secret append to binary! label hellos
			copy #{0000000000000000}
		]
	]

	next-tag: func [
		"Returns the tag of the next frame in a signer's direction"
		signer [block!] payload [binary!] return: [binary!]
		/local counter [binary!] tag [binary!] place [integer!]
	][
		counter: signer/2
		tag: _sha256/hmac get signer/1 append append copy counter to binary! tag-size + length? payload payload
		place: 8
		while [255 = pick counter place][poke counter place 0 place: place - 1]
		poke counter place 1 + pick counter place
		tag
	]

	same-tag?: func [
		"Compares two tags in a time that does not tell where they differ"
		ours [binary!] theirs [binary!] return: [logic!]
		/local bits [integer!] byte [integer!]
	][
		bits: (length? ours) xor length? theirs
		foreach byte ours xor theirs [bits: bits or byte]
		zero? bits
	]
]
