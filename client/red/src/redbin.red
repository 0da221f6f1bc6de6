Red [Title: "Encoding and decoding"]

_redbin: context [
	codec: select system/codecs 'redbin				;-- called directly, as SAVE and LOAD are slow to interpret
	form-switch: in codec 'compact?					;-- none where Red has only the default form
	small: 256										;-- values; see PACK
	code!: make typeset! [any-function!]
	foreign!: make typeset! [routine! port! handle!]	;-- and event!, which has no name without View

	;-- Where Red has a compact form, writing a percent! in it leaks a register of the FPU, and
	;-- later arithmetic gives NaN. So from the first percent! on, we write the default form.
	encode: func [
		"Returns the payload of a value that is fit to send"
		value [any-type!] portable? [logic!] "In the default form, which every Red reads" return: [binary!]
		/local switched? [logic!] compact? [logic!] payload [binary! error!]
	][
		switched?: to logic! all [form-switch any [portable? _graph/met-percent?]]
		if switched? [compact?: get form-switch set form-switch no]
		payload: _base/uncollected [codec/encode :value none]
		if switched? [set form-switch compact?]
		if error? payload [do payload]
		payload
	]

	decode: func ["Returns a payload's value, or Red's error" payload [binary!] return: [any-type!]][
		_base/uncollected [codec/decode payload]
	]

	writes-removed-keys?: func [return: [logic!] /local table [map!]][
		table: make map! [1 1 2 2]
		remove/key table 1
		(encode table yes) <> encode make map! [2 2] yes
	]

	new-maps?: writes-removed-keys?

	made-global?: func [
		"Makes every spelling in a payload a global word, and tells whether any was not"
		payload [binary!] return: [logic!]
		/local before [integer!] spelling [string!]
	][
		before: length? words-of system/words
		foreach spelling _peek/symbols payload [attempt [to word! spelling]]
		before < length? words-of system/words
	]

	encode-fitted: func [
		part [block!] fitted [block!] bare? [logic!] return: [binary!]
	][
		either bare? [encode first fitted yes][encode head change/only part first fitted no]
	]

	fit-and-encode: func [
		part [block!] values [block!] mode [word!] bare? [logic!] return: [binary!]
		/local fitted [block! error! none!] payload [binary!]
	][
		if fitted: _graph/detach/within values mode small [return encode-fitted part fitted bare?]
		loop 2 [
			unless block? fitted: _base/uncollected [_survey/shortcut values mode new-maps?] [break]
			payload: encode-fitted part fitted bare?
			unless made-global? payload [return payload]
		]
		encode-fitted part _graph/detach values mode bare?
	]

	explain: func [
		"Says why a value cannot be encoded"
		value [any-type!] error [error!] return: [string!]
		/local values [block!] place [string! none!]
	][
		values: either block? :value [value][reduce [:value]]
		case [
			place: attempt [_graph/locate values foreign!] [rejoin [place " cannot be encoded"]]
			place: attempt [_graph/locate values code!] [
				rejoin [place " cannot be encoded; redrpc/data-of leaves an object's functions out"]
			]
			true [rejoin ["a value cannot be encoded: " _errors/describe error]]
		]
	]

	pack: func [
		"Returns the payload of a message, of which one part is the program's and may be anything"
		part [block!] "The message, at that part" bound? [logic!] "Keep the words' bindings"
		code [word!] "Of the failure, if it cannot be encoded"
		/bare "Only that part, as for a file"
		return: [binary!]
		/local values [block!] payload [binary! error!]
	][
		values: copy/part part 1
		payload: try [fit-and-encode part values either bound? ['bound]['plain] bare]
		if error? payload [_errors/raise code explain first values payload none]
		payload
	]
]
