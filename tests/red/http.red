Red [
	Title:   "What the library makes of answers that a daemon on Linux does not give"
	Purpose: {Wraps WRITE to play Windows, whose empty body is none, and a proxy}
	Usage:   "http.red ADDRESS"
]

#include %checks.red

real-write: :write
longest: 0
forged: none
write: func [url data /binary /info /local answer][
	longest: max longest to integer! find/tail to string! url "wait="
	answer: real-write/binary/info url data
	if all [forged find data/3 "math/add"][return forged]
	if empty? answer/3 [answer/3: none]
	answer
]
do %../../client/red/redrpc.red

link: redrpc/connect rejoin ["http://" system/options/args/1]
redrpc/work link 0
checks/same "no body is no frame" redrpc/call/timeout link 'math/add [2 3] 600 5
checks/that "no wait comes near 30 s" longest <= 25000

foreach [status headers] [502 #[] 503 #[Server: "envoy"] 404 #[Date: "today"]][
	forged: reduce [status headers to binary! "upstream failed"]
	checks/fails "a proxy's answer is not the daemon's, and the call may have run" 'lost
		rejoin ["a proxy or another server answered HTTP " status] [redrpc/call link 'math/add [2 3]]
]

print [checks/passed "passed," checks/failed "failed"]
quit/return checks/failed
