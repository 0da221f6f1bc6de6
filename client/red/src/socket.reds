Red/System [Title: "Dialing and waiting, on any system"]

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
