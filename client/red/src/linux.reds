Red/System [Title: "Sockets and a clock on Linux"]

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
