Red [
	Title:   "redrpc"
	Purpose: "Call and serve functions through a redrpc daemon, with Red values"
	File:    %redrpc.red
	Tabs:    4
	Notes: {
		This file is assembled from client/red/src by client/red/assemble.sh. Edit it there.

		Interpreted, this file speaks HTTP. Compiled for Linux, it opens a TCP socket.
		The API, at the end of the file, is the same either way; docs/red.md is its manual.

		A LINK is what the user holds: addresses, a key and the published methods.
		A CHANNEL is one connection or HTTP session of a link; a link outlives its channels.
		A REQUEST is a call that we make, and a JOB is a call that we answer.

		The parts whose names start with _ are private. The mark also keeps them apart from a
		program's global objects, which the compiler would prefer in a path.

		What a peer sent is only ever touched with PICK, FIRST and get-words, which do not evaluate.
	}
]

#do [redrpc-native?: all [Rebol config/OS = 'Linux]]	;-- Rebol is true only in the compiler

#if redrpc-native? [#system [
	redrpc-native: context [

		;=== socket.reds: TCP through the C library ===

		address!: alias struct! [						;-- struct addrinfo
			flags    [integer!]
			family   [integer!]
			type     [integer!]
			protocol [integer!]
			size     [integer!]
			bytes    [byte-ptr!]
			name     [c-string!]
			next     [address!]
		]
		watch!: alias struct! [							;-- struct pollfd
			socket [integer!]
			events [integer!]							;-- two shorts: wanted, and seen
		]
		moment!: alias struct! [						;-- struct timespec
			seconds     [integer!]
			nanoseconds [integer!]
		]

		#import [LIBC-file cdecl [
			c-resolve: "getaddrinfo" [
				host [byte-ptr!] port [byte-ptr!] hints [address!] list [int-ptr!] return: [integer!]
			]
			c-release: "freeaddrinfo" [list [address!]]
			c-socket:  "socket" [family [integer!] type [integer!] protocol [integer!] return: [integer!]]
			c-connect: "connect" [socket [integer!] address [byte-ptr!] size [integer!] return: [integer!]]
			c-set: "setsockopt" [
				socket [integer!] level [integer!] name [integer!] value [int-ptr!] size [integer!]
				return: [integer!]
			]
			c-get: "getsockopt" [
				socket [integer!] level [integer!] name [integer!] value [int-ptr!] size [int-ptr!]
				return: [integer!]
			]
			c-send: "send" [
				socket [integer!] data [byte-ptr!] size [integer!] flags [integer!] return: [integer!]
			]
			c-receive: "recv" [
				socket [integer!] data [byte-ptr!] size [integer!] flags [integer!] return: [integer!]
			]
			c-poll:  "poll" [watches [watch!] count [integer!] milliseconds [integer!] return: [integer!]]
			c-close: "close" [socket [integer!] return: [integer!]]
			c-clock: "clock_gettime" [clock [integer!] moment [moment!] return: [integer!]]
			c-errno: "__errno_location" [return: [int-ptr!]]
		]]

		poll-in:        0001h
		poll-out:       0004h
		no-signal:      4000h							;-- MSG_NOSIGNAL
		stream-socket:  00080801h						;-- SOCK_STREAM, SOCK_NONBLOCK, SOCK_CLOEXEC
		socket-level:   1
		socket-error:   4
		tcp-level:      6
		tcp-no-delay:   1
		interrupted:    4
		try-again:      11
		in-progress:    115
		monotonic:      1

		last-error: func [return: [integer!] /local place [int-ptr!]][
			place: c-errno
			place/value
		]

		;-- The result of send or recv as: bytes moved, 0 for "not now", or -1 for a dead socket.
		progress: func [count [integer!] return: [integer!]][
			if count > 0 [return count]
			either all [count < 0 any [last-error = try-again last-error = interrupted]][0][-1]
		]

		await: func [
			socket [integer!] events [integer!] milliseconds [integer!] return: [logic!]
			/local watch [watch! value]
		][
			watch/socket: socket
			watch/events: events
			0 < c-poll watch 1 milliseconds
		]

		microsecond: func [return: [integer!] /local moment [moment! value]][
			c-clock monotonic moment
			moment/nanoseconds / 1000
		]

		;-- To sleep and be woken can take longer than a nearby daemon needs to answer. So we first stay
		;-- awake for a moment; each time that this was in vain, twice as many waits go without it.
		vigil:          100								;-- microseconds
		longest-break:  255								;-- waits
		break-length:   0
		break-left:     0

		answered-soon?: func [socket [integer!] return: [logic!] /local began [integer!]][
			if break-left > 0 [break-left: break-left - 1 return false]
			began: microsecond
			until [
				if await socket poll-in 0 [break-length: 0 return true]
				(1000000 + microsecond - began) % 1000000 >= vigil
			]
			break-left: break-length
			if break-length < longest-break [break-length: break-length * 2 + 1]
			false
		]

		dial-one: func [
			address [address!] milliseconds [integer!] return: [integer!]
			/local socket [integer!] fault [integer!] size [integer!] enabled [integer!]
		][
			socket: c-socket address/family stream-socket 0
			if socket < 0 [return -1]
			fault: 0
			size: size? integer!
			if 0 <> c-connect socket address/bytes address/size [
				fault: last-error
				if all [fault = in-progress await socket poll-out milliseconds][
					c-get socket socket-level socket-error :fault :size
				]
			]
			if fault <> 0 [c-close socket return -1]
			enabled: 1
			c-set socket tcp-level tcp-no-delay :enabled size
			socket
		]

		dial: func [
			host [byte-ptr!] port [byte-ptr!] milliseconds [integer!] return: [integer!]
			/local hints [address! value] address [address!] list [integer!] socket [integer!]
		][
			set-memory as byte-ptr! hints null-byte size? address!
			hints/type: stream-socket and FFh
			list: 0
			if 0 <> c-resolve host port hints :list [return -1]
			socket: -1
			address: as address! list
			while [all [socket < 0 address <> null]][
				socket: dial-one address milliseconds
				address: address/next
			]
			c-release as address! list
			socket
		]

		;=== sha256.reds: SHA-256's compression function ===

		rotate: func [x [integer!] bits [integer!] return: [integer!]][
			(x >>> bits) or (x << (32 - bits))
		]

		;-- SHA-256's compression function, as in _sha256/compress below. `w` is room for 64 words.
		sha256-compress: func [
			state [int-ptr!] data [byte-ptr!] k [int-ptr!] w [int-ptr!]
			/local p [int-ptr!] a b c d e f g h i x y
		][
			p: w
			loop 16 [
				x: 0
				loop 4 [x: x << 8 or as integer! data/value data: data + 1]
				p/value: x
				p: p + 1
			]
			p: w
			loop 48 [
				x: (rotate p/2 7) xor (rotate p/2 18) xor (p/2 >>> 3)
				y: (rotate p/15 17) xor (rotate p/15 19) xor (p/15 >>> 10)
				p/17: p/1 + x + p/10 + y
				p: p + 1
			]
			a: state/1 b: state/2 c: state/3 d: state/4 e: state/5 f: state/6 g: state/7 h: state/8
			i: 0
			loop 64 [
				i: i + 1
				x: (rotate e 6) xor (rotate e 11) xor (rotate e 25)
				x: x + h + (f xor g and e xor g) + k/i + w/i
				y: (rotate a 2) xor (rotate a 13) xor (rotate a 22)
				y: y + ((a and b) or (a or b and c))
				h: g g: f f: e e: d + x d: c c: b b: a a: x + y
			]
			state/1: state/1 + a state/2: state/2 + b state/3: state/3 + c state/4: state/4 + d
			state/5: state/5 + e state/6: state/6 + f state/7: state/7 + g state/8: state/8 + h
		]
	]
]]

