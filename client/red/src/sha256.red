Red [Title: "SHA-256 and HMAC"]

_sha256: context [
	as-words: func [
		"Returns big-endian bytes as 32-bit words"
		bytes [binary!] return: [block!]
		/local words [block!]
	][
		words: make block! 64
		loop (length? bytes) / 4 [
			append words to integer! copy/part bytes 4
			bytes: skip bytes 4
		]
		words
	]

	initial: make vector! as-words #{
		6A09E667 BB67AE85 3C6EF372 A54FF53A 510E527F 9B05688C 1F83D9AB 5BE0CD19
	}
	constants: make vector! as-words #{
		428A2F98 71374491 B5C0FBCF E9B5DBA5 3956C25B 59F111F1 923F82A4 AB1C5ED5
		D807AA98 12835B01 243185BE 550C7DC3 72BE5D74 80DEB1FE 9BDC06A7 C19BF174
		E49B69C1 EFBE4786 0FC19DC6 240CA1CC 2DE92C6F 4A7484AA 5CB0A9DC 76F988DA
		983E5152 A831C66D B00327C8 BF597FC7 C6E00BF3 D5A79147 06CA6351 14292967
		27B70A85 2E1B2138 4D2C6DFC 53380D13 650A7354 766A0ABB 81C2C92E 92722C85
		A2BFE8A1 A81A664B C24B8B70 C76C51A3 D192E819 D6990624 F40E3585 106AA070
		19A4C116 1E376C08 2748774C 34B0BCB5 391C0CB3 4ED8AA4A 5B9CCA4F 682E6FF3
		748F82EE 78A5636F 84C87814 8CC70208 90BEFFFA A4506CEB BEF9A3F7 C67178F2
	}

	#either redrpc-native? [
		schedule: make vector! 64

		compress-natively: routine [state [vector!] data [binary!] k [vector!] w [vector!]][
			redrpc-native/sha256-compress
				as int-ptr! vector/rs-head state
				binary/rs-head data
				as int-ptr! vector/rs-head k
				as int-ptr! vector/rs-head w
		]

		compress: func ["Mixes 64 bytes into the state" state [vector!] data [binary!]][
			compress-natively state data constants schedule
		]
	][
		;-- An integer sum that overflows is an error in Red. So words are added as floats, from
		;-- a bias of 2^35 + 2^31 that keeps the sum positive, and then brought back to 32 bits.
		compress: func [
			"Mixes 64 bytes into the state"
			state [vector!] data [binary!]
			/local w [block!] sum [float!] x y i a b c d e f g h
		][
			w: as-words copy/part data 64
			loop 48 [
				x: w/2
				y: w/15
				append w to integer! 36507222016.0 + w/1 + w/10
					+ (x >>> 4 xor (x >>> 15) xor x >>> 3 xor (x << 11 xor x << 14))
					+ (y >>> 2 xor y >>> 7 xor y >>> 10 xor (y << 2 xor y << 13))
					% 4294967296.0 - 2147483648.0
				w: next w
			]
			w: head w
			a: state/1 b: state/2 c: state/3 d: state/4 e: state/5 f: state/6 g: state/7 h: state/8
			repeat i 64 [
				sum: 36507222016.0 + h + constants/:i + w/:i + (f xor g and e xor g)
					+ (e >>> 14 xor e >>> 5 xor e >>> 6 xor (e << 5 xor e << 14 xor e << 7))
				h: g g: f f: e
				e: to integer! sum + d % 4294967296.0 - 2147483648.0
				sum: sum + (a or b and c or (a and b))
					+ (a >>> 9 xor a >>> 11 xor a >>> 2 xor (a << 11 xor a << 9 xor a << 10))
				d: c c: b b: a
				a: to integer! sum % 4294967296.0 - 2147483648.0
			]
			i: 0
			foreach x reduce [a b c d e f g h][
				i: i + 1
				state/:i: to integer! 36507222016.0 + state/:i + x % 4294967296.0 - 2147483648.0
			]
		]
	]

	deadline: none									;-- past which OWN-DIGEST gives up: interpreted, it takes 13 s a megabyte

	own-digest: func [
		"Returns the SHA-256 of some bytes, without the system's help"
		data [binary!] return: [binary!]
		/local size [integer!] state [vector!] result [binary!] word [integer!]
	][
		size: length? data
		data: append copy data #{80}
		append/dup data #{00} 55 - size and 63
		append data to binary! size >>> 29
		append data to binary! size << 3
		state: copy initial
		until [
			if all [deadline size > 1024 _base/clock > deadline][
				_errors/raise 'timeout "the time ran out while a large frame was being authenticated" none
			]
			compress state data
			tail? data: skip data 64
		]
		result: make binary! 32
		foreach word state [append result to binary! word]
		result
	]

	;-- CHECKSUM asks the Linux kernel, and returns junk without a word where that is not allowed.
	checksum-works?: #{BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD}
		= attempt [checksum #{616263} 'SHA256]

	worth-a-program: 1024							;-- bytes, which take OWN-DIGEST as long as starting one does
	program-works?: none							;-- until it has been tried

	;-- CALL drops the output of a program that ends before it is read, so each further try lingers.
	run-program: func [
		"Returns what sha256sum says of some bytes, or of none at all; or none if it fails"
		data [binary! none!] return: [binary! none!]
		/local command [string!] output [string!] status [integer! none!]
	][
		foreach command ["sha256sum" {sh -c "sha256sum && sleep 0.1"} {sh -c "sha256sum && sleep 1"}][
			output: copy ""
			status: attempt [do [system/words/call/input/output/error command any [data %/dev/null] output copy ""]]
			if status <> 0 [return none]
			if #" " = pick output 65 [return debase/base copy/part output 64 16]
		]
		none
	]

	;-- The first run is fed nothing: writing to a program that did not start would kill us.
	program-digest: func [
		"Returns the SHA-256 that the system's sha256sum gives, or none. The bytes go through a pipe"
		data [binary!] return: [binary! none!]
	][
		if none? program-works? [
			program-works?: #{E3B0C44298FC1C149AFBF4C8996FB92427AE41E4649B934CA495991B7852B855} = run-program none
		]
		if program-works? [run-program data]
	]

	digest: func ["Returns the SHA-256 of some bytes" data [binary!] return: [binary!]][
		case [
			checksum-works? [checksum data 'SHA256]
			#either redrpc-native? [no][worth-a-program < length? data][any [program-digest data own-digest data]]
			true [own-digest data]
		]
	]

	inner-pad: append/dup make binary! 64 #{36} 64
	outer-pad: append/dup make binary! 64 #{5C} 64

	hmac: func [
		"Returns an HMAC-SHA-256. CHECKSUM/WITH is not used: when it fails it returns the key"
		key [binary!] data [binary!] return: [binary!]
	][
		key: either 64 < length? key [digest key][copy key]
		append/dup key #{00} 64 - length? key
		digest append key xor outer-pad digest append key xor inner-pad data
	]
]
