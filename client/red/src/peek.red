Red [Title: "What a payload tells without being decoded"]

_peek: context [
	rest: none										;-- the bytes not yet read
	compact?: no

	advance: func [count [integer!]][rest: skip rest count]

	fixed: func ["Reads 32 bits, low byte first" return: [integer!]][
		advance 4
		to integer! reverse copy/part skip rest -4 4
	]

	varint: func [
		"Reads 7 bits a byte, low ones first"
		return: [integer!]
		/local value [integer!] shift [integer!]
	][
		value: shift: 0
		until [
			value: rest/1 and 127 << shift or value
			shift: shift + 7
			advance 1
			128 > pick rest -1
		]
		value
	]

	number: func [return: [integer!]][either compact? [varint][fixed]]

	read-header: func [
		"Moves to a payload's records, and returns their size as declared, and the text of its symbols"
		payload [binary!] return: [block!]
		/local size [integer!] count [integer!] length [integer!] text [binary!]
	][
		compact?: odd? payload/8
		rest: skip payload 8
		number										;-- the roots
		size: number
		if payload/8 and 4 = 0 [return reduce [size #{}]]
		count: number
		length: number
		advance 4 * count
		text: copy/part rest length
		advance length
		reduce [size text]
	]

	whole?: func [
		"Tells whether bytes are Redbin of version 2, and as long as their header says"
		payload [binary!] return: [logic!]
		/local header [block!]
	][
		to logic! attempt [
			all [
				find/match payload #{52454442494E 02}
				payload/8 and 2 = 0					;-- not compressed
				header: read-header payload
				header/1 = length? rest
			]
		]
	]

	symbols: func [
		"Returns the spellings in a payload, in the order of first use"
		payload [binary!] return: [block!]
		/local spellings [block!] letter [bitset!] bytes [binary!]
	][
		spellings: make block! 8
		letter: complement charset [0]
		parse second read-header payload [any [copy bytes some letter (append spellings to string! bytes) | skip]]
		spellings
	]

	heading: func [
		"Returns the kind, as a string, and the id of a message as the daemon writes it"
		payload [binary!] return: [block! none!]
		/local kind [string!]
	][
		unless find/match payload "REDBIN" [return none]
		kind: first symbols payload
		unless compact? [advance 28 return reduce [kind fixed]]	;-- a block's, a word's and an integer's head
		advance 4									;-- a short block's head, and a word
		if rest/1 >= 128 [return reduce [kind rest/1 - 128]]
		advance 1
		reduce [kind varint >>> 1]
	]
]
