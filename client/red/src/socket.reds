Red/System [Title: "TCP through the C library"]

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
stream-socket:  00080801h						;-- SOCK_STREAM, SOCK_NONBLOCK, SOCK_CLOEXEC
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

;-- Starts to connect. Until that has succeeded a send moves nothing, and once it has failed so does a send.
dial-one: func [address [address!] return: [integer!] /local socket [integer!] enabled [integer!]][
	socket: c-socket address/family stream-socket 0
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
	hints/type: stream-socket and FFh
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
