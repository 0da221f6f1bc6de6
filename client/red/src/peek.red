Red [Title: "The kind and id of a message that Red cannot load"]

_peek: context [
	rest: none										;-- the bytes not yet read

	pass: func [count [integer!]][rest: skip rest count]

	fixed: func ["Reads 32 bits, low byte first" return: [integer!]][
		pass 4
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
			pass 1
			128 > pick rest -1
		]
		value
	]

	number: func [compact? [logic!] return: [integer!]][either compact? [varint][fixed]]

	heading: func [
		"Returns the kind, as a string, and the id of a message as the daemon writes it"
		payload [binary!] return: [block! none!]
		/local compact? [logic!] symbols [integer!] size [integer!] kind [string!]
	][
		unless find/match payload "REDBIN" [return none]
		compact?: odd? payload/8
		rest: skip payload 8
		loop 2 [number compact?]					;-- the roots, and their size
		symbols: number compact?
		size: number compact?
		pass 4 * symbols
		kind: to string! copy/part rest find rest #{00}	;-- the first symbol that was met
		pass size
		unless compact? [pass 28 return reduce [kind fixed]]	;-- a block's, a word's and an integer's head
		pass 4										;-- a short block's head, and a word
		if rest/1 >= 128 [return reduce [kind rest/1 - 128]]
		pass 1
		reduce [kind varint >>> 1]
	]
]