redrpc: context [

	;=== base.red: Time, errors and secrets ===

	_base: context [
		epoch: now/utc/precise

		clock: func ["Returns the time since the library was loaded" return: [time!]][
			difference now/utc/precise epoch
		]

		milliseconds: func [
			"Returns a span as whole milliseconds, from none to a minute's"
			span [time!] return: [integer!]
		][
			to integer! 0.999 + (1000.0 * to float! max 0:00:00 min span 0:01:00)
		]

		back-off: func [
			"Sleeps before another try: longer after each, at most 2 s, and not past the deadline"
			tries [integer!] deadline [time!]
			/local longest [float!]
		][
			longest: min 2.0 0.01 * (1 << min tries 8)
			wait 0.001 * milliseconds min deadline - clock to time! longest * (0.005 * (100 + random/secure 100))
		]

		raise: func [
			"Throws a user error whose arg1 is the text, arg2 the code and arg3 the detail"
			code [word!] message [string!] detail [any-type!]
		][
			cause-error 'user 'message [rejoin [form code ": " message] code if value? 'detail [:detail]]
		]

		describe: func [
			"Returns an error's message, without its place in the source"
			error [error!] return: [string!]
			/local text [string!]
		][
			error: copy error
			error/stack: none							;-- it points at calls that have ended, and FORM would read them
			text: form error
			clear any [find/last text "^/*** Where:" tail text]
			copy any [find/match/tail text "*** User Error: " find/match/tail text "*** " text]
		]

		;-- Red 0.6.6 corrupts its memory if it collects garbage while it is in libcurl or in Redbin.
		;-- But it collects only when it runs out of room, and that may happen there every time.
		heap-ceiling: 0

		resume-collecting: func ["Follows RECYCLE/OFF"][
			recycle/on
			if stats > heap-ceiling [
				recycle
				heap-ceiling: 1.5 * stats + 2e6
			]
		]

		uncollected: func [
			"Evaluates a block with the collector off, and returns its result or its error"
			body [block!] return: [any-type!]
			/local result [any-type!]
		][
			recycle/off
			set/any 'result try body
			resume-collecting
			:result
		]

		;-- An object costs Red 2 KB, and collecting garbage is most of what a small call costs.
		obtain: func [
			"Returns an object whose fields are all none: a spare one, or a copy of the prototype"
			spares [block!] prototype [object!] return: [object!]
		][
			any [take/last spares copy prototype]
		]

		release: func ["Keeps an object, which nothing refers to, for OBTAIN" spares [block!] used [object!]][
			set used none
			if 8 > length? spares [append spares used]
		]

		conceal: func [
			"Returns a word to GET a secret from, so that molding or sending its holder shows nothing"
			bytes [binary!] return: [word!]
			/local holder [object!]
		][
			holder: construct [secret: none]
			set in holder 'secret bytes
			in holder 'secret
		]
	]

	;=== sha256.red: SHA-256 and HMAC ===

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
			until [compress state data tail? data: skip data 64]
			result: make binary! 32
			foreach word state [append result to binary! word]
			result
		]

		;-- CHECKSUM asks the Linux kernel, and returns junk without a word where that is not allowed.
		checksum-works?: #{BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD}
			= attempt [checksum #{616263} 'SHA256]

		digest: func ["Returns the SHA-256 of some bytes" data [binary!] return: [binary!]][
			either checksum-works? [checksum data 'SHA256][own-digest data]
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

	;=== auth.red: Keys and tags ===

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

	;=== graph.red: Values that are fit to send ===

	_graph: context [
		bindable!:  make typeset! [any-word! refinement!]
		container!: make typeset! [any-block! map! object! error!]
		notable!:   union union bindable! container! make typeset! [percent!]
		met-percent?: no								;-- for _wire/encode

		rebind: func [
			"Returns a word or refinement bound to an object, if that has such a word"
			word [any-word! refinement!] owner [object!] return: [any-word! refinement!]
		][
			either refinement? word [first bind reduce [word] owner][bind word owner]
		]

		unbind: func [
			"Returns a word or refinement bound to the global context, which Redbin leaves out"
			word [any-word! refinement!] return: [any-word! refinement!]
		][
			word: rebind word system/words
			if all [any-word? word not same? system/words context? word][
				attempt [to word! form to word! word]	;-- loading a spelling makes it a global word
				word: rebind word system/words
			]
			word
		]

		make-shell: func [
			"Returns a container's copy, and a block of the values that are yet to be made fit for it"
			original [any-block! map! object! error!] return: [block!]
			/local twin [any-block! object! error!] fields [block!] values [block!] word [word!]
		][
			case [
				any-block? original [twin: copy original reduce [twin twin]]
				map? original [reduce [make map! length? original new-line/all body-of original off]]
				object? original [
					fields: make block! 8
					values: make block! 8				;-- VALUES-OF misses unset fields of a loaded object
					foreach word words-of original [
						append fields to set-word! word
						append/only values get/any word
					]
					reduce [construct append fields none values]
				]
				true [
					twin: copy original
					if block? select twin 'near [twin/near: copy twin/near]
					if integer? select twin 'stack [twin/stack: none]	;-- an address in this process
					reduce [twin values-of twin]
				]
			]
		]

		twin-of: func [
			"Returns the one copy that a walk makes of a container; a new one is filled later"
			original [any-block! map! object! error!] walk [block!] "Originals, and their shells"
			return: [any-block! map! object! error!]
			/local identity [any-block! map! object! error!] seen [hash! none!] twin [any-type!]
		][
			identity: case [
				hash? original [head original]
				any-block? original [as block! head original]
				true [original]
			]
			seen: find/same/only walk/1 identity
			unless seen [
				if all [any-block? identity not find identity notable!][return original]
				seen: back tail append/only walk/1 identity
				append/only walk/2 make-shell identity
			]
			twin: first pick walk/2 index? seen
			case [
				hash? original [at twin index? original]
				any-block? original [as type? original at twin index? original]
				true [twin]
			]
		]

		fit-word: func [
			"Returns a word that is global or, if its binding is kept, bound to its object's copy"
			word [any-word! refinement!] walk [block!] bound? [logic!] return: [any-word! refinement!]
			/local owner [any-type!]
		][
			unless all [bound? any-word? word][return unbind word]
			set/any 'owner context? word
			either all [object? :owner not same? owner system/words][
				rebind unbind word twin-of owner walk
			][word]
		]

		fill-shell: func [
			"Makes a shell's values fit, and stores them in it"
			shell [block!] walk [block!] bound? [logic!]
			/local twin [any-type!] place [any-block! none!] value [any-type!] line? [logic!] word [word!]
		][
			twin: first shell
			place: either hash? twin [twin][as block! second shell]
			while [place: find place notable!][
				value: first place
				line?: new-line? place
				poke place 1 case [
					find bindable! type? value [fit-word value walk bound?]
					percent? value [met-percent?: yes value]
					true [twin-of value walk]
				]
				new-line place line?
				place: next place
			]
			place: second shell
			if map? twin [extend/case twin place]
			if any-object? twin [
				foreach word words-of twin [set-quiet in twin word first place place: next place]
			]
		]

		detach: func [
			{Returns a block's equal in which words are global and maps are new (Red 0.6.6 writes
			one that lost a key wrongly). Sharing, cycles and positions are kept; nothing is changed}
			values [block!] bound? [logic!] "Keep the words' bindings" return: [block!]
			/local walk [block!] shells [block!]
		][
			unless find head values notable! [return values]
			walk: reduce [make hash! 8 shells: make block! 8]
			values: twin-of values walk
			while [not tail? shells][					;-- a queue, so depth costs no stack
				fill-shell first shells walk bound?
				shells: next shells
			]
			values
		]
	]

	;=== peek.red: The kind and id of a message that Red cannot load ===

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

	;=== http.red: The HTTP carrier ===

	;-- EXCHANGE sends all of a channel's outbox, then waits a while for bytes to add to its inbox.
	;-- It returns none, or the code and message of what ended the channel. Once the daemon may have
	;-- taken the outbox, it clears channel/unsent. It runs with the collector off.

	_http: context [
		headers: [Content-Type: "application/x-redbin" Expect: ""]	;-- or libcurl stalls a large body

		take-other-answer: func [
			"Acts on a new session, a refusal, or the lack of an answer"
			channel [object!] answer [block! error!] return: [block! none!]
			/local status [integer!] place [string! none!] text [string!]
		][
			status: either block? answer [answer/1][0]
			unless find [400 403 404 413 503] status [channel/unsent: none]
			if all [status = 201 string? place: select answer/2 'Location][channel/session: place]
			case [
				all [channel/session status = 201][append channel/inbox answer/3 none]
				status = 0 [[lost "does not answer"]]
				all [status = 404 channel/session][[lost "has ended the session"]]
				status = 503 [[lost "is draining or full"]]
				true [
					text: trim/lines any [attempt [to string! copy/part answer/3 200] copy ""]
					reduce [either status = 403 ['denied]['lost] rejoin ["answered HTTP " status " " text]]
				]
			]
		]

		exchange: func [channel [object!] patience [time!] return: [block! none!] /local answer [block! error!]][
			if channel/patience <> patience [
				channel/url: append copy channel/origin any [channel/session "/session"]
				append append channel/url "?wait=" _base/milliseconds patience
				channel/patience: if channel/session [patience]
				channel/post: reduce ['post headers channel/outbox]
			]
			answer: try [write/binary/info channel/url channel/post]
			clear channel/outbox
			either all [block? answer answer/1 = 200 channel/session][
				append channel/inbox answer/3
				channel/unsent: none
			][take-other-answer channel answer]
		]
	]

	;=== tcp.red: The TCP carrier ===

	#if redrpc-native? [
		_tcp: context [
			scratch: append/dup make binary! 65536 #{00} 65536

			dial: routine [host [binary!] port [binary!] milliseconds [integer!] return: [integer!]][
				redrpc-native/dial binary/rs-head host binary/rs-head port milliseconds
			]

			hang-up: routine [socket [integer!] return: [integer!]][redrpc-native/c-close socket]

			ready?: routine [
				socket [integer!] writing? [logic!] milliseconds [integer!] return: [logic!]
				/local events [integer!]
			][
				events: redrpc-native/poll-in
				if writing? [events: events or redrpc-native/poll-out]
				redrpc-native/await socket events milliseconds
			]

			answered-soon?: routine [socket [integer!] return: [logic!]][redrpc-native/answered-soon? socket]

			send-some: routine [socket [integer!] data [binary!] return: [integer!]][
				redrpc-native/progress
					redrpc-native/c-send socket binary/rs-head data binary/rs-length? data redrpc-native/no-signal
			]

			receive-some: routine [socket [integer!] room [binary!] return: [integer!]][
				redrpc-native/progress
					redrpc-native/c-receive socket binary/rs-head room binary/rs-length? room 0
			]

			connect: func [
				"Returns a connected socket, or none"
				host [string!] port [string!] patience [time!] return: [integer! none!]
				/local socket [integer!]
			][
				socket: dial append to binary! host #{00} append to binary! port #{00} _base/milliseconds patience
				if socket >= 0 [socket]
			]

			receive: func [
				"Adds what has arrived to the inbox, and tells whether the connection still stands"
				channel [object!] return: [logic!]
				/local count [integer!]
			][
				count: receive-some channel/socket scratch
				if count > 0 [append channel/inbox copy/part scratch count]	;-- APPEND/PART would copy it all
				count >= 0
			]

			exchange: func [
				channel [object!] patience [time!] return: [block! none!]
				/local rest [binary!] count [integer!] asks? [logic!]
			][
				rest: channel/outbox
				asks?: to logic! all [not tail? rest patience > 0:00:00]
				while [not tail? rest][
					count: send-some channel/socket rest
					if count < 0 [receive channel return [lost "closed the connection"]]
					rest: skip rest count
					if count = 0 [						;-- read too: the daemon may be waiting for that
						unless ready? channel/socket yes _base/milliseconds to time! channel/link/timeout [
							return [lost "has stopped reading"]
						]
						unless receive channel [return [lost "closed the connection"]]
					]
				]
				clear channel/outbox
				channel/unsent: none
				if all [
					any [
						all [asks? answered-soon? channel/socket]
						ready? channel/socket no _base/milliseconds patience
					]
					not receive channel
				][[lost "closed the connection"]]
			]
		]
	]

	;=== wire.red: Channels: frames and messages ===

	_wire: context [
		frame-ceiling: 1 << 30
		window: 16										;-- items that a stream may be ahead of its reader

		channel!: object [
			link: address: none
			state: 'open								;-- then 'leaving, once either side said bye; then 'closed
			trouble: none								;-- why it closed: a code and a message
			complaint: none								;-- the text of the daemon's last `fail 0`
			socket: origin: session: none				;-- for TCP; for HTTP
			url: post: patience: none					;-- the last HTTP request, which serves again for the same wait
			inbox: outbox: none
			hello: greeting: none						;-- the first payload each way
			signer: checker: none						;-- with a key
			trusted?: no								;-- whether a redrpc daemon, with our key if any, has answered
			max-frame: 16 * 1024 * 1024
			ping: none
			heard: 0:00:00
			requests: none								;-- ids, and the requests that await an answer
			unsent: none								;-- the request in the outbox
		]

		job!: object [channel: id: method: args: caller: deadline: credit: cancelled?: none]
		spare-jobs: make block! 8

		codec: select system/codecs 'redbin				;-- called directly, as SAVE and LOAD are slow to interpret
		form-switch: in codec 'compact?					;-- none where Red has only the default form
		verbs: make block! 8							;-- the global words that have started a message

		;-- Where Red has a compact form, writing a percent! in it leaks a register of the FPU, and
		;-- later arithmetic gives NaN. So from the first percent! on, we write the default form.
		encode: func [
			"Returns a message's payload"
			message [block!] return: [binary!]
			/local switched? [logic!] compact? [logic!] payload [binary! error!]
		][
			change message first any [find verbs message/1 back tail append verbs _graph/unbind message/1]
			switched?: to logic! all [_graph/met-percent? form-switch]
			if switched? [compact?: get form-switch set form-switch no]
			payload: _base/uncollected [codec/encode message none]
			if switched? [set form-switch compact?]
			if error? payload [do payload]
			payload
		]

		decode: func [
			"Returns a payload's message, or none if it holds none that this Red can read"
			payload [binary!] return: [block! none!]
			/local message [any-type!]
		][
			set/any 'message _base/uncollected [codec/decode payload]
			if all [block? :message word? pick message 1 integer? pick message 2][message]
		]

		queue: func [
			"Queues a payload as a frame, and returns it"
			channel [object!] payload [binary!] return: [binary!]
			/local size [integer!]
		][
			size: length? payload
			if channel/signer [size: size + _auth/tag-size]
			if size > channel/max-frame [
				_base/raise 'too-large rejoin [
					"a frame of " size " bytes is over the daemon's max-frame of " channel/max-frame
				] none
			]
			append append channel/outbox to binary! size payload
			if channel/signer [append channel/outbox _auth/next-tag channel/signer payload]
			payload
		]

		post: func [
			"Queues a message, whose values must be fit to send, and returns its payload"
			channel [object!] message [block!] return: [binary!]
		][
			queue channel encode message
		]

		end-request: func [
			"Records how a request ended: with no code and its value, or a code, message and detail"
			request [object!] code [word! none!] message [string! none!] value [any-type!]
			/local channel [object! none!]
		][
			channel: request/channel
			if channel [remove/part find channel/requests request/id 2]
			request/channel: none
			request/outcome: reduce [code message :value]
		]

		drop: func [
			"Closes a channel at once, and ends its requests"
			channel [object!] code [word!] reason [string!]
			/local message [string!] request [object!] id [integer!]
		][
			if channel/state = 'closed [exit]
			channel/state: 'closed
			#if redrpc-native? [if channel/socket [_tcp/hang-up channel/socket]]
			remove find/same channel/link/channels channel
			message: rejoin ["the daemon at " channel/address/1 " " reason]
			if channel/complaint [append message rejoin [" (it last said: " channel/complaint ")"]]
			channel/trouble: reduce [code message]
			foreach [id request] copy channel/requests [
				end-request request either same? request channel/unsent ['closing]['lost] message none
			]
		]

		leave: func ["Says bye, once: what is under way may finish" channel [object!]][
			if channel/state = 'open [
				channel/state: 'leaving
				post channel reduce ['bye 0 "done"]
			]
		]

		field: func [
			"Returns a value from a peer's map if it has the right type, or else a default"
			options [any-type!] name [word!] type [datatype!] default [any-type!] return: [any-type!]
		][
			either all [map? :options type = type? select options name][select options name][:default]
		]

		take-call: func [
			"Answers a ping, or queues a job"
			channel [object!] message [block!]
			/local job [object!] options [any-type!]
		][
			job: _base/obtain spare-jobs job!
			job/channel: channel
			job/id: pick message 2
			job/method: form pick message 3
			if job/method = "rpc/ping" [post channel reduce ['reply job/id _graph/unbind 'pong] exit]
			job/args: pick message 4
			set/any 'options pick message 5
			job/caller: field :options 'key string! none
			job/credit: field :options 'window integer! window
			job/deadline: channel/heard + field :options 'timeout time! channel/link/timeout
			append channel/link/jobs job
		]

		find-job: func [channel [object!] id [integer!] return: [object! none!] /local job [object!]][
			foreach job channel/link/jobs [if all [job/id = id same? job/channel channel][return job]]
			none
		]

		take-complaint: func [
			"Acts on a failure of no call: of the hello, of a cast, or of the connection, which then closes"
			channel [object!] code [word!] text [string!]
		][
			either channel/trusted? [channel/complaint: text][drop channel code rejoin ["says: " text]]
		]

		take-message: func [
			"Acts on a message. It runs no handler, so nothing here is entered twice"
			channel [object!] message [block!]
			/local id [integer!] request [object! none!] job [object! none!]
		][
			id: pick message 2
			request: select channel/requests id
			switch pick message 1 [
				reply [if request [end-request request none none pick message 3]]
				call  [take-call channel message]
				item  [if request [append/only request/items pick message 3 request/started?: yes]]
				fail  [
					if request [end-request request pick message 3 pick message 4 pick message 5]
					if id = 0 [take-complaint channel pick message 3 pick message 4]
				]
				more   [if job: find-job channel id [job/credit: min 1000000 job/credit + min 1000000 pick message 3]]
				cancel [if job: find-job channel id [job/cancelled?: yes]]
				bye    [leave channel]
				hello  [
					channel/trusted?: yes
					channel/max-frame: field pick message 3 'max-frame integer! channel/max-frame
					channel/ping: field pick message 3 'ping time! none
				]
			]
		]

		take-payload: func [
			"Acts on a payload. One that this Red cannot load, such as a newer Red's error, fails only its call"
			channel [object!] payload [binary!]
			/local message [block! none!] text [string!] request [object! none!]
		][
			if message: decode payload [take-message channel message exit]
			text: rejoin ["Red " system/version " cannot load a value in this message"]
			message: attempt [_peek/heading payload]
			case [
				not message [drop channel 'lost "does not speak redrpc"]
				message/1 = "call" [post channel reduce ['fail message/2 _graph/unbind 'bad-message text]]
				request: select channel/requests message/2 [
					post channel reduce ['cancel request/id]
					end-request request 'error text none
				]
			]
		]

		;-- Red's decoder is not safe on hostile bytes. So with a key nothing is decoded, not even the
		;-- greeting, until a tag has proved the daemon; a refusal is told by the spelling of its code.
		take-unproved: func [
			"Drops a channel on which a frame came that the key does not vouch for"
			channel [object!] frame [binary!]
		][
			case [
				channel/trusted? [drop channel 'lost "sent a frame with a wrong tag"]
				any [find frame "closing" find frame "busy" find frame "bye"][
					drop channel 'lost "is draining or full"
				]
				channel/signer [drop channel 'denied "refuses the key: its name or its secret is wrong"]
				true [drop channel 'denied "has no keys, and a client with a key does not talk to it"]
			]
		]

		take-greeting: func [channel [object!] frame [binary!] /local key [block! none!] hellos [binary!]][
			channel/greeting: frame
			key: channel/link/key
			case [
				not key [take-payload channel frame]
				not find frame "nonce" [take-unproved channel frame]
				true [
					hellos: append copy channel/hello frame
					channel/signer: _auth/make-signer key/2 "redrpc1 client" hellos
					channel/checker: _auth/make-signer key/2 "redrpc1 server" hellos
					post channel reduce ['call 1 "rpc/ping" []]	;-- any tagged answer proves the key
				]
			]
		]

		take-frame: func [channel [object!] frame [binary!] /local tag [binary!] payload [binary!]][
			case [
				not channel/greeting [take-greeting channel frame]
				not channel/checker [take-payload channel frame]
				true [
					tag: skip tail frame negate _auth/tag-size
					payload: copy/part frame tag
					either _auth/same-tag? _auth/next-tag channel/checker payload tag [
						unless channel/trusted? [take-payload channel channel/greeting]
						take-payload channel payload
					][take-unproved channel frame]
				]
			]
		]

		take-inbox: func [
			"Acts on every whole frame in the inbox, and keeps the rest"
			channel [object!]
			/local rest [binary!] size [integer!]
		][
			rest: channel/inbox
			while [all [4 <= length? rest channel/state <> 'closed]][
				size: to integer! copy/part rest 4
				if any [size <= 0 size >= frame-ceiling][drop channel 'lost "does not speak redrpc" break]
				if size + 4 > length? rest [break]
				channel/heard: _base/clock
				take-frame channel copy/part skip rest 4 size
				rest: skip rest size + 4
			]
			remove/part channel/inbox rest
		]

		carry: func ["Runs the EXCHANGE of a channel's carrier" channel [object!] patience [time!] return: [block! none!]][
			either channel/socket [#either redrpc-native? [_tcp/exchange channel patience][none]][
				_http/exchange channel patience
			]
		]

		take-news: func ["Acts on what CARRY has brought" channel [object!] trouble [block! none!]][
			take-inbox channel
			case [
				not trouble []
				all [trouble/1 = 'denied channel/signer not channel/trusted?][take-unproved channel #{}]
				true [drop channel trouble/1 trouble/2]
			]
		]

		exchange: func [
			"Sends what is queued, acts on what comes within a time, and returns how many bytes that was"
			channel [object!] patience [time!] return: [integer!]
			/local trouble [block! error! none!] before [integer!]
		][
			if channel/state = 'closed [return 0]
			before: length? channel/inbox
			if all [channel/signer not channel/socket empty? channel/outbox][
				post channel reduce ['cancel 0]			;-- each request must prove the key
			]
			trouble: _base/uncollected [carry channel patience]
			if error? trouble [do trouble]
			also (length? channel/inbox) - before take-news channel trouble
		]

		flush: func ["Sends what is queued, and the answers to any pings that this brings" channel [object!]][
			while [all [channel/state <> 'closed not empty? channel/outbox]][exchange channel 0:00:00]
		]

		make-channel: func [
			link [object!] address [block!] "As from _links/parse-address" return: [object!]
			/local channel [object!]
		][
			channel: copy channel!
			channel/link: link
			channel/address: address
			channel/origin: address/2
			channel/inbox: make binary! 1024
			channel/outbox: make binary! 1024
			channel/requests: make block! 4
			append link/channels channel
			channel
		]

		greet: func ["Queues the hello" channel [object!] /local key [block! none!] options [block!]][
			key: channel/link/key
			options: either key [
				reduce ['key key/1 'suite 'hmac-sha256 'nonce _auth/make-nonce]
			][[]]
			channel/hello: post channel _graph/detach reduce ['hello 0 make map! options] no
		]

		open-channel: func [
			"Returns a new channel: one on which a daemon has answered, or a closed one"
			link [object!] address [block!] patience [time!] return: [object!]
			/local channel [object!] deadline [time!]
		][
			deadline: _base/clock + patience
			channel: make-channel link address
			#if redrpc-native? [
				if address/3 [
					channel/socket: _tcp/connect address/3 address/4 patience
					unless channel/socket [drop channel 'lost "does not answer"]
				]
			]
			greet channel
			while [all [channel/state <> 'closed not channel/trusted?]][
				either _base/clock < deadline [exchange channel deadline - _base/clock][
					drop channel 'lost "does not answer"
				]
			]
			if channel/state = 'leaving [drop channel 'lost "is draining"]
			channel
		]
	]

	;=== jobs.red: Jobs: answering calls ===

	_jobs: context [
		current: none									;-- the job whose handler is running

		running: func [return: [object!]][
			any [current _base/raise 'error "only a function that is being served can do this" none]
		]

		standard-types: [
			any-type! default! internal! external! immediate! scalar! number! planar! any-point!
			series! any-string! any-block! any-list! any-path! any-word! all-word! any-object! any-function!
		]

		plain-types: func [
			"Returns a spec's block of types with the program's own typesets spelt out, for the daemon"
			types [block!] return: [block!]
			/local plain [block!] type [any-type!]
		][
			plain: make block! length? types
			foreach type types [
				append plain either all [word? type not find standard-types type][
					to block! make typeset! reduce [get type]
				][type]
			]
			plain
		]

		describe-method: func [
			"Returns a function's word, its number of arguments and refinements, and its rpc/register options"
			word [word!] return: [block!]
			/local spec [block!] count [integer!] value [any-type!] options [map!]
		][
			spec: make block! 8
			count: 0
			foreach value spec-of get word [
				if value == /local [break]
				if get-word? value [
					_base/raise 'bad-args rejoin [
						form word " cannot be served: its argument " mold value " is a get-word"
					] none
				]
				if any [word? value lit-word? value refinement? value][count: count + 1]
				append/only spec either all [block? value count > 0][plain-types value][value]
			]
			options: make map! reduce ['spec spec]
			if string? spec/1 [put options 'doc spec/1]
			reduce [word count options]
		]

		invoke: func [
			"Applies a function to arguments without evaluating them. A refinement is a logic! in its place"
			word [word!] args [block!] return: [any-type!]
			/local fetchers [block!]
		][
			fetchers: make block! length? args
			loop length? args [
				append/only fetchers as paren! reduce ['first args]
				args: next args
			]
			apply/all word fetchers
		]

		objection: func [
			"Returns the code and message for not running a job, or none"
			job [object!] method [block! none!] return: [block! none!]
		][
			case [
				any [job/cancelled? job/channel/state = 'closed][[cancelled "cancelled before it began"]]
				not method [reduce ['no-method rejoin ["this worker does not serve " job/method]]]
				method/2 < length? job/args [			;-- another worker's spec may be the one in force
					reduce ['bad-args rejoin [job/method " takes at most " method/2 " arguments here"]]
				]
				true [none]
			]
		]

		send-value: func [
			"Queues a job's reply, or an item of its stream"
			job [object!] verb [word!] value [any-type!]
		][
			_wire/post job/channel append reduce [verb job/id] _graph/detach reduce [:value] job/channel/link/bound?
		]

		perform: func [
			"Runs a link's first job and queues its answer. Nothing that the handler does escapes"
			link [object!] return: [object!] "The job's channel"
			/local job [object!] outer [object! none!] method [block! none!] failure [block! none!] error [any-type!]
		][
			job: first link/jobs
			method: select link/methods job/method
			failure: objection job method
			unless failure [
				outer: current
				current: job
				link/working?: yes
				error: try/all [send-value job 'reply invoke method/1 job/args none]
				link/working?: no
				current: outer
				;-- Always `error`: a `busy` from a call that the handler made must not invite a retry.
				if error [failure: reduce ['error any [attempt [_base/describe error] "the handler failed"]]]
			]
			remove link/jobs
			if failure [
				_wire/post job/channel reduce ['fail job/id _graph/unbind failure/1 copy/part failure/2 1000]
			]
			also job/channel _base/release _wire/spare-jobs job
		]

		due?: func ["Tells whether a job waits and may run now" link [object!] return: [logic!]][
			not any [link/working? empty? link/jobs]
		]
	]

	;=== links.red: Links: requests, retries and reconnecting ===

	_links: context [
		default-port: "7455"
		dial-patience: 0:00:05
		grace: 0:00:02									;-- the daemon keeps deadlines; this much later, it is gone
		fresh: 0:00:00.05								;-- see `channel-for`
		options: #[timeout: 0:00:00]					;-- one map serves every call
		verb: in system/words 'call						;-- a global word, as Redbin would send a context along

		link!: object [
			timeout: 0:00:30							;-- of a call that names none
			bound?: no									;-- whether words are sent with their contexts
			addresses: key: none						;-- the address in use comes first
			channel: none								;-- the one for new calls
			channels: none								;-- every one that is not closed
			methods: none								;-- names, and what _jobs/describe-method says of each
			jobs: none									;-- the one that is running comes first
			working?: closed?: no
			last-id: 1									;-- 1 is the handshake's
			trouble: none								;-- why no daemon could be reached: a code and a message
		]

		request!: object [
			link: channel: id: method: args: payload: deadline: none
			tries: items: item: started?: none
			taken: none									;-- how many items were read since the last `more`
			outcome: none								;-- code, message, and the value or detail
		]
		spare-requests: make block! 8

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
			][_base/raise 'bad-args rejoin [text " is not an address like redrpc://127.0.0.1:7455"] none]
			reduce [text as url! rejoin ["http://" host ":" port] trim/with host "[]" port]
		]

		make-link: func [
			addresses [url! string! block!] return: [object!]
			/local link [object!] address [any-type!]
		][
			link: copy link!
			link/addresses: make block! 2
			link/channels: make block! 2
			link/methods: make map! 8
			link/jobs: make block! 2
			unless block? addresses [addresses: split form addresses ","]
			foreach address addresses [append/only link/addresses parse-address :address]
			if empty? link/addresses [_base/raise 'bad-args "there is no address to connect to" none]
			link
		]

		next-id: func [link [object!] return: [integer!]][link/last-id: link/last-id % 2000000000 + 1]

		new-request: func [
			link [object!] id [integer!] method [string!] deadline [time!] return: [object!]
			/local request [object!]
		][
			request: _base/obtain spare-requests request!
			request/tries: request/taken: 0
			request/link: link
			request/id: id
			request/method: method
			request/deadline: deadline
			request/items: make block! 0
			request
		]

		make-request: func [
			link [object!] method [word! path! string!] args [block!] timeout [time!] return: [object!]
			/local request [object!]
		][
			if link/closed? [_base/raise 'closing "this link has been closed" none]
			request: new-request link next-id link form method _base/clock + timeout
			request/args: _graph/detach args link/bound?
			request
		]

		time-limit: func [
			"Returns the time that a call may take: within a handler, no more than its caller has left"
			link [object!] timeout [time! number! none!] return: [time!]
			/local job [object! none!]
		][
			timeout: to time! any [timeout link/timeout]
			job: _jobs/current
			if job [timeout: min timeout job/deadline - _base/clock]
			if timeout <= 0:00:00 [_base/raise 'timeout "no time is left for the call" none]
			timeout
		]

		track: func ["Has a request await its answer on a channel" request [object!] channel [object!] payload [binary!]][
			request/payload: payload
			request/channel: channel
			request/outcome: none
			append append channel/requests request/id request
		]

		enlist: func ["Queues a request on a channel" request [object!] channel [object!]][
			put options 'timeout max 0:00:00.001 request/deadline - _base/clock
			track request channel _wire/post channel reduce ['call request/id request/method request/args options]
			channel/unsent: request
		]

		listen: func [
			"Waits once for news of a request, and gives up on a daemon that lets its deadline pass"
			request [object!]
			/local channel [object!] left [time!] arrived [integer!]
		][
			channel: request/channel
			left: request/deadline + grace - _base/clock
			arrived: _wire/exchange channel left
			if all [left <= 0:00:00 arrived = 0 not request/outcome][
				_wire/end-request request 'timeout rejoin [request/method " did not answer in time"] none
				_wire/drop channel 'lost "has stopped answering"
			]
		]

		register: func [
			"Offers a method on a channel. A refusal is an error; a channel that fails is left closed"
			channel [object!] name [string!] method [block!]
			/local request [object!] outcome [block!]
		][
			if channel/state <> 'open [exit]
			request: make-request channel/link "rpc/register" [] dial-patience
			request/args: _graph/detach reduce [name method/3] no
			enlist request channel
			while [not request/outcome][listen request]
			outcome: request/outcome
			case [
				any [not outcome/1 channel/state = 'closed][]
				outcome/1 = 'closing [_wire/leave channel]
				true [_base/raise outcome/1 outcome/2 none]
			]
		]

		idle?: func [channel [object!] return: [logic!] /local job [object!]][
			foreach job channel/link/jobs [if same? job/channel channel [return no]]
			empty? channel/requests
		]

		tidy: func [
			"Closes the channels that are leaving and have nothing under way"
			link [object!]
			/local channel [object!] deadline [time!]
		][
			foreach channel copy link/channels [
				deadline: _base/clock + grace
				while [all [channel/state = 'leaving idle? channel]][	;-- a job may have crossed our bye
					either _base/clock < deadline [_wire/exchange channel deadline - _base/clock][
						_wire/drop channel 'lost "did not close"
					]
				]
			]
		]

		connected?: func [link [object!] return: [logic!]][
			either link/channel [link/channel/state = 'open][no]
		]

		try-addresses: func [
			"Tries each address once, from the one after the last in use, and registers the methods"
			link [object!] patience [time!]
			/local channel [object!] messages [string!] code [word!] name [string!] method [block!] error [any-type!]
		][
			messages: make string! 80
			code: 'denied
			loop length? link/addresses [
				if link/channel [append/only link/addresses take link/addresses]
				link/channel: channel: _wire/open-channel link link/addresses/1 patience
				error: try [foreach [name method] body-of link/methods [register channel name method] none]
				if error [
					_wire/leave channel
					_wire/flush channel
					unless 'busy = select error 'arg2 [do error]
				]
				if connected? link [exit]
				unless all [channel/trouble channel/trouble/1 = 'denied][code: 'unreachable]
				unless empty? messages [append messages "; "]
				append messages either channel/trouble [channel/trouble/2]["a daemon is draining or full"]
			]
			link/trouble: reduce [code messages]
		]

		reconnect: func [
			"Tells whether the link has a channel for new calls, after trying for one until a deadline"
			link [object!] deadline [time!] return: [logic!]
			/local tries [integer!]
		][
			tries: 0
			while [not connected? link][
				if tries > 0 [
					if link/trouble/1 = 'denied [_base/raise 'denied link/trouble/2 none]
					if _base/clock >= deadline [return no]
					_base/back-off tries deadline
				]
				tidy link
				try-addresses link max grace min dial-patience deadline - _base/clock
				tries: tries + 1
			]
			yes
		]

		;-- A request that meets a dead connection is `lost`, as it may have run. So look first whether
		;-- the daemon has left. Over HTTP that costs a round trip, and is skipped just after a frame:
		;-- a daemon that drains goes on answering for much longer than that.
		channel-for: func [
			"Returns a channel that was alive a moment ago, or throws if there is none by the deadline"
			link [object!] deadline [time!] return: [object!]
			/local channel [object! none!]
		][
			channel: link/channel
			if connected? link [
				unless any [channel/socket _base/clock - channel/heard > fresh][return channel]
				_wire/exchange channel 0:00:00
			]
			unless reconnect link deadline [_base/raise link/trouble/1 link/trouble/2 none]
			link/channel
		]

		submit: func [request [object!] return: [object!]][
			enlist request channel-for request/link request/deadline
			request
		]

		;-- Most calls find their channel idle, and get back nothing but their reply. To make and track a
		;-- request takes the interpreter as long as the exchange does, so that waits until it is needed.
		call: func [
			"Makes a call. Returns its reply message if only that came, or else a request that is under way"
			link [object!] method [word! path! string!] args [block!] timeout [time!] return: [block! object!]
			/local channel [object!] began [time!] values [block!] id [integer!] payload [binary! none!]
				trouble [block! none!] reply [any-type!] request [object!]
		][
			channel: link/channel
			began: _base/clock
			unless all [
				channel/state = 'open
				not any [channel/signer link/closed? link/channels/2]
				any [tail? link/jobs link/working?]
				either channel/socket [#either redrpc-native? [not _tcp/ready? channel/socket no 0][no]][
					began - channel/heard <= fresh
				]
				values: _graph/detach args link/bound?
				not all [_graph/met-percent? _wire/form-switch]
			][return submit make-request link method args timeout]

			options/timeout: timeout
			channel/unsent: id: next-id link
			recycle/off									;-- not by UNCOLLECTED, whose block is never compiled
			set/any 'reply try [
				values: reduce [verb id form method values options]
				payload: _wire/queue channel do [_wire/codec/encode values none]	;-- the compiler sees no function there
				trouble: _wire/carry channel timeout + grace
				if 4 + (to integer! channel/inbox) = length? channel/inbox [do [_wire/codec/decode skip channel/inbox 4]]
			]
			_base/resume-collecting
			if all [block? :reply id = pick reply 2 'reply = pick reply 1 not trouble][
				channel/heard: began					;-- early, which at worst costs a slow call one more look
				clear channel/inbox
				return reply
			]

			unless payload [do reply]					;-- the error for which it was not queued
			track request: new-request link id form method began + timeout channel payload
			if channel/unsent [channel/unsent: request]
			_wire/take-news channel trouble
			request
		]

		may-retry?: func [
			"Tells whether a request was turned away before it ran, and has time left"
			request [object!] return: [logic!]
		][
			to logic! all [
				find [busy closing] request/outcome/1
				not request/started?
				not request/link/closed?
				_base/clock < request/deadline
			]
		]

		retry: func [request [object!]][
			if any [request/tries > 0 request/outcome/1 = 'busy][_base/back-off request/tries request/deadline]
			request/tries: request/tries + 1
			request/args: pick _wire/decode request/payload 4	;-- the caller's may have changed since
			if _base/clock < request/deadline [submit request]
		]

		advance: func [
			"Waits until a request has ended or has an item. Meanwhile the link's own methods are served"
			request [object!]
			/local link [object!]
		][
			link: request/link
			while [empty? request/items][
				case [
					request/outcome [either all [request/outcome/1 may-retry? request][retry request][break]]
					_jobs/due? link [_wire/flush request/channel _wire/flush _jobs/perform link]
					true [listen request]
				]
			]
			unless all [1 = length? link/channels connected? link][tidy link]
		]

		check-pulse: func [
			"Pings a daemon that has been silent for longer than it would be to a worker"
			channel [object!]
			/local request [object!]
		][
			if all [channel/state = 'open channel/ping _base/clock - channel/heard > (channel/ping * 2 + grace)][
				request: make-request channel/link "rpc/ping" [] grace
				enlist request channel
				while [not request/outcome][listen request]
			]
		]

		shut: func [
			"Ends a closed link's calls and channels"
			link [object!]
			/local channel [object!] request [object!] id [integer!] job [object!]
		][
			foreach channel copy link/channels [
				foreach [id request] copy channel/requests [
					_wire/post channel reduce ['cancel id]
					_wire/end-request request 'cancelled "the link was closed" none
				]
				_wire/leave channel
			]
			until [
				while [_jobs/due? link][_wire/flush _jobs/perform link]
				tidy link
				empty? link/jobs
			]
		]
	]

	;=== api.red: The API ===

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
		/local link [object!]
	][
		link: _links/make-link addresses
		link/bound?: bound
		if key [link/key: _auth/read-key file key-name]
		_links/channel-for link _base/clock + to time! any [span 0]
		link
	]

	call: func [
		"Calls a method and returns its result. A failure is an error, with its code in arg2"
		link [object!]
		method [word! path! string!]
		args [block!] "Sent as they are, without being reduced"
		/timeout "Instead of link/timeout"
			span [time! number!] "A number is seconds"
		return: [any-type!]
		/local outcome [block! object!]
	][
		outcome: _links/call link method args _links/time-limit link span
		either block? outcome [pick outcome 3][also result outcome _base/release _links/spare-requests outcome]
	]

	cast: func [
		"Sends a call that gets no answer, not even a failure. It runs at most once"
		link [object!]
		method [word! path! string!]
		args [block!] "Sent as they are, without being reduced"
		/local request [object!] channel [object!]
	][
		request: _links/make-request link method args to time! link/timeout
		until [
			channel: _links/channel-for link request/deadline
			_wire/post channel reduce ['cast 0 request/method request/args]
			channel/unsent: request
			_wire/flush channel
			if channel/unsent [
				if _base/clock >= request/deadline [_base/raise 'unreachable channel/trouble/2 none]
				_base/back-off request/tries: request/tries + 1 request/deadline
			]
			not channel/unsent
		]
		exit
	]

	start: func [
		"Starts a call without waiting, and returns a request for MORE?, RESULT and CANCEL"
		link [object!]
		method [word! path! string!]
		args [block!] "Sent as they are, without being reduced"
		/timeout "For the whole call, instead of link/timeout"
			span [time! number!] "A number is seconds"
		return: [object!]
		/local request [object!]
	][
		request: _links/submit _links/make-request link method args _links/time-limit link span
		_wire/flush request/channel
		while [all [request/outcome _links/may-retry? request]][
			_links/retry request
			if request/channel [_wire/flush request/channel]
		]
		request
	]

	more?: func [
		"Waits for a stream's next item and puts it in request/item. False at the end; a failure is an error"
		request [object!] "From START"
		return: [logic!]
		/local outcome [block!]
	][
		_links/advance request
		if empty? request/items [
			outcome: request/outcome
			if outcome/1 [_base/raise outcome/1 outcome/2 pick outcome 3]
			return no
		]
		set/any in request 'item take request/items
		request/taken: request/taken + 1
		if all [request/channel request/taken * 2 >= _wire/window][
			_wire/post request/channel reduce ['more request/id request/taken]
			request/taken: 0
		]
		yes
	]

	result: func [
		"Waits for the end of a call, skipping any unread items, and returns its result"
		request [object!] "From START"
		return: [any-type!]
	][
		while [more? request][]
		pick request/outcome 3
	]

	cancel: func [
		"Gives up a call. It may have run, or may yet"
		request [object!] "From START"
		/local channel [object! none!]
	][
		channel: request/channel
		clear request/items
		if any [channel _links/may-retry? request][
			_wire/end-request request 'cancelled rejoin [request/method " was cancelled"] none
		]
		if channel [_wire/post channel reduce ['cancel request/id] _wire/flush channel]
		exit
	]

	publish: func [
		"Offers an object's functions as methods, to be answered during WORK and while calls wait"
		link [object!]
		prefix [word! path! string!] "The methods are PREFIX/NAME"
		service [object!]
		/local word [word!] name [string!] method [block!] count [integer!]
	][
		count: 0
		foreach word words-of service [
			if all [any-function? get/any word not op? get word not find [on-change* on-deep-change*] word][
				name: rejoin [form prefix "/" form word]
				method: _jobs/describe-method word
				until [
					_links/register _links/channel-for link _base/clock + link/timeout name method
					_links/connected? link
				]
				put link/methods name method
				count: count + 1
			]
		]
		if count = 0 [_base/raise 'bad-args "the object has no function to serve" none]
		exit
	]

	work: func [
		"Answers calls to the published methods for a while, or until the link is closed"
		link [object!]
		span [time! number!] "A number is seconds; 0 answers only what has already come"
		/local deadline [time!] channel [object!] late? [logic!]
	][
		if link/working? [_base/raise 'error "a handler cannot serve its own link" none]
		deadline: _base/clock + to time! span
		while [not any [late? link/closed?]][
			unless _links/connected? link [_links/tidy link]
			if all [empty? link/jobs _links/reconnect link deadline empty? link/jobs][
				_wire/exchange link/channel deadline - _base/clock	;-- the last answer leaves with this
				_links/check-pulse link/channel
			]
			late?: _base/clock >= deadline
			if _jobs/due? link [
				channel: _jobs/perform link
				if any [late? _jobs/due? link channel/state <> 'open][_wire/flush channel]
			]
		]
		if link/closed? [_links/shut link]
		exit
	]

	serve: func [
		"Offers an object's functions as methods, and answers calls until a handler closes the link"
		link [object!]
		prefix [word! path! string!] "The methods are PREFIX/NAME"
		service [object!]
	][
		publish link prefix service
		while [not link/closed?][work link 24:00:00]
		exit
	]

	emit: func [
		"In a handler: sends an item of a stream, once the caller has room. An error if the caller has left"
		value [any-type!]
		/local job [object!]
	][
		job: _jobs/running
		while [all [job/credit <= 0 not job/cancelled? job/channel/state <> 'closed _base/clock < job/deadline]][
			_wire/exchange job/channel job/deadline - _base/clock
		]
		if any [job/cancelled? job/channel/state = 'closed _base/clock >= job/deadline][
			_base/raise 'cancelled "the caller has stopped reading" none
		]
		job/credit: job/credit - 1
		_jobs/send-value job 'item :value
		_wire/flush job/channel
		exit
	]

	cancelled?: func [
		"In a handler: tells whether the caller has stopped waiting"
		return: [logic!]
		/local job [object!]
	][
		job: _jobs/running
		_wire/exchange job/channel 0:00:00
		to logic! any [job/cancelled? job/channel/state = 'closed _base/clock >= job/deadline]
	]

	caller: func [
		"In a handler: returns the name of the caller's key, or none on a daemon without keys"
		return: [string! none!]
	][
		select _jobs/running 'caller
	]

	close: func [
		"Closes a link and cancels its calls. In a handler, the link closes once that has answered"
		link [object!]
	][
		link/closed?: yes
		unless link/working? [_links/shut link]
		exit
	]
]
