Red [
	Title:   "redrpc"
	Purpose: "Call and serve functions through a redrpc daemon, with Red values"
	File:    %redrpc.red
	Tabs:    4
	Notes: {
		This file is assembled from client/red/src by client/red/assemble.sh. Edit it there.

		Interpreted, this file speaks HTTP. Compiled for Linux or Windows, it opens a TCP socket.
		The API, at the end of the file, is the same either way; docs/red.md is its manual.

		A LINK is what the user holds: addresses, a key and the published methods.
		A CHANNEL is one connection or HTTP session of a link; a link outlives its channels.
		A REQUEST is a call that we make, and an INCOMING call is one that we answer.

		The parts whose names start with _ are private. The mark also keeps them apart from a
		program's global objects, which the compiler would prefer in a path. Each part uses only
		those above it. The API hides Red's own CALL, CLOSE, LOAD and SAVE from all of them.

		What a peer sent is only ever touched with PICK, FIRST and get-words, which do not evaluate.
	}
]

#do [redrpc-native?: all [Rebol find [Linux Windows] config/OS]]	;-- Rebol is true only in the compiler

#if redrpc-native? [#system [
	redrpc-native: context [
		#either OS = 'Windows [

			;=== windows.reds: Sockets and a clock on Windows ===

			address!: alias struct! [						;-- struct addrinfo
				flags    [integer!]
				family   [integer!]
				type     [integer!]
				protocol [integer!]
				size     [integer!]
				name     [c-string!]
				bytes    [byte-ptr!]
				next     [address!]
			]
			watch!: alias struct! [							;-- fd_set, with room for one
				count  [integer!]
				socket [integer!]
			]
			span!: alias struct! [							;-- struct timeval
				seconds      [integer!]
				microseconds [integer!]
			]
			ticks!: alias struct! [							;-- LARGE_INTEGER
				low  [integer!]
				high [integer!]
			]

			#import [
				"ws2_32.dll" stdcall [
					c-start: "WSAStartup" [version [integer!] details [byte-ptr!] return: [integer!]]
					c-resolve: "getaddrinfo" [
						host [byte-ptr!] port [byte-ptr!] hints [address!] list [int-ptr!] return: [integer!]
					]
					c-release: "freeaddrinfo" [list [address!]]
					c-socket:  "socket" [family [integer!] type [integer!] protocol [integer!] return: [integer!]]
					c-control: "ioctlsocket" [socket [integer!] command [integer!] value [int-ptr!] return: [integer!]]
					c-connect: "connect" [socket [integer!] address [byte-ptr!] size [integer!] return: [integer!]]
					c-set: "setsockopt" [
						socket [integer!] level [integer!] name [integer!] value [int-ptr!] size [integer!]
						return: [integer!]
					]
					c-send: "send" [
						socket [integer!] data [byte-ptr!] size [integer!] flags [integer!] return: [integer!]
					]
					c-receive: "recv" [
						socket [integer!] data [byte-ptr!] size [integer!] flags [integer!] return: [integer!]
					]
					c-select: "select" [
						unused [integer!] readable [watch!] writable [watch!] failed [watch!] patience [span!]
						return: [integer!]
					]
					c-close:    "closesocket" [socket [integer!] return: [integer!]]
					last-error: "WSAGetLastError" [return: [integer!]]
				]
				"kernel32.dll" stdcall [
					c-set-flags: "SetHandleInformation" [socket [integer!] mask [integer!] flags [integer!] return: [integer!]]
					c-ticks:     "QueryPerformanceCounter" [ticks [ticks!] return: [integer!]]
					c-tick-rate: "QueryPerformanceFrequency" [ticks [ticks!] return: [integer!]]
				]
			]

			poll-in:        1
			poll-out:       2
			never-block:    8004667Eh						;-- FIONBIO
			inherited:      1								;-- HANDLE_FLAG_INHERIT
			try-again:      10035							;-- WSAEWOULDBLOCK
			in-progress:    10035
			not-connected:  10057

			start-winsock: func [/local details [byte-ptr!]][
				details: allocate 512						;-- WSADATA
				c-start 0202h details
				free details
			]
			start-winsock

			;-- The result of send or recv as: bytes moved, 0 for "not now", or -1 for a dead socket.
			progress: func [count [integer!] return: [integer!]][
				if count > 0 [return count]
				either all [count < 0 last-error = try-again][0][-1]
			]

			;-- Winsock says "not connected" while it is still connecting, too.
			send-some: func [socket [integer!] data [byte-ptr!] size [integer!] return: [integer!] /local count [integer!]][
				count: c-send socket data size 0
				either all [count < 0 last-error = not-connected][0][progress count]
			]

			open-socket: func [family [integer!] return: [integer!] /local socket [integer!] enabled [integer!]][
				socket: c-socket family 1 0					;-- SOCK_STREAM
				if socket < 0 [return -1]
				c-set-flags socket inherited 0
				enabled: 1
				c-control socket never-block :enabled
				socket
			]

			;-- Not with WSAPoll, which before Windows 10 does not tell that connecting has failed.
			await: func [
				socket [integer!] events [integer!] milliseconds [integer!] return: [logic!]
				/local readable [watch! value] writable [watch! value] failed [watch! value] patience [span! value]
			][
				readable/count: 1
				readable/socket: socket
				writable/count: either events and poll-out = 0 [0][1]
				writable/socket: socket
				failed/count: 1
				failed/socket: socket
				patience/seconds: milliseconds / 1000
				patience/microseconds: milliseconds % 1000 * 1000
				0 < c-select 0 readable writable failed patience
			]

			;-- It jumps when the counter's low bits wrap, which only cuts one spin short.
			microsecond: func [
				return: [integer!]
				/local ticks [ticks! value] rate [ticks! value] seconds [float!] count [integer!]
			][
				c-ticks ticks
				c-tick-rate rate
				count: ticks/low and 0FFFFFFFh
				seconds: (as float! count) / as float! rate/low
				count: as integer! seconds * 1000000.0
				count % 1000000
			]
		][

			;=== linux.reds: Sockets and a clock on Linux ===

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
			private-stream: 00080801h						;-- SOCK_STREAM, SOCK_NONBLOCK, SOCK_CLOEXEC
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

			send-some: func [socket [integer!] data [byte-ptr!] size [integer!] return: [integer!]][
				progress c-send socket data size no-signal
			]

			open-socket: func [family [integer!] return: [integer!]][c-socket family private-stream 0]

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
		]

		;=== socket.reds: Dialing and waiting, on any system ===

		stream-socket:  1
		tcp-level:      6
		tcp-no-delay:   1

		;-- To sleep and be woken can take longer than a nearby daemon needs to answer. So we first stay
		;-- awake for a moment; each time that this was in vain, twice as many waits go without it.
		spin-time:      100								;-- microseconds
		longest-break:  255								;-- waits
		break-length:   0
		break-left:     0

		answered-soon?: func [socket [integer!] return: [logic!] /local began [integer!]][
			if break-left > 0 [break-left: break-left - 1 return false]
			began: microsecond
			until [
				if await socket poll-in 0 [break-length: 0 return true]
				(1000000 + microsecond - began) % 1000000 >= spin-time
			]
			break-left: break-length
			if break-length < longest-break [break-length: break-length * 2 + 1]
			false
		]

		;-- Starts to connect. Until that has succeeded a send moves nothing. Once it has failed, so does a receive.
		dial-one: func [address [address!] return: [integer!] /local socket [integer!] enabled [integer!]][
			socket: open-socket address/family
			if socket < 0 [return -1]
			if all [0 <> c-connect socket address/bytes address/size last-error <> in-progress][
				c-close socket
				return -1
			]
			enabled: 1
			c-set socket tcp-level tcp-no-delay :enabled size? integer!
			socket
		]

		;-- Returns a socket for the host's address of that index, -1 if that one fails, or -2 if there is none.
		dial: func [
			host [byte-ptr!] port [byte-ptr!] index [integer!] return: [integer!]
			/local hints [address! value] address [address!] list [integer!] socket [integer!]
		][
			set-memory as byte-ptr! hints null-byte size? address!
			hints/type: stream-socket
			list: 0
			if 0 <> c-resolve host port hints :list [return -2]
			address: as address! list
			while [all [index > 1 address <> null]][
				address: address/next
				index: index - 1
			]
			socket: either null? address [-2][dial-one address]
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

	;=== base.red: Time, memory and secrets ===

	_base: context [
		epoch: now/utc/precise
		never: to time! 1e9								;-- the deadline of what has none
		grace: 0:00:02									;-- the daemon keeps deadlines; this much later, it is gone

		clock: func ["Returns the time since the library was loaded" return: [time!]][
			difference now/utc/precise epoch
		]

		milliseconds: func [
			"Returns a span as whole milliseconds, from none to 25 s: Windows gives up on a request after 30"
			span [time!] return: [integer!]
		][
			to integer! 0.999 + (1000.0 * to float! max 0:00:00 min span 0:00:25)
		]

		back-off: func [
			"Returns the pause before another try: longer after each, and at most 2 s"
			tries [integer!] return: [time!]
		][
			to time! (min 2.0 0.01 * (1 << min tries 8)) * (0.005 * (100 + random/secure 100))
		]

		field: func [
			"Returns a value from a peer's map if it has the right type, or else a default"
			table [any-type!] name [word!] type [datatype!] default [any-type!] return: [any-type!]
		][
			either all [map? :table type = type? select table name][select table name][:default]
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

	;=== errors.red: Failures as errors ===

	_errors: context [
		never-ran: [no-method bad-args denied busy closing bad-message]

		make-error: func [
			"Returns a user error whose arg1 is the text, arg2 the code and arg3 the detail"
			code [word!] message [string!] detail [any-type!] return: [error!]
			/local error [error!]
		][
			error: make error! rejoin [form code ": " message]
			error/arg2: bind code system/words
			if value? 'detail [set in error 'arg3 :detail]
			error
		]

		raise: func [code [word!] message [string!] detail [any-type!]][do make-error code message :detail]

		message-of: func [
			"Returns the message of an error from MAKE-ERROR, without its code, or none for any other"
			error [error!] return: [string! none!]
		][
			all [
				string? select error 'arg1
				word? select error 'arg2
				find/match/tail error/arg1 rejoin [form error/arg2 ": "]
			]
		]

		tame: func [
			"Returns a value that is safe to FORM, or else a text that stands for it"
			value [any-type!] return: [any-type!]
			/local text [string! none!]
		][
			text: attempt [mold/flat/part :value 1000]	;-- a small graph may have 2^40 paths, or be too deep
			case [
				not text [rejoin ["(" mold type? :value " that cannot be shown)"]]
				1000 > length? text [:value]
				true [append copy/part either string? :value [value][text] 900 "..."]
			]
		]

		describe: func [
			"Returns an error's message, without its place in the source. It never fails"
			error [error!] return: [string!]
			/local name [word!] text [string!]
		][
			error: copy error
			foreach name [near where stack][set in error name none]	;-- STACK points at calls that have ended
			foreach name [arg1 arg2 arg3][set/any in error name tame get/any in error name]
			text: any [attempt [form error] rejoin ["an error of the kind " mold/part select error 'id 100]]
			clear any [find/last text "^/*** Where:" tail text]
			copy any [find/match/tail text "*** User Error: " find/match/tail text "*** " text]
		]

		warn: func ["Reports what no caller is there to be told" text [string!]][print ["redrpc:" text]]

		;-- Consoles after 0.6.6 exit with 0 when a script dies of an error, so no supervisor restarts it.
		;-- Their one hook is the prompt that --catch leads to, where the script's outcome is still at hand.
		exit-with-status: func [/local outcome [word!]][
			outcome: bind 'result select system/console 'launch
			quit/return either error? get/any outcome[255][0]
		]

		#if not Rebol [
			if all [
				system/console
				system/options/script
				not system/console/gui?
				not system/console/catch?
				find spec-of :system/console/launch 'result
			][
				system/console/catch?: yes
				system/console/prompt: :exit-with-status
			]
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

	;=== auth.red: Nonces and tags ===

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

	;=== keyfile.red: Key files ===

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

	;=== graph.red: Copies of values that are fit to send ===

	;-- A walk copies each container once. Its mode says what becomes of words and functions:
	;--   plain  words become global
	;--   bound  words keep their objects, which are copied too
	;--   code   the same, inside a function, whose own words are bound again at the end
	;--   maps   words are known to be global, so only containers are looked at
	;--   data   like plain, and objects lose the fields that hold functions

	_graph: context [
		bindable!:  make typeset! [any-word! refinement!]
		container!: make typeset! [any-block! map! object! error! function!]
		notable!:   union union bindable! container! make typeset! [percent! routine!]
		self-word:  to word! "self"						;-- the compiler refuses it as a lit-word
		met-percent?: no								;-- for _redbin/encode

		rebind: func [
			"Returns a word or refinement bound to an object, if that has such a word"
			word [any-word! refinement!] owner [object!] return: [any-word! refinement!]
		][
			either any [refinement? word word = self-word][first bind reduce [word] owner][bind word owner]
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

		object-shell: func [
			original [object!] mode [word!] return: [block!]
			/local fields [block!] values [block!] word [word!]
		][
			fields: make block! 8
			values: make block! 8						;-- VALUES-OF misses unset fields of a loaded object
			foreach word words-of original [
				unless all [mode = 'data any-function? get/any word][
					append fields to set-word! word
					append/only values get/any word
				]
			]
			reduce [construct append fields none values mode]	;-- with no change handlers, which Red cannot load
		]

		make-shell: func [
			"Returns a container's copy, a block of the values that are yet to be made fit for it, and their mode"
			original [any-block! map! object! error! function!] mode [word!] return: [block!]
			/local twin [any-block! error! function!]
		][
			case [
				any-block? :original [twin: copy original reduce [twin twin mode]]
				map? :original [reduce [make map! length? original new-line/all body-of original off mode]]
				object? :original [object-shell original mode]
				function? :original [
					twin: func copy/deep spec-of :original []
					bind spec-of :twin system/words
					reduce [:twin append body-of :twin body-of :original 'code]
				]
				true [
					twin: copy :original
					if block? select twin 'near [twin/near: copy twin/near]
					if integer? select twin 'stack [twin/stack: none]	;-- an address in this process
					reduce [twin values-of twin mode]
				]
			]
		]

		;-- A hash! compares the contents of keys that collide, even for FIND/SAME. That can raise an
		;-- error, or follow 2^40 paths. So a series is looked up by its tail, which has no contents.
		identity-of: func [
			"Returns what all references to a container have in common"
			value [any-type!] return: [any-type!]
		][
			case [
				hash? :value [tail value]
				any-block? :value [as block! tail value]
				true [:value]
			]
		]

		whole: func ["Returns the container that has an identity" identity [any-type!] return: [any-type!]][
			either any-block? :identity [head identity][:identity]
		]

		twin-of: func [
			"Returns the one copy that a walk makes of a container; a new one is filled later"
			original [any-block! map! object! error! function!] walk [block!] "Originals, and their shells"
			mode [word!] return: [any-type!]
			/local identity [any-type!] seen [hash! none!] twin [any-type!]
		][
			identity: identity-of :original
			seen: find/same/only walk/1 :identity
			unless seen [
				if all [any-block? :identity not find head identity either mode = 'maps [container!][notable!]][
					return original
				]
				seen: back tail append/only walk/1 :identity
				append/only walk/2 make-shell whole :identity mode
			]
			twin: first pick walk/2 index? seen
			case [
				hash? :original [at twin index? original]
				any-block? :original [as type? original at twin index? original]
				true [:twin]
			]
		]

		fit-word: func [
			"Returns a word that is global or, if its binding is kept, bound to its object's copy"
			word [any-word! refinement!] walk [block!] mode [word!] return: [any-word! refinement!]
			/local owner [any-type!]
		][
			if any [mode = 'plain mode = 'data refinement? word][return unbind word]
			set/any 'owner context? word
			case [
				not object? :owner [either mode = 'code [unbind word][word]]
				same? owner system/words [word]
				true [rebind unbind word twin-of owner walk 'bound]
			]
		]

		fill-shell: func [
			"Makes a shell's values fit, and stores them in it"
			shell [block!] walk [block!]
			/local twin [any-type!] place [any-block! none!] value [any-type!] line? [logic!] word [word!]
				wanted [typeset!]
		][
			twin: first shell
			wanted: either shell/3 = 'maps [container!][notable!]
			place: either hash? :twin [twin][as block! second shell]
			while [place: find place wanted][
				value: first place
				if all [any-word? :value same? system/words context? value][place: next place continue]
				line?: new-line? place
				poke place 1 case [
					find bindable! type? :value [fit-word value walk shell/3]
					percent? :value [met-percent?: yes value]
					routine? :value [cause-error 'access 'no-codec ["a routine"]]
					true [twin-of :value walk shell/3]
				]
				new-line place line?
				place: next place
			]
			place: second shell
			if map? :twin [extend/case twin place]
			if any-object? :twin [
				foreach word words-of twin [set-quiet in twin word first place place: next place]
			]
		]

		copy-all: func [
			values [block!] mode [word!] seen [block! hash!] "Empty, for the identities" room [integer! none!]
			return: [block! none!]
			/local walk [block!] shells [block!] shell [block!]
		][
			walk: reduce [seen shells: make block! 8]
			values: twin-of values walk mode
			while [not tail? shells][					;-- a queue, so depth costs no stack
				if all [room 0 > room: room - length? second first shells][return none]
				fill-shell first shells walk
				shells: next shells
			]
			if find seen function! [
				foreach shell head shells [if function? first shell [bind second shell first shell]]
			]
			values
		]

		detach: func [
			{Returns a block's equal in which words are global and maps are new (Red 0.6.6 writes
			one that lost a key wrongly). Sharing, cycles and positions are kept; nothing is changed}
			values [block!] mode [word!]
			/within "Return none for a large value" room [integer!] "The most values to look at"
			return: [block! none!]
			/local twin [block! error!]
		][
			case [
				not find head values notable! [values]
				within [copy-all values mode make block! 8 room]
				block? twin: try [copy-all values mode make hash! 8 none][twin]
				twin/id = 'no-codec [do twin]
				true [copy-all values mode make block! 8 none]	;-- slow, but it compares no maps or objects
			]
		]

		locate: func [
			"Returns the first value of some types in a block, as a text like 'the function! at 1/bump', or none"
			values [block!] types [typeset!] return: [string! none!]
			/local seen [hash!] queue [block!] owner [any-type!] keys [block! none!] index [integer!]
				value [any-type!] path [string!]
		][
			seen: make hash! 8
			queue: reduce [values ""]
			while [not tail? queue][
				owner: first queue
				keys: unless any-block? owner [words-of owner]
				index: 0
				foreach value either keys [values-of owner][owner][
					index: index + 1
					if any [find types type? :value all [find container! type? :value not function? :value]][
						path: rejoin [copy/part queue/2 200 "/" mold/flat/part either keys [pick keys index][index] 40]
						if find types type? :value [return rejoin ["the " mold type? :value " at " next path]]
						unless find/same/only seen identity-of value [
							append/only seen identity-of value
							append append/only queue whole identity-of value path
						]
					]
				]
				queue: skip queue 2
			]
			none
		]
	]

	;=== survey.red: A quick way for large values ===

	;-- _graph/detach interprets some 20 steps for each word. Most large values need none of that, and
	;-- natives can tell: this lays the values of each depth side by side, and searches them at once.

	_survey: context [
		holder!:     make typeset! [any-block! map! object!]
		not-holder!: complement holder!
		not-list!:   complement make typeset! [block! paren! hash!]
		not-object!: complement make typeset! [object!]
		not-map!:    complement make typeset! [map!]
		uncopied!:   make typeset! [hash! object!]		;-- by BIND/COPY and by RENEW
		unfit!:      make typeset! [error! any-function!]
		notable!:    union union unfit! holder! make typeset! [percent!]
		deepest: 64
		trust: 32										;-- values taken unchecked, for each that is known to be new

		take-holders: func [
			"Returns the containers among some values, and blanks them there"
			values [block!] return: [block!]
			/local holders [block!] place [block! none!]
		][
			unless find values not-holder! [return also copy values clear values]
			holders: make block! 8
			place: values
			while [place: find place holder!][append/only holders first place place: change place 0]
			holders
		]

		contents-of: func [holder [any-block! map! object!] return: [any-list!]][
			case [
				map? holder [body-of holder]
				object? holder [values-of holder]
				true [head _graph/identity-of holder]
			]
		]

		spread: func [
			"Returns the contents of containers side by side, or none if there are too many"
			holders [block!] room [number!] return: [block! none!]
			/local values [block!] holder [any-block! map! object!]
		][
			values: make block! 8 * length? holders
			case [										;-- a loop for each kind, as a call would double its cost
				not find holders not-list! [
					foreach holder holders [if room < length? append values head holder [return none]]
				]
				not find holders not-object! [
					foreach holder holders [if room < length? append values reflect holder 'values [return none]]
				]
				not find holders not-map! [
					foreach holder holders [if room < length? append values reflect holder 'body [return none]]
				]
				true [foreach holder holders [if room < length? append values contents-of holder [return none]]]
			]
			values
		]

		unseen: func [
			"Returns those containers that are not yet in a set, and adds them to it"
			holders [block!] seen [hash!] return: [block!]
			/local fresh [block!] holder [any-block! map! object!]
		][
			fresh: make block! length? holders
			foreach holder holders [
				holder: _graph/identity-of holder
				unless find/same/only seen holder [append/only seen holder append/only fresh holder]
			]
			fresh
		]

		tree?: func [
			"Tells whether containers are maps, or blocks at their heads, each met once, so that a deep copy loses nothing"
			holders [block!] return: [logic!]
			/local seen [hash!] holder [any-block! map!]
		][
			if find holders uncopied! [return no]
			seen: make hash! length? holders
			foreach holder holders [
				unless map? holder [either head? holder [holder: as block! tail holder][return no]]
				if find/same/only seen holder [return no]
				append/only seen holder
			]
			yes
		]

		renew: func [
			"Replaces each container in a block by a deep copy with new maps and global words, and returns the block"
			values [block!] return: [block!]
			/local place [block! none!] holder [any-block! map!] inner [block!] line? [logic!]
		][
			place: values
			while [place: find place holder!][
				line?: new-line? place
				inner: either map? holder: first place [new-line/all reflect holder 'body off][as block! copy holder]
				bind either find inner holder! [renew inner][inner] system/words
				poke place 1 either map? holder [make map! inner][as type? holder inner]
				if line? [new-line place on]
				place: next place
			]
			values
		]

		copy-of: func [
			"Returns values that hold no code as they are, or a copy that is quick to make; or else none"
			values [block!] holders [block!] "All their containers" mode [word!]
			bound? [logic!] "Whether a word is bound" new-maps? [logic!] return: [block! none!]
			/local maps? [logic!]
		][
			maps?: to logic! find holders map!
			case [
				not any [bound? all [new-maps? maps?]][values]
				all [any [mode = 'plain not bound?] tree? holders][
					either maps? [bind renew copy values system/words][bind/copy values system/words]
				]
				not bound? [_graph/detach values 'maps]
				true [none]
			]
		]

		shortcut: func [
			{Returns values as they are, or a copy that is quick to make, if either is fit to send; or else none.
			A word whose spelling is not global stays bound: see _redbin/pack}
			values [block!] mode [word!] new-maps? [logic!] "Whether maps must be rebuilt"
			return: [block! none!]
			/local level [block! none!] holders [block!] met [block!] seen [hash!] credit [float!] bound? [logic!]
				rest [block!]
		][
			level: copy values
			met: make block! 8
			seen: make hash! 8
			credit: 0.0
			bound?: no
			loop deepest [
				rest: any [find level notable! tail level]
				if find rest unfit! [return none]
				if find rest percent! [_graph/met-percent?: yes]
				append met holders: take-holders rest
				if all [not bound? find level _graph/bindable!][
					bound?: not find/same/match level bind copy level system/words
				]
				if empty? holders [return copy-of values met mode bound? new-maps?]
				;-- To look each container up costs as much as to encode it, but shared ones could multiply.
				either level: spread holders credit [credit: credit - length? level][
					level: spread unseen holders seen 1e9
					credit: 1.0 * trust * length? level
				]
			]
			none
		]
	]

	;=== peek.red: What a payload tells without being decoded ===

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

	;=== redbin.red: Encoding and decoding ===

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

	;=== http.red: The HTTP carrier ===

	;-- A carrier's EXCHANGE sends a channel's outbox, then waits a while for bytes to add to its inbox.
	;-- It returns none, or the code and message of what ended the channel. Whenever the daemon may have
	;-- taken some of the outbox, it counts that in channel/writes. It runs with the collector off.

	_http: context [
		headers: [Content-Type: "application/x-redbin" Expect: ""]	;-- or libcurl stalls a large body

		from-daemon?: func [
			"Tells a daemon's answer from a proxy's. The first daemons sent neither Server nor Date"
			answer [block!] return: [logic!]
			/local server [any-type!]
		][
			if find [502 504] answer/1 [return no]
			server: select answer/2 'Server
			either server [to logic! find/match form server "redrpc"][not select answer/2 'Date]
		]

		take-other-answer: func [
			"Acts on a new session, a refusal, or the lack of an answer"
			channel [object!] answer [block! error!] return: [block! none!]
			/local status [integer!] daemon? [logic!] place [string! none!] text [string!]
		][
			if error? answer [channel/writes: channel/writes + 1.0 return [lost "does not answer"]]
			status: answer/1
			daemon?: from-daemon? answer
			unless all [daemon? find [400 403 404 413 503] status][channel/writes: channel/writes + 1.0]
			if all [status = 201 string? place: select answer/2 'Location][
				channel/session: place
				if answer/3 [append channel/inbox answer/3]
				return none
			]
			text: trim/lines any [attempt [to string! copy/part answer/3 200] copy ""]
			text: trim rejoin ["answered HTTP " status " " text]
			case [
				not daemon? [reduce ['lost rejoin ["was not heard from: a proxy or another server " text]]]
				all [status = 404 channel/session][[lost "has ended the session"]]
				status = 503 [[lost "is draining or full"]]
				true [reduce [either status = 403 ['denied]['lost] text]]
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
				if answer/3 [append channel/inbox answer/3]	;-- Windows gives none for an empty body
				channel/writes: channel/writes + 1.0
				none
			][take-other-answer channel answer]
		]
	]

	;=== tcp.red: The TCP carrier ===

	#if redrpc-native? [
		_tcp: context [
			scratch: append/dup make binary! 65536 #{00} 65536

			dial: routine [host [binary!] port [binary!] index [integer!] return: [integer!]][
				redrpc-native/dial binary/rs-head host binary/rs-head port index
			]

			close-socket: routine [socket [integer!] return: [integer!]][redrpc-native/c-close socket]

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
				redrpc-native/send-some socket binary/rs-head data binary/rs-length? data
			]

			receive-some: routine [socket [integer!] room [binary!] return: [integer!]][
				redrpc-native/progress
					redrpc-native/c-receive socket binary/rs-head room binary/rs-length? room 0
			]

			connect: func [
				"Starts to connect a channel to the next address of its host, and tells whether there is one"
				channel [object!] return: [logic!]
				/local socket [integer!]
			][
				until [
					channel/dialed: channel/dialed + 1
					socket: dial
						append to binary! channel/host #{00} append to binary! channel/port #{00} channel/dialed
					socket <> -1
				]
				if socket < 0 [return no]
				if channel/socket [close-socket channel/socket]
				channel/socket: socket
				yes
			]

			receive: func [
				"Adds what has arrived to the inbox, and tells whether the connection still stands"
				channel [object!] return: [logic!]
				/local count [integer!]
			][
				loop 256 [
					count: receive-some channel/socket scratch
					if count > 0 [append channel/inbox copy/part scratch count]	;-- APPEND/PART would copy it all
					if count < length? scratch [break]
				]
				count >= 0
			]

			send: func [
				"Sends what the socket takes of the outbox, and tells whether the connection still stands"
				channel [object!] return: [logic!]
				/local count [integer!]
			][
				count: send-some channel/socket channel/outbox
				if count > 0 [
					channel/writes: channel/writes + 1.0
					remove/part channel/outbox count
				]
				count >= 0
			]

			broken: func [channel [object!] return: [block! none!]][
				if channel/writes > 0.0 [return [lost "closed the connection"]]
				unless connect channel [[lost "does not answer"]]
			]

			exchange: func [
				channel [object!] patience [time!] return: [block! none!]
				/local asks? [logic!]
			][
				asks?: not tail? channel/outbox
				if all [asks? not send channel][receive channel return broken channel]
				if all [
					any [
						all [asks? patience > 0:00:00 tail? channel/outbox answered-soon? channel/socket]
						ready? channel/socket not tail? channel/outbox _base/milliseconds patience
					]
					not receive channel
				][broken channel]
			]
		]
	]

	;=== trace.red: API: the trace that calls carry ===

	;-- A handler starts with its caller's, and a callback with that of its call. Each may set another.

	trace: none											;-- a W3C traceparent, as a string

	;=== incoming.red: Calls that we are to answer ===

	_incoming: context [
		window: 16										;-- items that a stream may be ahead of its reader
		current: none									;-- the call whose handler is running

		incoming!: object [
			channel: id: method: args: caller: trace: deadline: credit: cancelled?: none
			handler: none								;-- of a method that has since been withdrawn
			requests: none								;-- those that its handler has started
			noticed?: none								;-- whether those were given up, as the caller has left
		]
		spares: make block! 8

		enqueue: func [
			channel [object!] message [block!] method [string!]
			/local incoming [object!] options [any-type!]
		][
			incoming: _base/obtain spares incoming!
			incoming/channel: channel
			incoming/id: pick message 2
			incoming/method: method
			incoming/args: pick message 4
			set/any 'options pick message 5
			incoming/caller: _base/field :options 'key string! none
			incoming/trace: _base/field :options 'trace string! none
			incoming/credit: _base/field :options 'window integer! window
			incoming/deadline: channel/heard + _base/field :options 'timeout time! to time! channel/link/timeout
			append channel/link/incoming incoming
		]

		look-up: func [
			"Returns a channel's call with this id or, without an id, any"
			channel [object!] id [integer! none!] return: [object! none!]
			/local incoming [object!]
		][
			foreach incoming channel/link/incoming [
				if all [any [not id incoming/id = id] same? incoming/channel channel][return incoming]
			]
			none
		]

		running: func [return: [object!]][
			any [current _errors/raise 'error "only a function that is being served can do this" none]
		]

		abandoned?: func ["Tells whether the caller is known to have left" incoming [object!] return: [logic!]][
			any [to logic! incoming/cancelled? incoming/channel/state = 'closed]
		]
	]

	;=== requests.red: Calls that we make: their state ===

	;-- A request waits in link/unsent until there is a channel, and then in channel/requests until it is
	;-- answered. If it never ran it goes back. With something for a callback, it is also in link/ready.

	_requests: context [
		request!: object [
			link: channel: method: deadline: none
			item: none									;-- the last one that MORE? took
			extra: none									;-- the program's own
			id: payload: cast?: trace: none
			stale?: none								;-- whether the payload must be made again, with the time left
			write: none									;-- channel/writes when it was queued
			single?: none								;-- whether it belongs to one channel, and is never sent again
			tries: due: refusal: none					;-- for sending it again: how often, when, and why
			resume: state: none							;-- of a lasting stream: gives the arguments to go on with
			retried: none								;-- and the codes after which it does
			items: started?: window: none
			taken: none									;-- how many items were read since the last `more`
			eager?: none								;-- whether items count as read when they come
			on-item: on-end: ready?: owner: none
			outcome: none								;-- code, message, and the value or detail
		]
		spares: make block! 8

		make-request: func [
			link [object!] id [integer!] method [string!] deadline [time!] return: [object!]
			/local request [object!]
		][
			request: _base/obtain spares request!
			request/tries: request/taken: 0
			request/due: 0:00:00
			request/window: _incoming/window
			request/link: link
			request/id: id
			request/method: method
			request/deadline: deadline
			request/items: make block! 0
			request
		]

		notify: func ["Lines a request up for its callbacks, if it has something for them" request [object!]][
			if all [
				not request/ready?
				any [
					all [select request 'on-item not empty? request/items]
					all [select request 'on-end request/outcome]
				]
			][
				request/ready?: yes
				append request/link/ready request
			]
		]

		unlist: func [request [object!] /local place [block! none!]][
			case [
				request/channel [remove/part find request/channel/requests request/id 2]
				place: find/same request/link/unsent request [remove place]
			]
			request/channel: none
			request/link/changes: request/link/changes + 1.0
		]

		finish: func [
			"Records how a request ended: with no code and its value, or a code, message and detail"
			request [object!] code [word! none!] message [string! none!] value [any-type!]
		][
			unlist request
			request/outcome: reduce [code message :value]
			request/payload: none
			notify request
		]

		may-retry?: func [request [object!] code [word!] return: [logic!]][
			to logic! all [
				not request/single?
				not request/link/closed?
				either request/retried [find request/retried code][
					all [find [busy closing] code not request/started?]
				]
			]
		]

		take-failure: func [
			"Ends a request, or has it sent again if it never ran and there is time"
			request [object!] code [word!] message [string!] detail [any-type!]
			/local due [time!]
		][
			if may-retry? request code [
				due: _base/clock + max
					_base/field :detail 'retry-after time! 0:00:00
					either any [request/tries > 0 code = 'busy][_base/back-off request/tries][0:00:00]
				if due < request/deadline [
					unlist request
					request/due: due
					request/tries: request/tries + 1
					request/stale?: yes
					request/refusal: reduce [code message :detail]
					append request/link/unsent request
					exit
				]
			]
			finish request code message :detail
		]

		outcome-of: func ["Returns an ended request's result, or its failure as an error" request [object!] return: [any-type!]][
			either request/outcome/1 [
				_errors/make-error request/outcome/1 request/outcome/2 pick request/outcome 3
			][pick request/outcome 3]
		]
	]

	;=== frames.red: Channels: sending frames, and ending ===

	_frames: context [
		verbs: make block! 8							;-- the global words that have started a message

		verb: func ["Returns a message's kind as a global word, as Redbin would send a context along" word [word!] return: [word!]][
			first any [find verbs word back tail append verbs _graph/unbind word]
		]

		queue: func [
			"Queues a payload as a frame, and returns it"
			channel [object!] payload [binary!] return: [binary!]
			/local size [integer!] tag [binary! none!]
		][
			size: length? payload
			if channel/signer [size: size + _auth/tag-size]
			if size > channel/max-frame [
				_errors/raise 'too-large rejoin [
					"a frame of " size " bytes is over the daemon's max-frame of " channel/max-frame
				] none
			]
			if channel/signer [tag: _auth/next-tag channel/signer payload]
			append append channel/outbox to binary! size payload
			if tag [append channel/outbox tag]
			payload
		]

		post: func [
			"Queues a message, whose values must be fit to send, and returns its payload"
			channel [object!] message [block!] return: [binary!]
		][
			queue channel _redbin/encode head change message verb message/1 no
		]

		grant: func ["Lets a stream go on, once half its window has been read" request [object!] count [integer!]][
			request/taken: request/taken + count
			if all [request/channel request/taken * 2 >= request/window][
				post request/channel reduce ['more request/id request/taken]
				request/taken: 0
			]
		]

		drop: func [
			"Closes a channel at once, and fails its requests. One that did not leave may be sent again"
			channel [object!] code [word!] reason [string!]
			/local message [string!] request [object!] id [integer!]
		][
			if channel/state = 'closed [exit]
			channel/state: 'closed
			channel/link/changes: channel/link/changes + 1.0
			#if redrpc-native? [if channel/socket [_tcp/close-socket channel/socket]]
			remove find/same channel/link/channels channel
			message: rejoin ["the daemon at " channel/address/1 " " reason]
			if channel/complaint [append message rejoin [" (it last said: " channel/complaint ")"]]
			channel/trouble: reduce [code message]
			foreach [id request] copy channel/requests [
				_requests/take-failure request either request/write = channel/writes ['closing]['lost] message none
			]
		]

		leave: func ["Says bye, once: what is under way may finish" channel [object!]][
			switch channel/state [
				greeting [drop channel 'lost "is draining"]
				open [
					channel/state: 'leaving
					post channel reduce ['bye 0 "done"]
				]
			]
		]
	]

	;=== messages.red: Channels: what arrives ===

	;-- Nothing here runs a handler or a callback, so nothing here is entered twice.

	_messages: context [
		frame-ceiling: 1 << 30

		take-call: func ["Answers a ping, or queues a call" channel [object!] message [block!] /local method [string!]][
			method: form/part pick message 3 255
			either method = "rpc/ping" [
				_frames/post channel reduce ['reply pick message 2 _frames/verb 'pong]
			][_incoming/enqueue channel message method]
		]

		take-item: func [request [object!] value [any-type!]][
			append/only request/items :value
			request/started?: yes
			if request/eager? [_frames/grant request 1]
			_requests/notify request
		]

		take-complaint: func [
			"Acts on a failure of no call: of the hello, of the key's rights, or of the connection, which then closes"
			channel [object!] code [word!] text [string!]
		][
			unless channel/trusted? [_frames/drop channel code rejoin ["says: " text] exit]
			channel/complaint: text
			if all [code = 'denied not empty? channel/link/methods][
				_errors/warn rejoin ["the daemon at " channel/address/1 " says: " text]
			]
		]

		take-hello: func [channel [object!] options [any-type!]][
			channel/trusted?: yes
			if channel/state = 'greeting [channel/state: 'open]
			channel/max-frame: _base/field :options 'max-frame integer! channel/max-frame
			channel/ping: _base/field :options 'ping time! none
		]

		take-message: func [
			channel [object!] message [block!]
			/local id [integer!] request [object! none!] incoming [object! none!]
		][
			id: pick message 2
			request: select channel/requests id
			switch pick message 1 [
				reply [if request [_requests/finish request none none pick message 3]]
				call  [take-call channel message]
				item  [if request [take-item request pick message 3]]
				fail  [
					if request [_requests/take-failure request pick message 3 pick message 4 pick message 5]
					if id = 0 [take-complaint channel pick message 3 pick message 4]
				]
				more [
					if incoming: _incoming/look-up channel id [
						incoming/credit: min 1000000 incoming/credit + min 1000000 pick message 3
					]
				]
				cancel [if incoming: _incoming/look-up channel id [incoming/cancelled?: yes]]
				bye    [_frames/leave channel]
				hello  [take-hello channel pick message 3]
			]
		]

		take-payload: func [
			"Acts on a payload. One that this Red cannot load, such as a newer Red's error, fails only its call"
			channel [object!] payload [binary!]
			/local message [any-type!] text [string!] request [object! none!]
		][
			set/any 'message _redbin/decode payload
			if all [block? :message word? pick message 1 integer? pick message 2][take-message channel message exit]
			text: rejoin ["Red " system/version " cannot load a value in this message"]
			message: attempt [_peek/heading payload]
			case [
				not message [_frames/drop channel 'lost "does not speak redrpc"]
				message/1 = "call" [_frames/post channel reduce ['fail message/2 _frames/verb 'bad-message text]]
				request: select channel/requests message/2 [
					_frames/post channel reduce ['cancel request/id]
					_requests/finish request 'error text none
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
				channel/trusted? [_frames/drop channel 'lost "sent a frame with a wrong tag"]
				any [find frame "closing" find frame "busy" find frame "bye"][
					_frames/drop channel 'lost "is draining or full"
				]
				channel/signer [
					_frames/drop channel 'denied rejoin [
						"refuses the key " channel/key/1 ": its name or its secret is wrong"
					]
				]
				true [_frames/drop channel 'denied "has no keys, and a client with a key does not talk to it"]
			]
		]

		take-greeting: func [channel [object!] frame [binary!] /local hellos [binary!]][
			channel/greeting: frame
			case [
				not channel/key [take-payload channel frame]
				not find frame "nonce" [take-unproved channel frame]
				true [
					hellos: append copy channel/hello frame
					channel/signer: _auth/make-signer channel/key/2 "redrpc1 client" hellos
					channel/checker: _auth/make-signer channel/key/2 "redrpc1 server" hellos
					_frames/post channel reduce ['call 1 "rpc/ping" []]	;-- any tagged answer proves the key
				]
			]
		]

		last-deadline: func [
			"Returns the time after which nobody needs what comes on a channel"
			channel [object!] return: [time!]
			/local latest [time!] id [integer!] request [object!]
		][
			if any [empty? channel/requests not empty? channel/link/methods][return _base/never]
			latest: _base/clock + _base/grace
			foreach [id request] channel/requests [latest: max latest request/deadline]
			latest
		]

		take-tagged: func [
			channel [object!] frame [binary!]
			/local theirs [binary!] ours [binary! error!] payload [binary!] id [integer!] request [object!]
		][
			theirs: skip tail frame negate _auth/tag-size
			payload: copy/part frame theirs
			if 1024 < length? payload [_sha256/deadline: last-deadline channel]
			ours: try [_auth/next-tag channel/checker payload]
			_sha256/deadline: none
			case [
				error? ours [
					foreach [id request] copy channel/requests [
						_requests/finish request 'timeout rejoin [request/method " did not answer in time"] none
					]
					_frames/drop channel 'lost "sent a frame that took too long to check"
				]
				_auth/same-tag? ours theirs [
					unless channel/trusted? [take-payload channel channel/greeting]
					take-payload channel payload
				]
				true [take-unproved channel frame]
			]
		]

		take-inbox: func [
			"Acts on every whole frame in the inbox, and keeps the rest"
			channel [object!]
			/local rest [binary!] size [integer!] frame [binary!]
		][
			rest: channel/inbox
			while [all [4 <= length? rest channel/state <> 'closed]][
				size: to integer! copy/part rest 4
				if any [size <= 0 size >= frame-ceiling][_frames/drop channel 'lost "does not speak redrpc" break]
				if size + 4 > length? rest [break]
				channel/heard: _base/clock
				channel/link/changes: channel/link/changes + 1.0
				frame: copy/part skip rest 4 size
				case [
					not channel/greeting [take-greeting channel frame]
					channel/checker [take-tagged channel frame]
					true [take-payload channel frame]
				]
				rest: skip rest size + 4
			]
			remove/part channel/inbox rest
		]
	]

	;=== relay.red: Relays: a local process that holds the connection, and signs ===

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

	;=== channel.red: Channels: opening one, and moving its bytes ===

	_channel: context [
		channel!: object [
			link: address: key: none
			state: 'greeting							;-- then 'open; 'leaving, once either side said bye; 'closed
			trouble: none								;-- why it closed: a code and a message
			complaint: none								;-- the text of the daemon's last `fail 0`
			host: port: socket: none					;-- for TCP
			dialed: 0									;-- how many of the host's addresses were tried
			origin: session: none						;-- for HTTP
			relay: none									;-- the one that it goes through
			url: post: patience: none					;-- the last HTTP request, which serves again for the same wait
			inbox: outbox: none
			writes: 0.0									;-- counters are floats, which do not overflow
			hello: greeting: none						;-- the first payload each way
			signer: checker: none						;-- with a key
			trusted?: no								;-- whether a redrpc daemon, with our key if any, has answered
			max-frame: 16 * 1024 * 1024
			ping: none
			opened: heard: 0:00:00
			due: 0:00:00								;-- when to look for what is overdue
			idle-since: none							;-- of one that is leaving
			requests: none								;-- ids, and the requests that await an answer
		]

		carry: func ["Runs the EXCHANGE of a channel's carrier" channel [object!] patience [time!] return: [block! none!]][
			either channel/socket [#either redrpc-native? [_tcp/exchange channel patience][none]][
				_http/exchange channel patience
			]
		]

		take-news: func ["Acts on what CARRY has brought" channel [object!] trouble [block! none!]][
			_messages/take-inbox channel
			case [
				not trouble []
				all [trouble/1 = 'denied channel/signer not channel/trusted?][_messages/take-unproved channel #{}]
				true [_frames/drop channel trouble/1 trouble/2]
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
				_frames/post channel reduce ['cancel 0]	;-- each request must prove the key
			]
			trouble: _base/uncollected [carry channel patience]
			if error? trouble [do trouble]
			also (length? channel/inbox) - before take-news channel trouble
		]

		stalled?: func ["Waits for room to send, and tells whether none came" channel [object!] return: [logic!]][
			#either redrpc-native? [
				to logic! all [
					channel/socket
					not _tcp/ready? channel/socket yes either channel/link/window [20][2000]
				]
			][no]
		]

		flush: func [
			"Sends what is queued, and the answers to any pings that this brings. What a daemon does not take stays"
			channel [object!]
		][
			while [all [channel/state <> 'closed not empty? channel/outbox not stalled? channel]][
				exchange channel 0:00:00
			]
		]

		make-channel: func [
			link [object!] address [block!] "As from _links/parse-address" return: [object!]
			/local channel [object!]
		][
			channel: copy channel!
			channel/link: link
			channel/key: link/key
			channel/address: address
			channel/origin: address/2
			channel/host: address/3
			channel/port: address/4
			channel/opened: _base/clock
			channel/inbox: make binary! 1024
			channel/outbox: make binary! 1024
			channel/requests: make block! 4
			append link/channels channel
			channel
		]

		greet: func ["Queues the hello" channel [object!] /local options [block!]][
			options: either channel/key [
				reduce ['key channel/key/1 'suite 'hmac-sha256 'nonce _auth/make-nonce]
			][[]]
			channel/hello: _frames/post channel _graph/detach reduce ['hello 0 make map! options] 'plain
		]

		open: func [
			"Returns a new channel without waiting. It is open once a daemon has answered"
			link [object!] address [block!] patience [time!] "For that answer"
			sign? [logic!] "Whether a relay may use the key for us" return: [object!]
			/local channel [object!]
		][
			channel: make-channel link address
			channel/due: channel/opened + patience
			_relay/divert channel sign?
			greet channel
			#if redrpc-native? [
				if all [channel/host not _tcp/connect channel][_frames/drop channel 'lost "does not answer"]
			]
			channel
		]

		check-deadlines: func [
			"Gives up on a daemon that has let a deadline pass. Call it when nothing came"
			channel [object!]
			/local now-time [time!] id [integer!] request [object!] late? [logic!]
		][
			now-time: _base/clock
			if now-time < channel/due [exit]
			if channel/state = 'greeting [_frames/drop channel 'lost "does not answer" exit]
			channel/due: _base/never
			foreach [id request] copy channel/requests [
				either now-time < (request/deadline + _base/grace) [
					channel/due: min channel/due request/deadline + _base/grace
				][
					_requests/finish request 'timeout rejoin [request/method " did not answer in time"] none
					late?: yes
				]
			]
			if late? [_frames/drop channel 'lost "has stopped answering"]
		]

		check-leaving: func ["Closes a channel that is leaving, if the daemon does not" channel [object!]][
			either all [empty? channel/requests not _incoming/look-up channel none][
				unless channel/idle-since [channel/idle-since: _base/clock]
				if _base/clock - channel/idle-since > _base/grace [_frames/drop channel 'lost "did not close"]
			][channel/idle-since: none]					;-- a call may have crossed our bye
		]
	]

	;=== links.red: Links: addresses and reconnecting ===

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

	;=== calls.red: Calls that we make: sending and cancelling ===

	_calls: context [
		fresh: 0:00:00.05								;-- see SEND-UNSENT
		options: #[timeout: 0:00:00]					;-- one map serves every plain call
		call-verb: in system/words 'call				;-- not by _frames/verb: outside a function, the compiler would not call it

		time-limit: func [
			"Returns the time that a call may take: within a handler, no more than its caller has left"
			link [object!] timeout [time! number! none!] return: [time!]
		][
			timeout: to time! any [timeout link/timeout]
			if _incoming/current [timeout: min timeout _incoming/current/deadline - _base/clock]
			if timeout <= 0:00:00 [_errors/raise 'timeout "no time is left for the call" none]
			timeout
		]

		encode: func [
			"Gives a request its payload, so that the program may go on to change the arguments"
			request [object!] args [block!]
			/local message [block!] settings [map!]
		][
			message: reduce [call-verb request/id request/method args settings: make map! 2]
			if request/trace [put settings _frames/verb 'trace request/trace]
			either request/cast? [
				change change message _frames/verb 'cast 0
				unless request/trace [take/last message]
			][
				if request/deadline < _base/never [
					put settings _frames/verb 'timeout max 0:00:00.001 request/deadline - _base/clock
				]
				if request/window <> _incoming/window [put settings _frames/verb 'window request/window]
			]
			request/payload: _redbin/pack at message 4 request/link/bound? 'bad-args
			request/stale?: no
		]

		make-request: func [
			"Returns a request that has yet to be encoded"
			link [object!] method [word! path! string!] timeout [time! none!] return: [object!]
		][
			if link/closed? [_errors/raise 'closing "this link has been closed" none]
			_requests/make-request link _links/next-id link form method
				either timeout [_base/clock + timeout][_base/never]
		]

		adopt: func ["Ties a request to the handler that is running, if any" request [object!] /local owner [object! none!]][
			unless owner: _incoming/current [exit]
			unless owner/requests [owner/requests: make block! 2]
			if all [not empty? owner/requests not select last owner/requests 'payload][take/last owner/requests]
			request/owner: owner
			append owner/requests request
		]

		submit: func ["Lines a request up to be sent" request [object!] args [block!] return: [object!]][
			if trace [
				unless string? trace [_errors/raise 'bad-args "redrpc/trace must be a string or none" none]
				request/trace: copy trace
			]
			encode request args
			append request/link/unsent request
			unless request/cast? [adopt request]
			request
		]

		track: func ["Has a request await its answer on a channel" request [object!] channel [object!] write [float!]][
			request/channel: channel
			request/write: write
			request/taken: 0
			append append channel/requests request/id request
			channel/due: min channel/due request/deadline + _base/grace
		]

		send-single: func [
			"Queues a call of the library's own on one channel"
			channel [object!] method [string!] args [block!] timeout [time!] return: [object!]
			/local request [object!]
		][
			request: _requests/make-request channel/link _links/next-id channel/link method _base/clock + timeout
			request/single?: yes
			encode request args
			_frames/queue channel request/payload
			track request channel channel/writes
			request
		]

		send: func [
			"Moves a request from link/unsent to a channel. A cast ends once it has left"
			request [object!] channel [object!]
			/local resume [function! none!] error [any-type!] write [float!]
		][
			resume: select request 'resume
			error: try [
				case [
					not request/stale? []
					:resume [encode request do [resume request]]
					true [encode request pick _redbin/decode request/payload 4]
				]
				_sha256/deadline: request/deadline
				_frames/queue channel request/payload
			]
			_sha256/deadline: none
			write: channel/writes
			case [
				error? error [
					_requests/finish request any [select error 'arg2 'error] any [_errors/message-of error "not sent"] none
				]
				request/cast? [
					_channel/flush channel
					if any [channel/state <> 'closed write <> channel/writes][_requests/finish request none none none]
				]
				true [
					remove find/same request/link/unsent request
					track request channel write
				]
			]
		]

		expire: func ["Ends a request that could not be sent in its time" request [object!] /local why [block!]][
			why: case [
				all [request/link/trouble request/link/trouble/1 = 'lost][reduce ['lost request/link/trouble/2 none]]
				request/refusal [request/refusal]
				true [reduce ['timeout rejoin [request/method " could not be sent in time"] none]]
			]
			if request/cast? [_errors/warn rejoin ["a cast to " request/method " was not sent: " why/2]]
			_requests/finish request why/1 why/2 pick why 3
		]

		;-- A request that meets a dead connection is `lost`, as it may have run. So look first whether
		;-- the daemon has left. Over HTTP that costs a round trip, and is skipped just after a frame:
		;-- a daemon that drains goes on answering for much longer than that.
		send-unsent: func [
			"Sends the requests that are due, and returns when to look at the others"
			link [object!] return: [time!]
			/local channel [object! none!] next-time [time!] now-time [time!] request [object!] looked? [logic!]
		][
			channel: link/channel
			next-time: _base/never
			now-time: _base/clock
			foreach request copy link/unsent [
				case [
					now-time >= request/deadline [expire request]
					not empty? request/items []			;-- a lasting stream goes on from the last item that was read
					now-time < request/due [next-time: min next-time request/due]
					true [
						if all [not looked? _links/connected? link][
							looked?: yes
							if any [channel/socket now-time - channel/heard > fresh][_channel/exchange channel 0:00:00]
						]
						either _links/connected? link [send request channel][
							request/stale?: yes
							next-time: min next-time request/deadline
						]
					]
				]
			]
			next-time
		]

		cancel: func ["Gives a request up, if it has not ended" request [object!] why [string!] /local channel [object! none!]][
			if request/outcome [exit]
			channel: request/channel
			_requests/finish request 'cancelled why none
			if channel [_frames/post channel reduce ['cancel request/id]]
		]

		;-- Most calls find their channel idle, and get back nothing but their reply. To make and track a
		;-- request takes the interpreter as long as the exchange does, so that waits until it is needed.
		make-call: func [
			"Makes a call. Returns its reply message if only that came, or else a request that is under way"
			link [object!] method [word! path! string!] args [block!] timeout [time!] return: [block! object!]
			/local channel [object!] began [time!] values [block!] id [integer!] payload [binary! none!]
				write [float!] trouble [block! none!] reply [any-type!] request [object!]
		][
			channel: link/channel
			began: _base/clock
			unless all [
				channel/state = 'open
				not any [trace channel/signer link/closed? link/window link/channels/2 link/unsent/1 link/ready/1]
				either _incoming/current [same? channel _incoming/current/channel][tail? link/incoming]
				either channel/socket [#either redrpc-native? [not _tcp/ready? channel/socket no 0][no]][
					began - channel/heard <= fresh
				]
				values: either find head args _graph/notable! [
					unless link/bound? [attempt [_graph/detach/within args 'plain _redbin/small]]
				][args]
				not all [_redbin/form-switch _graph/met-percent?]
			][return submit make-request link method timeout args]

			options/timeout: timeout
			id: link/last-id: link/last-id % 2000000000 + 1
			write: channel/writes
			recycle/off									;-- not by UNCOLLECTED, whose block is never compiled
			set/any 'reply try [
				values: reduce [call-verb id form method values options]
				payload: _frames/queue channel do [_redbin/codec/encode values none]	;-- the compiler sees no function there
				trouble: _channel/carry channel timeout
				if 4 + (to integer! channel/inbox) = length? channel/inbox [do [_redbin/codec/decode skip channel/inbox 4]]
			]
			_base/resume-collecting
			if all [block? :reply id = pick reply 2 'reply = pick reply 1 not trouble][
				channel/heard: began					;-- early, which at worst costs a slow call one more look
				clear channel/inbox
				return reply
			]

			unless payload [return submit make-request link method timeout args]	;-- which says why it was not queued
			request: _requests/make-request link id form method began + timeout
			request/payload: payload
			track request channel write
			adopt request
			_channel/take-news channel trouble
			request
		]
	]

	;=== registry.red: Keeping the published methods registered ===

	;-- A new channel puts every method's name in link/unregistered. link/registering has the requests
	;-- under way. A refusal is reported and tried again, since a key's rights may come back.

	_registry: context [
		patience: 0:00:05

		arguments: func [name [string!] method [block!] return: [block!]][reduce [name method/3]]

		take-answers: func [link [object!] /local request [object!] code [word! none!]][
			while [all [request: first link/registering request/outcome]][
				remove link/registering
				code: request/outcome/1
				if all [code not find [lost closing cancelled timeout] code][
					unless find link/unregistered request/state [append link/unregistered request/state]
					link/register-at: _base/clock + _base/field pick request/outcome 3 'retry-after time! _base/grace
					if all [code <> 'busy single? link/unregistered][
						_links/warn link rejoin ["cannot serve " request/state ": " request/outcome/2 "; trying again"]
					]
				]
				if all [not code empty? link/registering empty? link/unregistered][_links/recover link]
			]
		]

		advance: func [
			"Registers what the channel lacks, and returns when to look again"
			link [object!] return: [time!]
			/local name [string!] method [block! none!] request [object!]
		][
			take-answers link
			if any [empty? link/unregistered not _links/connected? link][return _base/never]
			if _base/clock < link/register-at [return link/register-at]
			foreach name link/unregistered [
				if method: select link/methods name [
					request: _calls/send-single link/channel "rpc/register" arguments name method patience
					request/state: name
					append link/registering request
				]
			]
			clear link/unregistered
			_base/never
		]
	]

	;=== specs.red: Functions as methods ===

	_specs: context [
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

		describe: func [
			{Returns a function's word, its number of arguments and refinements, its rpc/register options,
			and the places of its refinements}
			word [word!] return: [block!]
			/local spec [block!] count [integer!] value [any-type!] options [map!] switches [block!]
		][
			spec: make block! 8
			switches: make block! 0
			count: 0
			foreach value spec-of get word [
				if value == /local [break]
				if get-word? value [
					_errors/raise 'bad-args rejoin [
						form word " cannot be served: its argument " mold value " is a get-word"
					] none
				]
				if any [word? value lit-word? value refinement? value][count: count + 1]
				if refinement? value [append switches count]
				append/only spec either all [block? value count > 0][plain-types value][value]
			]
			options: make map! reduce ['spec spec]
			if string? spec/1 [put options 'doc spec/1]
			reduce [word count options switches]
		]

		invoke: func [
			"Applies a function to arguments without evaluating them. A refinement is a logic! or none in its place"
			method [block!] "From DESCRIBE" args [block!] return: [any-type!]
			/local fetchers [block!] place [integer!] word [word!]
		][
			fetchers: make block! length? args
			repeat place length? args [
				append/only fetchers either all [none? pick args place find method/4 place][no][
					as paren! reduce ['first at args place]
				]
			]
			word: method/1
			apply/all word fetchers
		]
	]

	;=== handlers.red: Running handlers ===

	_handlers: context [
		own-failure: none								;-- the text of the last error from FAIL

		give-up-requests: func [
			"Cancels what a handler has started and not finished"
			incoming [object!] only-streams? [logic!] "Spare plain calls, and whatever has a callback"
			/local request [object!] channel [object! none!]
		][
			unless incoming/requests [exit]
			foreach request also incoming/requests incoming/requests: none [
				if all [
					same? request/owner incoming
					any [not only-streams? all [request/started? not select request 'on-item not select request 'on-end]]
				][
					channel: request/channel
					clear request/items
					_calls/cancel request rejoin [request/method " was cancelled with the call that made it"]
					if channel [_channel/flush channel]
				]
			]
		]

		notice: func [
			"Tells whether a call's caller has left. The first time, its handler's own calls are cancelled"
			incoming [object!] return: [logic!]
		][
			unless any [_incoming/abandoned? incoming _base/clock >= incoming/deadline][return no]
			unless incoming/noticed? [incoming/noticed?: yes give-up-requests incoming no]
			yes
		]

		objection: func [
			"Returns the code and message for not running a call, or none"
			incoming [object!] method [block! none!] return: [block! none!]
		][
			case [
				_incoming/abandoned? incoming [[cancelled "cancelled before it began"]]
				not method [reduce ['no-method rejoin ["this worker does not serve " incoming/method]]]
				method/2 < length? incoming/args [		;-- another worker's spec may be the one in force
					reduce ['bad-args rejoin [incoming/method " takes at most " method/2 " arguments here"]]
				]
				true [none]
			]
		]

		failure-of: func [
			"Returns the code, message and detail for an error that a handler did not catch"
			error [any-type!] return: [block!]
			/local message [string! none!]
		][
			case [
				not error? :error [[error "the handler failed"]]
				not message: _errors/message-of error [reduce ['error _errors/describe error]]
				;-- The handler has run, so a `busy` from a call that it made must not invite a retry.
				all [find _errors/never-ran error/arg2 not same? error/arg1 own-failure][
					reduce ['error error/arg1 select error 'arg3]
				]
				true [reduce [error/arg2 message select error 'arg3]]
			]
		]

		send-value: func [
			"Queues a call's reply, or an item of its stream"
			incoming [object!] verb [word!] value [any-type!]
			/local message [block!]
		][
			message: reduce [_frames/verb verb incoming/id :value]
			_frames/queue incoming/channel _redbin/pack at message 3 incoming/channel/link/bound? 'error
		]

		send-failure: func [
			"Queues a call's failure, without its detail if that cannot be sent"
			incoming [object!] failure [block!]
			/local message [block!] error [any-type!]
		][
			message: reduce [_frames/verb 'fail incoming/id _graph/unbind failure/1 copy/part failure/2 1000]
			unless none? pick failure 3 [
				error: try [
					_frames/queue incoming/channel
						_redbin/pack at append/only copy message pick failure 3 5 incoming/channel/link/bound? 'error
				]
				unless error? error [exit]
				append message/4 rejoin [" (its detail was left out: " _errors/message-of error ")"]
			]
			_frames/post incoming/channel message
		]

		perform: func [
			"Runs a link's first call and queues its answer. Nothing that the handler does escapes"
			link [object!] return: [object!] "The call's channel"
			/local incoming [object!] outer [object! none!] method [block! none!] failure [block! none!]
				error [any-type!] done? [logic!] outer-trace [any-type!]
		][
			incoming: first link/incoming
			method: any [incoming/handler select link/methods incoming/method]
			failure: objection incoming method
			unless failure [
				outer: _incoming/current
				outer-trace: trace
				_incoming/current: incoming
				trace: incoming/trace
				link/handling?: yes
				set/any 'error try/all [send-value incoming 'reply _specs/invoke method incoming/args done?: yes]
				link/handling?: no
				_incoming/current: outer
				trace: outer-trace
				unless done? [failure: failure-of :error]
				if all [incoming/requests not notice incoming failure][give-up-requests incoming yes]
			]
			remove link/incoming
			if failure [send-failure incoming failure]
			also incoming/channel _base/release _incoming/spares incoming
		]

		due?: func ["Tells whether a call waits and may run now" link [object!] return: [logic!]][
			not any [link/handling? empty? link/incoming]
		]
	]

	;=== callbacks.red: Running callbacks ===

	_callbacks: context [
		run-with: func [
			"Runs the program's function outside any handler. An error in it is reported, as View does"
			callback [any-function!] value [any-type!] other [any-type!] request [object!]
			/local outer [object! none!] outer-trace [any-type!] error [any-type!] done? [logic!]
		][
			outer: _incoming/current
			outer-trace: trace
			_incoming/current: none
			trace: request/trace
			set/any 'error try/all [do [callback :value :other] done?: yes]
			_incoming/current: outer
			trace: outer-trace
			if all [not done? error? :error][
				_errors/warn rejoin ["a callback for " request/method " failed: " _errors/describe error]
			]
		]

		run: func [callback [any-function!] value [any-type!] request [object!]][run-with :callback :value request request]

		take-item: func ["Removes a stream's next item, which makes room for another" request [object!] return: [any-type!]][
			unless request/eager? [_frames/grant request 1]
			take request/items
		]

		read-ahead: func [
			"Lets a stream that nobody is reading run to its end. Its items are kept"
			request [object!]
		][
			unless any [request/eager? select request 'on-item][
				request/eager?: yes
				_frames/grant request length? request/items
			]
		]

		run-due: func [
			"Runs the callbacks that are due, in order. One that waits holds the others back"
			link [object!]
			/local request [object!] callback [any-function! none!]
		][
			if link/notifying? [exit]
			link/notifying?: yes
			loop length? link/ready [
				request: take link/ready
				if select request 'on-item [
					loop length? request/items [
						if empty? request/items [break]	;-- the callback has cancelled it
						run select request 'on-item take-item request request
					]
				]
				request/ready?: no
				callback: select request 'on-end
				if all [:callback request/outcome any [empty? request/items not select request 'on-item]][
					request/on-end: none
					run :callback _requests/outcome-of request request
				]
				_requests/notify request
			]
			link/notifying?: no
		]

		due?: func [link [object!] return: [logic!]][not any [link/notifying? empty? link/ready]]
	]

	;=== loop.red: The loop that every wait runs ===

	_loop: context [
		longest: 0:00:20								;-- of one wait for bytes
		slice: 0:00:00.02								;-- the same, while something else needs looking at too

		check-pulse: func [
			"Pings a daemon that has been silent for longer than it would be to a worker"
			channel [object!]
		][
			if all [channel/state = 'open channel/ping _base/clock - channel/heard > (channel/ping * 2 + _base/grace)][
				channel/heard: _base/clock - _base/grace
				_calls/send-single channel "rpc/ping" [] _base/grace
			]
		]

		advance: func [
			"Dials, registers and sends whatever is due, and returns when to do so again"
			link [object!] return: [time!]
			/local next-time [time!]
		][
			next-time: _base/never
			if all [link/closed? empty? link/unsent][return next-time]
			loop 2 [									;-- sending may show that the channel is dead
				if any [link/dialing? not all [empty? link/unsent empty? link/methods]][_links/dial link]
				if any [link/unregistered/1 link/registering/1][next-time: _registry/advance link]
				if link/unsent/1 [next-time: min next-time _calls/send-unsent link]
				if any [link/dialing? link/channel/state = 'open][return next-time]
			]
			either all [empty? link/unsent empty? link/methods][next-time][min next-time link/dial-at]
		]

		listen: func [channel [object!] patience [time!]][
			if 0 = _channel/exchange channel patience [
				_channel/check-deadlines channel
				check-pulse channel
			]
			if channel/state = 'leaving [_channel/check-leaving channel]
		]

		turn: func [
			"Moves bytes, waiting for some until a deadline at most. It runs no handler and no callback"
			link [object!] deadline [time!]
			/local before [float!] channel [object! none!] patience [time!]
		][
			before: link/changes
			deadline: min deadline advance link
			channel: first link/channels
			if channel [deadline: min deadline channel/due]
			patience: either before = link/changes [min longest deadline - _base/clock][0:00:00]
			if any [link/window link/channels/2 all [channel channel/state = 'leaving]][patience: min patience slice]
			patience: max patience 0:00:00
			case [
				not channel [wait 0.001 * _base/milliseconds patience]
				link/channels/2 [
					foreach channel copy link/channels [
						listen channel either all [before = link/changes same? channel last link/channels][patience][0:00:00]
					]
				]
				true [listen channel patience]
			]
			if link/dialing? [advance link]
		]

		flush: func [link [object!] /local channel [object!]][
			foreach channel copy link/channels [if channel/state <> 'greeting [_channel/flush channel]]
		]

		push: func [
			"Sends a request now if a daemon answers at once. If none does, later waits will"
			request [object!]
			/local link [object!] deadline [time!]
		][
			link: request/link
			unless any [link/dialing? link/window][link/dial-at: 0:00:00]
			deadline: _base/clock + either link/window [slice][0:00:01]
			until [
				advance link
				flush link
				if link/dialing? [
					deadline: min deadline link/channel/opened + 0:00:01
					turn link deadline
					flush link
				]
				any [
					request/channel
					request/outcome
					_base/clock >= deadline
					all [not link/dialing? _base/clock < either _links/connected? link [request/due][link/dial-at]]
				]
			]
		]

		attend-window: func [
			"Lets View handle its events, outside any handler"
			/local outer [object! none!] outer-trace [any-type!]
		][
			outer: _incoming/current
			outer-trace: trace
			_incoming/current: trace: none
			try/all [do [loop 20 [unless do-events/no-wait [break]]]]
			_incoming/current: outer
			trace: outer-trace
		]

		attend-caller: func [
			"In a handler: looks whether its caller has left, and returns when to look again"
			link [object!] "The one that is waited on" return: [time!]
			/local incoming [object!]
		][
			incoming: _incoming/current
			if incoming/noticed? [return _base/never]
			unless same? link incoming/channel/link [
				if _base/clock - incoming/channel/heard > 0:00:00.1 [_channel/exchange incoming/channel 0:00:00]
			]
			case [
				_incoming/abandoned? incoming [_handlers/notice incoming 0:00:00]
				same? link incoming/channel/link [_base/never]
				true [_base/clock + 0:00:00.1]
			]
		]

		step: func [
			"Does the next thing on a link: answers a call, runs callbacks, or waits until a deadline at most"
			link [object!] deadline [time!]
			/serving "Another step follows at once, and takes the answer along"
			/local channel [object!]
		][
			if _incoming/current [deadline: min deadline attend-caller link]
			case [
				_handlers/due? link [
					if link/unsent/1 [advance link]
					flush link
					if _handlers/due? link [
						channel: _handlers/perform link
						if any [not serving link/ready/1][_channel/flush channel]
					]
				]
				_callbacks/due? link []
				true [turn link deadline]
			]
			if link/ready/1 [_callbacks/run-due link]
			if link/window [attend-window]
		]

		await: func ["Waits until a request has ended, or has an item for the program to read" request [object!]][
			while [not any [request/outcome all [not empty? request/items not select request 'on-item]]][
				step request/link _base/never
			]
		]

		confirm: func [
			"Waits a moment until the daemon has sent any call that it has for us"
			link [object!]
			/local request [object!] deadline [time!]
		][
			deadline: _base/clock + either link/window [slice][0:00:01]
			loop 2 [									;-- the call may follow the first ping's answer, but not the second's
				unless _links/connected? link [exit]
				request: _calls/send-single link/channel "rpc/ping" [] _registry/patience
				until [turn link deadline any [request/outcome _base/clock >= deadline]]
				if any [_handlers/due? link _base/clock >= deadline][exit]
			]
		]

		catch-up: func [
			"Does all that is ready. Callers that keep it busy hold it for only so long, and so many calls"
			link [object!] span [time!] calls [integer!]
			/local deadline [time!] answered? [logic!]
		][
			deadline: _base/clock + span
			until [
				turn link 0:00:00
				flush link
				_callbacks/run-due link
				answered?: _handlers/due? link
				if answered? [
					_handlers/perform link
					calls: calls - 1
					confirm link
				]
				any [not answered? link/closed? all [calls <= 0 _base/clock >= deadline]]
			]
			flush link
		]

		shut: func [
			"Ends a closed link's calls and channels"
			link [object!]
			/local request [object!] channel [object!] id [integer!]
		][
			foreach request copy link/unsent [
				unless request/cast? [_calls/cancel request "the link was closed"]
			]
			unless empty? link/unsent [push last link/unsent]
			foreach request copy link/unsent [_calls/expire request]
			foreach channel copy link/channels [
				foreach [id request] copy channel/requests [_calls/cancel request "the link was closed"]
				_frames/leave channel
			]
			link/dialing?: no
			while [not all [empty? link/channels empty? link/incoming]][
				either _handlers/due? link [_handlers/perform link][turn link _base/never]
			]
			_callbacks/run-due link
		]
	]

	;=== publishing.red: Publishing and withdrawing a method ===

	_publishing: context [
		settle: func [
			"Waits for the end of a request of the library's own, while no handler and no callback runs"
			request [object!] return: [word! none!] "The failure's code"
		][
			while [not request/outcome][_loop/turn request/link _base/never]
			request/outcome/1
		]

		register: func [
			"Publishes a method. A refusal is an error"
			link [object!] name [string!] method [block!]
			/local request [object!] deadline [time!]
		][
			deadline: _base/clock + link/timeout
			until [
				request: _calls/make-request link "rpc/register" deadline - _base/clock
				settle _calls/submit request _registry/arguments name method
				any [request/outcome/1 <> 'lost _base/clock >= deadline]
			]
			if request/outcome/1 [do _requests/outcome-of request]
			put link/methods name method
		]

		unregister: func [
			"Withdraws a method. Calls that the daemon has already sent keep their handler"
			link [object!] name [string!]
			/local incoming [object!]
		][
			if _links/connected? link [settle _calls/send-single link/channel "rpc/unregister" reduce [name] _registry/patience]
			foreach incoming link/incoming [if incoming/method = name [incoming/handler: select link/methods name]]
			remove/key link/methods name
		]
	]

	;=== streams.red: Streams that outlast a connection ===

	_streams: context [
		window: 256

		report-end: func [error [any-type!] request [object!]][
			if all [error? :error not find [cancelled timeout] request/outcome/1][
				_errors/warn rejoin [request/method " has ended: " error/arg1]
			]
		]

		open: func [
			"Starts a stream with no deadline but the program's, and waits for its first item. A refusal is an error"
			link [object!] method [string!] span [time! number! none!] state [object!]
			resume [function!] "Gets the request, and returns the arguments to start or go on with"
			return: [object!]
			/local request [object!] deadline [time!]
		][
			request: _calls/make-request link method if span [to time! span]
			request/window: window
			request/state: state
			_calls/encode request do [resume request]
			append link/unsent request
			deadline: _base/clock + _calls/time-limit link none
			while [not any [request/started? request/outcome]][
				case [
					_base/clock < deadline [_loop/step link deadline]
					request/channel [
						_calls/cancel request "no answer"
						_errors/raise 'timeout rejoin [method " did not answer in time"] none
					]
					true [_calls/expire request]
				]
			]
			if all [not request/started? request/outcome/1][do _requests/outcome-of request]
			set in request 'resume :resume
			set in request 'on-end :report-end
			request/retried: [busy closing lost storage]
			if all [request/outcome request/outcome/1 find request/retried request/outcome/1][restart request]
			request
		]

		restart: func ["Has a stream sent again, in place of the one that is under way" request [object!]][
			if request/channel [_frames/post request/channel reduce ['cancel request/id]]
			_requests/unlist request
			request/id: _links/next-id request/link
			request/outcome: none
			request/stale?: yes
			append request/link/unsent request
		]

		listen: func ["Hands a stream's items to a function from now on" request [object!] take-item [function!] return: [object!]][
			set in request 'on-item :take-item
			_requests/notify request
			request
		]
	]

	;=== patch.red: Applying the patches that a watch gives ===

	;-- These have only set, insert, append and remove, and spell a map's keys as the map does.
	;-- A step that does not fit is an error, and may leave the value half changed.

	_patch: context [
		misfit: does [_errors/raise 'bad-args "a patch does not fit the value" none]

		position: func [
			"Returns a series at a position or, in a block, after a word"
			series [any-type!] key [any-type!] return: [series!]
			/local place [any-block! none!]
		][
			unless series? :series [misfit]
			if integer? :key [
				if any [key < 1 key > (1 + length? series)][misfit]
				return at series key
			]
			place: series
			until [
				unless place: find place to word! key [misfit]
				any-word? also first place place: next place
			]
			place
		]

		part-of: func [owner [any-type!] key [any-type!] return: [any-type!] /local place [series!]][
			case [
				map? :owner [either find/case owner :key [select/case owner :key][misfit]]
				any-object? :owner [get/any any [in owner to word! key misfit]]
				tail? place: position :owner :key [misfit]
				true [first place]
			]
		]

		put-key: func [
			"Sets a map's key. A new one goes last, where Red would put one that was removed in its old place"
			table [map!] key [any-type!] value [any-type!]
			/local new? [logic!] pairs [block!]
		][
			new?: not find/case table :key
			if new? [pairs: keys-of table]
			put/case table :key :value
			if all [new? not empty? pairs (last pairs) == last keys-of table][
				remove/key table :key
				pairs: append/only append/only body-of table :key :value
				extend/case clear table pairs
			]
		]

		set-part: func [owner [any-type!] key [any-type!] step [block!] /local place [series!]][
			case [
				map? :owner [put-key owner :key pick step 3]
				any-object? :owner [set-quiet any [in owner to word! key misfit] pick step 3]
				tail? place: position :owner :key [misfit]
				true [
					poke place 1 pick step 3
					if any-list? place [new-line place new-line? at step 3]
				]
			]
		]

		items-of: func ["Returns a series as one that INSERT takes item by item" series [series!] return: [series!]][
			case [
				any-string? series [as string! series]
				any-path? series [as block! series]
				vector? series [to block! series]
				true [series]
			]
		]

		;-- Red after 0.6.6 inserts the wrong characters where two strings differ in their width.
		insert-items: func [place [series!] items [series!] /local rest [any-string!]][
			unless any-string? place [insert place items exit]
			rest: copy place
			append append clear place items as string! rest
		]

		apply-step: func [
			"Returns the value after a step"
			value [any-type!] step [block!] return: [any-type!]
			/local path [block!] owner [any-type!] key [any-type!]
		][
			path: pick step 2
			if all [empty? path 'set = pick step 1][return pick step 3]
			set/any 'owner :value
			foreach key either 'append = pick step 1 [path][copy/part path back tail path][
				set/any 'owner part-of :owner :key
			]
			set/any 'key last path
			switch/default pick step 1 [
				set    [set-part :owner :key step]
				insert [insert-items position :owner :key items-of pick step 3]
				append [append :owner items-of pick step 3]
				remove [
					either map? :owner [remove/key owner :key][remove/part position :owner :key any [pick step 3 1]]
				]
			][misfit]
			:value
		]

		apply-all: func ["Changes a value in place, and returns it or its replacement" value [any-type!] patch [block!] return: [any-type!] /local step [block!]][
			foreach step patch [set/any 'value apply-step :value step]
			:value
		]
	]

	;=== watch.red: Watching the store, with no gap and no repeat ===

	;-- The present values, and the items of one commit, are held back until they are complete. So a
	;-- watch that is cut off goes on from a revision of which it has passed on all, and nothing later.

	_watch: context [
		watch!: object [
			pattern: path: callback: none
			since: none									;-- the last revision that was passed on
			held: none
			ready?: no									;-- whether the program has been told `ready`
			mirror: none
		]

		options: func [
			"Returns a map of those options that are given"
			pairs [block!] "Names, and words that hold their values" return: [map!]
			/local table [map!] name [word!] word [word!]
		][
			table: make map! 2
			foreach [name word] pairs [if get word [put table name get word]]
			table
		]

		make-watch: func [
			pattern [word! path! string!] path [block! none!] since [number! none!] return: [object!]
			/local state [object!]
		][
			state: copy watch!
			state/pattern: form pattern
			state/path: if path [copy path]
			state/since: since
			state/held: make block! 2
			state
		]

		arguments: func [request [object!] return: [block!] /local state [object!] since [number! none!] path [block! none!]][
			state: request/state
			clear state/held
			since: state/since
			path: state/path
			reduce [state/pattern options [since since path path]]
		]

		take-item: func [
			"Returns the items that are complete with this one, if any"
			item [map!] request [object!] return: [block! none!]
			/local state [object!] ready [number! none!]
		][
			state: request/state
			ready: select item 'ready
			unless all [ready state/ready?][append state/held item]
			if ready [state/ready?: yes request/tries: 0]
			if any [ready all [state/since not select item 'more]][
				state/since: any [ready select item 'revision]
				take/part state/held tail state/held
			]
		]

		pass-on: func [item [map!] request [object!]][
			foreach item any [take-item item request []][
				if all [request/outcome request/outcome/1 = 'cancelled][exit]
				_callbacks/run select request/state 'callback item request
			]
		]
	]

	;=== connecting.red: API: links ===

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
		/local link [object!] deadline [time!]
	][
		if all [name not key][_errors/raise 'bad-args "/name chooses a key of the file that /key gives" none]
		link: _links/make-link addresses
		link/bound?: bound
		if key [
			link/key: _keyfile/read-key file key-name
			link/key-file: clean-path file
			link/key-name: key-name
		]
		deadline: _base/clock + to time! any [span 0]
		until [
			_links/dial link
			case [
				link/dialing? [_loop/turn link _base/never]
				not link/trouble []
				any [link/trouble/1 = 'denied _base/clock >= deadline][_errors/raise link/trouble/1 link/trouble/2 none]
				true [
					link/dial-at: min link/dial-at deadline
					wait 0.001 * _base/milliseconds link/dial-at - _base/clock
				]
			]
			_links/connected? link
		]
		link
	]

	connected?: func [
		"Tells whether a link had a daemon when it last looked. It never waits"
		link [object!] return: [logic!]
	][
		_links/connected? link
	]

	close: func [
		"Closes a link and cancels its calls. In a handler, the link closes once that has answered"
		link [object!]
	][
		link/closed?: yes
		unless link/handling? [_loop/shut link]
		exit
	]

	;=== calling.red: API: calling ===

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
		outcome: _calls/make-call link method args
			either any [span _incoming/current not time? link/timeout][_calls/time-limit link span][link/timeout]
		either block? outcome [pick outcome 3][also result outcome _base/release _requests/spares outcome]
	]

	cast: func [
		"Sends a call that runs at most once and gets no answer. Without a daemon, later waits send it"
		link [object!]
		method [word! path! string!]
		args [block!] "Sent as they are, without being reduced"
		/local request [object!]
	][
		request: _calls/make-request link method to time! link/timeout
		request/cast?: yes
		_loop/push _calls/submit request args
		if all [request/outcome request/outcome/1][do _requests/outcome-of request]
		if request/outcome [_base/release _requests/spares request]
		exit
	]

	start: func [
		"Starts a call without waiting, and returns its request. Without a daemon, later waits send it"
		link [object!]
		method [word! path! string!]
		args [block!] "Sent as they are, without being reduced"
		/timeout "For the whole call, instead of link/timeout"
			span [time! number!] "A number is seconds"
		return: [object!]
		/local request [object!]
	][
		request: _calls/submit _calls/make-request link method _calls/time-limit link span args
		_loop/push request
		if all [request/outcome not request/write request/outcome/1 <> 'lost][do _requests/outcome-of request]
		request
	]

	more?: func [
		"Waits for a stream's next item and puts it in request/item. False at the end; a failure is an error"
		request [object!] "From START"
		return: [logic!]
	][
		_loop/await request
		if select request 'on-item [_callbacks/run-due request/link]
		if any [empty? request/items select request 'on-item][
			if request/outcome/1 [do _requests/outcome-of request]
			return no
		]
		set/any in request 'item _callbacks/take-item request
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
		"Gives up a call, which may have run or may yet; or ends a subscription"
		request [object!] "From START or SUBSCRIBE"
		/local channel [object! none!]
	][
		channel: request/channel
		clear request/items
		_calls/cancel request rejoin [request/method " was cancelled"]
		if channel [_channel/flush channel]
		exit
	]

	each: func [
		"Evaluates a block for each item of a stream, and returns the result. Leaving early cancels the call"
		'word [word! lit-word!] "Is set to the item"
		request [object!] "From START"
		body [block!]
		return: [any-type!] "After BREAK, none or its value"
		/local outcome [any-type!] ended? [logic!]
	][
		;-- Only the interpreter's loop sees a BREAK in the body, and TRY/ALL turns other ways out into errors.
		set/any 'outcome do [
			try/all [
				forever [
					if ended?: not more? request [break]
					set/any to word! word select request 'item
					do body
				]
			]
		]
		if ended? [return pick request/outcome 3]
		cancel request
		case [
			unset? :outcome [none]
			not error? :outcome [:outcome]
			outcome/id = 'throw [throw select outcome 'arg1]
			true [do outcome]
		]
	]

	;=== waiting.red: API: going on while calls are under way ===

	done?: func [
		"Tells whether a call has ended, so that RESULT will not wait. It never waits itself"
		request [object!] "From START"
		return: [logic!]
	][
		unless request/outcome [
			_callbacks/read-ahead request
			_loop/turn request/link 0:00:00
			_loop/flush request/link
		]
		to logic! request/outcome
	]

	then: func [
		"Has a function called once a call has ended, from inside WORK or any wait. Returns the request"
		request [object!] "From START"
		callback [any-function!] "Gets the result or the error!, and the request if it takes two arguments"
		return: [object!]
	][
		set in request 'on-end :callback
		_callbacks/read-ahead request
		_requests/notify request
		request
	]

	on-item: func [
		"Has a function called for each item of a stream, from inside WORK or any wait. Returns the request"
		request [object!] "From START"
		callback [any-function!] "Gets the item, and the request if it takes two arguments"
		return: [object!]
	][
		set in request 'on-item :callback
		if request/eager? [
			request/eager?: no
			request/taken: request/taken - length? request/items	;-- these have been counted
		]
		_requests/notify request
		request
	]

	first-done: func [
		"Waits until one of several calls has ended, and returns its request; none if there is none, or in time"
		requests [block!] "Requests from START, or words that hold them. They may be of several links"
		/timeout "Wait no longer than this; the calls go on"
			span [time! number!] "A number is seconds"
		return: [object! none!]
		/local deadline [time!] links [block!] link [object!] request [object!] late? [logic!]
	][
		deadline: either timeout [_base/clock + to time! span][_base/never]
		requests: reduce requests
		links: make block! 1
		foreach request requests [
			_callbacks/read-ahead request
			unless find/same links request/link [append links request/link]
		]
		until [
			foreach request requests [if request/outcome [return request]]
			if any [late? empty? links][return none]
			late?: _base/clock >= deadline
			foreach link links [_loop/step link either single? links [deadline][min deadline _base/clock + 0:00:00.005]]
			no
		]
	]

	work: func [
		"Answers calls and runs callbacks for a while, or until the link is closed"
		link [object!]
		span [time! number!] "A number is seconds; 0 does all that is ready, and does not wait"
		/local deadline [time!]
	][
		if link/handling? [_errors/raise 'error "a handler cannot serve its own link" none]
		span: to time! span
		deadline: _base/clock + span
		case [
			link/closed? []
			span <= 0:00:00 [_loop/catch-up link 0:00:01 64]
			true [
				until [_loop/step/serving link deadline any [link/closed? _base/clock >= deadline]]
				_loop/flush link
			]
		]
		if link/closed? [_loop/shut link]
		exit
	]

	;=== serving.red: API: serving ===

	publish: func [
		"Offers an object's functions as methods, to be answered during WORK and while calls wait"
		link [object!]
		prefix [word! path! string!] "The methods are PREFIX/NAME"
		service [object!]
		/only "Keep the other functions private"
			names [block!] "The words of those to offer"
		/local words [block!] word [word!] name [string!] method [block!] error [any-type!]
	][
		words: words-of service
		remove-each word words [
			any [not any-function? get/any word op? get word find [on-change* on-deep-change*] word]
		]
		if only [
			foreach word names [
				unless find words word [_errors/raise 'bad-args rejoin ["the object has no function " mold word] none]
			]
			remove-each word words [not find names word]
		]
		if empty? words [_errors/raise 'bad-args "the object has no function to serve" none]
		foreach word words [
			name: rejoin [form prefix "/" form word]
			method: _specs/describe word
			_publishing/register link name method
		]
		exit
	]

	withdraw: func [
		"Stops offering the methods that were published under a prefix. Calls that have come are still answered"
		link [object!]
		prefix [word! path! string!]
		/local names [block!] name [string!] rest [string! none!]
	][
		names: keys-of link/methods
		remove-each name names [
			rest: find/match/tail name rejoin [form prefix "/"]
			any [not rest find rest "/"]
		]
		if empty? names [_errors/raise 'bad-args rejoin ["nothing is published under " form prefix] none]
		foreach name names [_publishing/unregister link name]
		exit
	]

	serve: func [
		"Offers an object's functions as methods, and answers calls until a handler closes the link"
		link [object!]
		prefix [word! path! string!] "The methods are PREFIX/NAME"
		service [object!]
		/only "Keep the other functions private"
			names [block!] "The words of those to offer"
	][
		either only [publish/only link prefix service names][publish link prefix service]
		while [not link/closed?][work link 24:00:00]
		exit
	]

	emit: func [
		"In a handler: sends an item of a stream, once the caller has room. An error if the caller has left"
		value [any-type!]
		/local incoming [object!]
	][
		incoming: _incoming/running
		while [not any [_handlers/notice incoming incoming/credit > 0]][
			_loop/step incoming/channel/link incoming/deadline
		]
		if incoming/noticed? [_errors/raise 'cancelled "the caller has stopped reading" none]
		_handlers/send-value incoming 'item :value
		incoming/credit: incoming/credit - 1
		_channel/flush incoming/channel
		exit
	]

	fail: func [
		"In a handler: ends the call with a failure of its own"
		code [word!] "A word of your own, such as 'not-found, or a standard one"
		text [string!]
		detail [any-type!] "For the caller's program, or none"
		/local error [error!]
	][
		error: _errors/make-error code text :detail
		_handlers/own-failure: error/arg1
		do error
	]

	cancelled?: func [
		"In a handler: tells whether the caller has stopped waiting"
		return: [logic!]
		/local incoming [object!]
	][
		incoming: _incoming/running
		_channel/exchange incoming/channel 0:00:00
		_handlers/notice incoming
	]

	caller: func [
		"In a handler: returns the name of the caller's key, or none on a daemon without keys"
		return: [string! none!]
	][
		select _incoming/running 'caller
	]

	;=== batch.red: API: many calls side by side ===

	_batch: context [
		default-limit: func [
			"Returns how many calls of a method can run at once, so that none spends its time in the daemon's queue"
			link [object!] method [word! path! string!] return: [integer!]
			/local methods [any-type!] workers [integer!]
		][
			methods: attempt [call link "rpc/methods" []]
			workers: _base/field if map? :methods [select methods form method] 'workers integer! 0
			either workers > 0 [workers][8]
		]

		launch: func [
			"Starts one call. If it cannot even be sent, its request has failed"
			link [object!] method [word! path! string!] args [block!] span [time! number! none!] return: [object!]
			/local request [object! error!] error [error!]
		][
			request: try [start/timeout link method args any [span link/timeout]]
			if error? request [
				error: request
				unless _errors/message-of error [do error]
				request: _requests/make-request link 0 form method 0:00:00
				_requests/finish request error/arg2 _errors/message-of error none
			]
			request
		]
	]

	map: func [
		"Calls a method once for each block of arguments, side by side. Returns the results in order; a failure is an error! there"
		link [object!]
		method [word! path! string!]
		arguments [block!] "A block of arguments for each call"
		/limit "Instead of the number of the method's workers"
			most [integer!] "Calls in flight"
		/timeout "For each call, from when it is sent, instead of link/timeout"
			span [time! number!] "A number is seconds"
		/retry "Make a call again if it fails with `lost`, though it may have run"
			times [integer!] "At most this often"
		/progress "Tell a function of each call that has ended"
			callback [any-function!] "Gets how many have ended and, if it takes them, the call's position and result"
		return: [block!]
		/local results [block!] flying [block!] sent [integer!] ended [integer!] args [any-type!]
			request [object!] place [block!] error [any-type!]
	][
		foreach args arguments [
			unless block? :args [_errors/raise 'bad-args "each call's arguments must be a block of their own" none]
		]
		if all [limit most < 1][_errors/raise 'bad-args "the limit must be at least 1" none]
		results: append/dup make block! length? arguments none length? arguments
		unless any [limit empty? arguments][most: _batch/default-limit link method]
		flying: make block! 8
		sent: ended: 0
		while [ended < length? results][
			while [all [sent < length? results most > length? flying]][
				sent: sent + 1
				append flying request: _batch/launch link method pick arguments sent span
				request/state: reduce [sent any [times 0]]
			]
			request: first-done flying
			remove find/same flying request
			place: request/state
			if all [request/outcome/1 = 'cancelled any [link/closed? all [_incoming/current _incoming/current/noticed?]]][
				do _requests/outcome-of request
			]
			either all [request/outcome/1 = 'lost place/2 > 0][
				append flying request: _batch/launch link method pick arguments place/1 span
				request/state: reduce [place/1 place/2 - 1]
			][
				poke results place/1 _requests/outcome-of request
				_base/release _requests/spares request
				ended: ended + 1
				if progress [
					error: try [do [callback ended place/1 pick results place/1] none]
					if error [foreach request flying [cancel request] do error]
				]
			]
		]
		results
	]

	;=== import.red: API: a service as an object of functions ===

	;-- A spec comes from a peer. FUNC looks up the words in its blocks of types, so only those of
	;-- datatypes and standard typesets are kept. A body names nothing that an argument could hide.

	_import: context [
		argument!: make typeset! [word! lit-word! get-word!]

		safe-types: func [types [block!] return: [block!] /local safe [block!] type [any-type!]][
			safe: make block! length? types
			foreach type types [
				if typeset? :type [append safe to block! type]
				if datatype? :type [type: to word! type]
				if word? :type [
					type: _graph/unbind type
					if any [find _specs/standard-types type all [datatype? get/any type type = to word! get type]][
						append safe type
					]
				]
			]
			safe
		]

		safe-spec: func [
			"Returns what FUNC can safely take of a spec"
			theirs [block!] return: [block!]
			/local spec [block!] value [any-type!] types [block!] previous [any-type!]
		][
			spec: make block! length? theirs
			foreach value theirs [
				previous: last spec
				case [
					refinement? :value [either find [/local /extern] value [break][append spec _graph/unbind value]]
					find argument! type? :value [append spec _graph/unbind value]
					string? :value [unless string? previous [append spec copy value]]
					set-word? :value [if 'return = to word! value [append spec _graph/unbind value]]
					all [block? :value any-word? previous][
						types: safe-types value
						append/only spec either empty? types [_graph/detach [any-type!] 'plain][types]
					]
				]
			]
			spec
		]

		forward: func [
			"Makes the call for an imported function, without the unused refinements at the end"
			link [object!] method [string!] words [block!] "Its arguments and refinements"
			switches [block!] "The places of the refinements" return: [any-type!]
			/local args [block!] word [word!] place [integer!]
		][
			args: make block! length? words
			foreach word words [append/only args get/any word]
			foreach place reverse copy switches [either pick args place [break][clear at args place]]
			call link method args
		]

		make-stub: func [
			link [object!] method [string!] entry [any-type!] "From rpc/methods" return: [function!]
			/local doc [string! none!] spec [block! none!] words [block!] switches [block!] value [any-type!] stub [any-type!]
		][
			doc: _base/field :entry 'doc string! none
			if spec: _base/field :entry 'spec block! none [
				spec: safe-spec spec
				if all [doc not empty? doc not string? spec/1][insert spec copy doc]
				words: make block! 4
				switches: make block! 0
				foreach value spec [
					if any [find argument! type? value refinement? value][append words to word! value]
					if refinement? value [append switches length? words]
				]
				stub: try [func spec reduce [:forward link method words switches]]
				if function? :stub [return :stub]
			]
			func reduce [any [doc method] 'args [block!] "The method has no usable spec, so its arguments come as a block"]
				reduce [:call link method 'args]
		]

		make-service: func [
			"Returns an object of the methods under a prefix; a deeper name makes an object within it"
			link [object!] prefix [string!] methods [map!] return: [object!]
			/local fields [block!] values [block!] name [any-type!] rest [string! none!] part [string!]
				word [word! none!] service [object!]
		][
			fields: make block! 8
			values: make block! 8
			foreach name sort keys-of methods [
				if all [
					string? :name
					rest: find/match/tail name prefix
					word: attempt [to word! part: copy/part rest any [find rest "/" tail rest]]
					part = form word
					not find ["self" "on-change*" "on-deep-change*"] part
					not find fields to set-word! word
				][
					append fields to set-word! word
					append values either part = rest [make-stub link name select methods name][
						make-service link rejoin [prefix part "/"] methods
					]
				]
			]
			service: construct append fields none
			foreach word words-of service [set word take values]
			service
		]
	]

	import: func [
		"Returns an object with a function for each method of a service, which has its spec and makes the call"
		link [object!]
		prefix [word! path! string!]
		return: [object!]
		/local service [object!]
	][
		service: _import/make-service link rejoin [form prefix "/"] call link "rpc/methods" []
		if empty? words-of service [_errors/raise 'no-method rejoin ["nobody serves a method under " form prefix "/"] none]
		service
	]

	;=== files.red: API: values in files, and an object's data ===

	_files: context [
		keep-mode: func [
			"Starts a new file as a copy of the old, which is the only way for Red to give it the same permissions"
			old [file!] new [file!]
		][
			if any [system/platform = 'Windows not exists? old][exit]
			set-env "REDRPC_OLD_FILE" to-local-file/full old	;-- so that no name is read as part of a command
			set-env "REDRPC_NEW_FILE" to-local-file/full new
			attempt [system/words/call/wait {cp -p "$REDRPC_OLD_FILE" "$REDRPC_NEW_FILE"}]
			set-env "REDRPC_OLD_FILE" none
			set-env "REDRPC_NEW_FILE" none
		]

		moved?: func [from [file!] target [file!] return: [logic!]][to logic! attempt [rename from target]]

		put-in-place: func [
			"Renames a file over another. Windows cannot, so there the old one steps aside first"
			new [file!] file [file!] return: [logic!]
			/local aside [file!]
		][
			if moved? new file [return yes]
			aside: append copy new ".old"
			unless all [system/platform = 'Windows moved? file aside][return no]
			unless moved? new file [moved? aside file return no]
			attempt [delete aside]
			yes
		]
	]

	save: func [
		"Writes a value to a Redbin file that every Red reads. The file has its old content or all of the new"
		file [file!]
		value [any-type!] "It is written as it would be sent"
		/local payload [binary!] new [file!]
	][
		payload: _redbin/pack/bare reduce [:value] no 'bad-args
		new: rejoin [file "." random/secure 999999999 ".tmp"]
		_files/keep-mode file new
		unless all [
			attempt [write/binary new payload (size? new) = length? payload]
			_files/put-in-place new file
		][
			attempt [delete new]
			_errors/raise 'storage rejoin [
				form file " was not written: its folder is missing, it is read-only, or the disk is full"
			] none
		]
		exit
	]

	load: func [
		"Returns the value in a Redbin file"
		file [file!]
		return: [any-type!]
		/local payload [any-type!] value [any-type!] loaded? [logic!]
	][
		unless exists? file [_errors/raise 'not-found rejoin [form file " does not exist"] none]
		unless binary? payload: attempt [read/binary file][_errors/raise 'storage rejoin [form file " cannot be read"] none]
		unless _peek/whole? payload [
			_errors/raise 'bad-message rejoin [form file " is cut short, or is not Redbin as `save` writes it"] none
		]
		if all [_peek/compact? not _redbin/form-switch][
			_errors/raise 'bad-message rejoin [
				form file " is in the compact form, which this Red cannot read; `redbin convert --to redbin` converts it"
			] none
		]
		set/any 'value _base/uncollected [set/any 'value _redbin/codec/decode payload loaded?: yes :value]
		unless loaded? [_errors/raise 'bad-message rejoin [form file " cannot be loaded: " _errors/describe value] none]
		:value
	]

	data-of: func [
		"Returns a copy of a value in which objects, at any depth, lack the fields that hold functions"
		value [any-type!]
		return: [any-type!]
	][
		first _graph/detach reduce [:value] 'data
	]

	;=== topics.red: API: topics ===

	_topics: context [
		subscription!: object [pattern: on-message: on-resume: none subscribed?: gap?: no]

		arguments: func [request [object!] return: [block!]][reduce [request/state/pattern]]

		take-item: func [item [any-type!] request [object!] /local state [object!]][
			state: request/state
			either _base/field :item 'ready logic! no [
				request/tries: 0
				state/gap?: state/subscribed?
				state/subscribed?: yes
				if all [state/gap? select state 'on-resume][_callbacks/run select state 'on-resume request request]
			][
				if state/gap? [put item _graph/unbind 'missed 1 + any [select item 'missed 0]]
				state/gap?: no
				_callbacks/run select state 'on-message item request
			]
		]
	]

	broadcast: func [
		"Sends a value to every subscriber of a topic. Returns how many subscriptions on this daemon took it"
		link [object!]
		topic [word! path! string!]
		value [any-type!]
		return: [integer!]
	][
		call link "rpc/broadcast" reduce [form topic :value]
	]

	subscribe: func [
		"Has a function called for each message of some topics, across reconnections. Returns a request for CANCEL and THEN"
		link [object!]
		pattern [word! path! string!] "A topic, or the start of several followed by *"
		callback [any-function!] "Gets a map of topic, value and, after a loss, missed"
		/timeout "End the subscription after a time"
			span [time! number!] "A number is seconds"
		/resumed "Tell a function as soon as the subscription is back after a gap"
			notice [any-function!]
		return: [object!]
		/local state [object!]
	][
		state: copy _topics/subscription!
		state/pattern: form pattern
		set in state 'on-message :callback
		set in state 'on-resume :notice
		_streams/listen
			_streams/open link "rpc/subscribe" span state select _topics 'arguments
			select _topics 'take-item
	]

	;=== mirror.red: Local values that follow stored ones ===

	_mirror: context [
		mirror!: object [
			value: none									;-- none while nothing is stored
			revision: 0
			request: none
			followers: none								;-- functions, each with its second argument
		]

		start-over: func ["Has a mirror's watch begin with the present value" state [object!]][
			state/since: none
			state/ready?: no
		]

		arguments: func [request [object!] return: [block!]][
			if all [request/refusal request/refusal/1 = 'too-old][start-over request/state]
			request/refusal: none
			_watch/arguments request
		]

		take-change: func [mirror [object!] item [map!]][
			set/any in mirror 'value either select item 'patch [
				_patch/apply-all select mirror 'value select item 'patch
			][select item 'value]
			mirror/revision: either select item 'deleted [0][any [select item 'revision 0]]
		]

		take-item: func [
			item [map!] request [object!]
			/local mirror [object!] fresh? [logic!] items [block! none!] follower [any-function!] argument [any-type!]
		][
			mirror: request/state/mirror
			fresh?: not request/state/since
			items: _watch/take-item item request
			if empty? items [exit]
			item: first items							;-- a fresh watch that starts with `ready` has no value
			if all [not fresh? select item 'ready][exit]
			if error? try [take-change mirror item none][	;-- the program has changed the value
				clear request/items
				start-over request/state
				_streams/restart request
				exit
			]
			foreach [follower argument] mirror/followers [
				_callbacks/run-with :follower mirror :argument request
			]
		]

		tell: func [mirror [object!] callback [any-function!]][do [callback select mirror 'value mirror]]

		open: func [
			"Returns a mirror that has the present value"
			link [object!] name [word! path! string!] path [block! none!] return: [object!]
			/local mirror [object!] state [object!] request [object!]
		][
			if #"*" = last form name [_errors/raise 'bad-args "a mirror follows one value, not a pattern" none]
			mirror: copy mirror!
			mirror/followers: make block! 2
			state: _watch/make-watch name path none
			state/mirror: mirror
			mirror/request: request: _streams/open link "rpc/store/watch" none state :arguments
			request/retried: append copy request/retried 'too-old
			while [all [not state/ready? more? request]][take-item request/item request]
			_streams/listen request :take-item
			mirror
		]
	]

	;=== store.red: API: the store ===

	_store: context [
		ask: func [
			"Calls a method of the store"
			link [object!] method [string!] args [block!] "A name, and perhaps a value"
			options [block!] "As for _watch/options" return: [any-type!]
		][
			call link append copy "rpc/store/" method append head change args form first args _watch/options options
		]

		update: func [
			link [object!] name [word! path! string!] change [any-function!] span [time! number! none!] return: [map!]
			/local deadline [time!] tries [integer!] entry [map! error!] revision [number!] value [any-type!]
				outcome [number! error!] pause [time!]
		][
			deadline: _base/clock + _calls/time-limit link none
			tries: 0
			until [
				entry: try [ask link "get" reduce [name] []]
				if error? entry [
					unless 'not-found = select entry 'arg2 [do entry]
					entry: make map! 2
				]
				revision: any [select entry 'revision 0]
				set/any 'value do [change select entry 'value]
				outcome: try [ask link "put" reduce [name :value] [if revision ttl span]]
				if error? outcome [
					unless all ['conflict = select outcome 'arg2 _base/clock < deadline][do outcome]
					pause: _base/clock + ((_base/back-off tries: tries + 1) / 10)
					until [_loop/step link pause _base/clock >= pause]
				]
				number? outcome
			]
			put entry _graph/unbind 'value :value
			put entry _graph/unbind 'revision outcome
			entry
		]
	]

	;-- READ is rpc/store/get, and /expect is the option `if`: the compiler keeps those two words for itself.
	store: context [
		read: func [
			"Returns a map of a stored value and its revision. Without one, the failure is not-found"
			link [object!]
			name [word! path! string!]
			/path "Only a part"
				steps [block!] "Keys, fields and positions"
			/revision "An earlier state"
				number [number!]
			return: [map!]
		][
			_store/ask link "get" reduce [name] [path steps revision number]
		]

		put: func [
			"Stores a value, and returns its revision"
			link [object!]
			name [word! path! string!]
			value [any-type!]
			/expect "Fail with conflict unless the value has a revision"
				revision [number!] "0 for no value"
			/ttl "Delete the value after a time"
				span [time! number!] "A number is seconds"
			return: [number!]
		][
			_store/ask link "put" reduce [name :value] [if revision ttl span]
		]

		patch: func [
			"Changes part of a stored value, and returns its revision"
			link [object!]
			name [word! path! string!]
			steps [block!] "Such as [[set [total] $7] [add [count] 1]]"
			/expect "Fail with conflict unless the value has a revision"
				revision [number!]
			return: [number!]
		][
			_store/ask link "patch" reduce [name steps] [if revision]
		]

		delete: func [
			"Deletes a stored value, and returns the revision of the deletion"
			link [object!]
			name [word! path! string!]
			/expect "Fail with conflict unless the value has a revision"
				revision [number!]
			return: [number!]
		][
			_store/ask link "delete" reduce [name] [if revision]
		]

		commit: func [
			"Makes several changes, all or none, and returns their revision"
			link [object!]
			changes [block!] "Maps, each with name, perhaps if, and one of put, patch and delete"
			return: [number!]
		][
			call link "rpc/store/commit" reduce [changes]
		]

		list: func [
			"Returns a map of name, revision and size for each stored value that matches, by name"
			link [object!]
			pattern [word! path! string!] "A name, or the start of several followed by *"
			/after "Only the names after one"
				name [word! path! string!]
			/limit "At most so many"
				count [integer!]
			return: [block!]
		][
			_store/ask link "list" reduce [pattern] [after name limit count]
		]

		history: func [
			"Returns the changes of a value that are still kept, newest first"
			link [object!]
			name [word! path! string!]
			/limit "At most so many"
				count [integer!]
			return: [block!]
		][
			_store/ask link "history" reduce [name] [limit count]
		]

		update: func [
			"Stores what a function makes of a value, and tries again if another wrote first. Returns what READ would"
			link [object!]
			name [word! path! string!]
			change [any-function!] "Gets the value, or none, and returns the new one. It may run several times"
			/ttl "Delete the value after a time"
				span [time! number!] "A number is seconds"
			return: [map!]
		][
			_store/update link name :change span
		]

		watch: func [
			"Has a function called with the present values, and then each change, across reconnections. Returns a request"
			link [object!]
			pattern [word! path! string!] "A name, or the start of several followed by *"
			callback [any-function!] "Gets a map of name, revision, and value, patch or deleted; and once, of ready"
			/since "Start with the changes after a revision, not with the present values"
				revision [number!]
			/path "Only a part of each value"
				steps [block!]
			return: [object!]
			/local state [object!]
		][
			state: _watch/make-watch pattern steps revision
			set in state 'callback :callback
			_streams/listen
				_streams/open link "rpc/store/watch" none state select _watch 'arguments
				select _watch 'pass-on
		]

		mirror: func [
			"Returns an object whose VALUE and REVISION follow a stored value, across reconnections"
			link [object!]
			name [word! path! string!]
			/path "Only a part"
				steps [block!]
			/notify "Tell a function after each change"
				callback [any-function!] "Gets the value, and the mirror if it takes two arguments"
			return: [object!]
			/local made [object!]
		][
			made: _mirror/open link name steps
			if notify [append append made/followers select _mirror 'tell :callback]
			made
		]
	]

	;=== view.red: API: windows ===

	;-- View is reached only through DO, so that this file also compiles without it.

	_view: context [
		busy-rate: 50									;-- looks a second, while an answer or a call may come at any moment
		quiet-rate: 10									;-- the same, once nothing has come for a second

		expects?: func ["Tells whether anything can come on a link" link [object!] return: [logic!]][
			not all [
				empty? link/methods empty? link/unsent empty? link/ready
				not link/channels/2
				any [link/channel/state = 'closed all [link/channel/state = 'open empty? link/channel/requests]]
			]
		]

		tick: func [
			"Does what is ready on the link of a timer"
			timer [object!]
			/local state [block!] link [object!] rate [integer! none!]
		][
			state: timer/extra							;-- the link, its changes at the last look, and when they grew
			link: state/1
			if all [not link/closed? expects? link][_loop/catch-up link _loop/slice 1]
			if all [link/closed? not link/handling?][_loop/shut link]
			if link/changes <> state/2 [change next state reduce [link/changes _base/clock]]
			rate: case [
				link/closed? [none]
				_base/clock - state/3 < 0:00:01 [busy-rate]
				true [quiet-rate]
			]
			if rate <> timer/rate [timer/rate: rate]
		]

		text-of: func [value [any-type!] return: [string!]][
			case [
				none? :value [copy ""]
				string? :value [copy value]
				true [form/part :value 100000]			;-- a small graph may have 2^40 paths
			]
		]

		share-of: func ["Returns what a bar can show of a value" value [any-type!] return: [percent!]][
			either all [number? :value value > 0][to percent! min 1.0 value][0%]
		]

		show-value: func [
			"Puts a copy of a value in the facet that a face shows"
			face [object!] value [any-type!]
			/local lines [block!] line [any-type!]
		][
			case [
				find [text-list drop-list drop-down] face/type [
					lines: make block! 8
					if any-list? :value [foreach line value [append lines text-of :line]]
					face/data: lines
				]
				find [progress slider] face/type [face/data: share-of :value]
				find [check radio toggle] face/type [face/data: true = :value]
				true [face/text: text-of :value]
			]
		]

		show-mirror: func [mirror [object!] view [block!] "A face, and perhaps a function" /local convert [any-function! none!]][
			convert: pick view 2
			show-value view/1 either :convert [do [convert select mirror 'value]][select mirror 'value]
		]
	]

	attach: func [
		"Has a window serve a link: callbacks and handlers run from its events, and it stays alive while calls wait"
		link [object!]
		window [object! block!] "A window face, or VID code to make one from"
		return: [object!] "The window"
		/local timer [object!]
	][
		unless system/view [_errors/raise 'error "this Red has no View" none]
		if block? window [window: do [layout window]]
		timer: do [make face! [type: 'base size: 0x0 offset: 0x0]]
		timer/extra: reduce [link link/changes _base/clock]
		timer/actors: do [object [on-time: func [face [object!] event [event! none!]][_view/tick face]]]
		timer/rate: _view/busy-rate
		unless window/pane [window/pane: make block! 1]
		append window/pane timer
		;-- When 0.6.6 collects inside a GTK event, it does not update the functions that wait outside,
		;-- and VIEW crashes as it returns. So let what is there now move to its lasting place first.
		loop 2 [recycle]
		link/window: window
	]

	follow: func [
		"Has a face show a mirror's value, now and after each change. Returns the face"
		mirror [object!] "From STORE/MIRROR"
		face [object!] "A list gets lines, a bar or a check box its data, and any other face a text"
		/with "Show what a function makes of the value"
			convert [any-function!]
		return: [object!]
		/local view [block!]
	][
		_view/show-mirror mirror view: reduce [face :convert]
		append/only append mirror/followers select _view 'show-mirror view
		face
	]
]
