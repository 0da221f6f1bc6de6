Red [Title: "Key files"]

_keyfile: context [
	;-- What Windows-1252 has from 80h to 9Fh. Its other bytes are their own code points.
	windows-letters: rejoin [
		"^(20AC)^(81)^(201A)^(0192)^(201E)^(2026)^(2020)^(2021)^(02C6)^(2030)^(0160)^(2039)^(0152)^(8D)^(017D)^(8F)"
		"^(90)^(2018)^(2019)^(201C)^(201D)^(2022)^(2013)^(2014)^(02DC)^(2122)^(0161)^(203A)^(0153)^(9D)^(017E)^(0178)"
	]

	read-line: func [
		"Returns the text of a line, which is UTF-8 or else Windows-1252"
		bytes [binary!] return: [string!]
		/local text [string! none!] byte [integer!]
	][
		if bytes = #{EFBBBF} [return copy ""]		;-- on a lone byte-order mark, 0.6.6 reads past the end
		text: attempt [to string! bytes]
		if all [text bytes = to binary! text][return text]
		text: make string! length? bytes
		foreach byte bytes [append text any [if byte > 127 [pick windows-letters byte - 127] to char! byte]]
		text
	]

	read-text: func [
		"Returns a file's text. UTF-16 needs a byte-order mark"
		file [file!] return: [string!]
		/local bytes [any-type!] text [string!] big? [logic!] letter [bitset!] line [binary!]
			a [integer!] b [integer! none!]
	][
		bytes: attempt [read/binary file]
		unless binary? bytes [_errors/raise 'denied rejoin [form file " cannot be read"] none]
		text: make string! length? bytes
		big?: #{FEFF} = copy/part bytes 2
		either any [big? #{FFFE} = copy/part bytes 2][
			foreach [a b] bytes [if b [append text to char! either big? [a * 256 + b][b * 256 + a]]]
		][
			letter: complement charset "^/^M"
			parse bytes [any [copy line some letter (append append text read-line line lf) | skip]]
		]
		text
	]

	read-keys: func [
		"Returns a block for each section of a key file: its name and, if that is valid, its secret. Rights are the daemon's affair"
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
		parse append read-text file lf [
			any [
				ahead skip							;-- at the end, 0.6.6's THRU looks one character further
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
		if fault [_errors/raise 'denied rejoin [form file fault] none]
		keys/1
	]
]
