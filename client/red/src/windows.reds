Red/System [Title: "Sockets and a clock on Windows"]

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
