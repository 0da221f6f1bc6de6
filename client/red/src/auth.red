Red [Title: "Keys and tags"]

_auth: context [
	tag-size: 32

	read-text: func [
		"Returns a file's text, which is UTF-8, or UTF-16 with a byte-order mark"
		file [file!] return: [string!]
		/local bytes [binary!] text [string!] big? [logic!] a [integer!] b [integer!]
	][
		bytes: read/binary file
		big?: #{FEFF} = copy/part bytes 2
		unless any [big? #{FFFE} = copy/part bytes 2] [return to string! bytes]
		text: make string! length? bytes
		foreach [a b] bytes [if b [append text to char! either big? [a * 256 + b][b * 256 + a]]]
		text
	]

	read-keys: func [
		"Returns a block for each section of a key file: its name and, if that is valid, its secret"
		file [file!] return: [block!]
		/local keys [block!] blank [bitset!] mark [bitset!] eol [bitset!]
			hex [bitset!] letter [bitset!] text [string!]
	][
		keys: make block! 2
		blank: charset " ^-^L^(1A)^(A0)^(FEFF)"
		mark: charset {"'^(2018)^(2019)^(201C)^(201D)}
		eol: charset "^/^M"
		hex: charset [#"0" - #"9" #"a" - #"f" #"A" - #"F"]
		letter: complement charset { ^-^/^M^(A0)"']}
		parse read-text file [
			any [
				any blank opt [
					"[" any blank "key" some blank opt mark copy text some letter (append/only keys reduce [text])
					| "secret" any blank ["=" | ":"] any blank opt mark copy text 64 hex
					ahead [end | blank | mark | eol]
					(unless empty? keys [append last keys _base/conceal debase/base text 16])
				]
				thru eol
			]
		]
		keys
	]

	read-key: func [
		"Returns the name and the concealed secret of a key"
		file [file!] name [string! none!] "Needed if the file has several" return: [block!]
		/local keys [block!] key [block!] fault [string! none!]
	][
		keys: read-keys file
		if name [remove-each key keys [name <> key/1]]
		fault: case [
			empty? keys [rejoin [" has no [key " any [name "NAME"] "] section"]]
			not single? keys [" has several keys: choose one with /name"]
			2 <> length? keys/1 [" must give the key one secret, of 64 hexadecimal digits"]
		]
		if fault [_base/raise 'denied rejoin [form file fault] none]
		keys/1
	]

	make-nonce: func [
		"Returns 32 random bytes"
		return: [binary!]
		/local draws [block!] nonce [binary!] draw [integer!]
	][
		draws: make block! 16						;-- RANDOM/SECURE only shuffles a binary!
		loop 16 [append draws (random/secure 65536) - 1]
		if 8 > length? unique draws [_base/raise 'denied "this system gives no random numbers" none]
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
		/local counter [binary!] signed [binary!] place [integer!]
	][
		counter: signer/2
		signed: append append copy counter to binary! tag-size + length? payload payload
		place: 8
		while [255 = pick counter place][poke counter place 0 place: place - 1]
		poke counter place 1 + pick counter place
		_sha256/hmac get signer/1 signed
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
