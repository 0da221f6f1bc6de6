Red [
	Title: "A window that shares a long count among a pool of primes-worker.red"
	Needs: 'View
]

#include %../redrpc.red

link: redrpc/connect/retry any [get-env "REDRPC_SERVER" redrpc://127.0.0.1:7455] 30
parts: 50

ranges: func ["Cuts the numbers up to a limit into parts" limit [integer!] return: [block!] /local size [integer!] low [integer!]][
	size: to integer! limit + parts - 1 / parts
	collect [repeat part parts [low: part - 1 * size + 1 keep/only reduce [low min limit low + size - 1]]]
]

show-progress: func [ended [integer!]][
	bar/data: to percent! ended / parts
	status/text: rejoin [ended " of " parts " parts counted"]
]

count-primes: func [limit [integer!] /local counts [block!] failure [error! none!]][
	go/enabled?: no
	show-progress 0
	counts: redrpc/map/retry/progress link 'primes/count ranges limit 2 :show-progress
	failure: first any [find counts error! []]
	status/text: either failure [failure/arg1][rejoin [sum counts " primes up to " limit]]
	go/enabled?: yes
]

view redrpc/attach link layout [
	title "Primes"
	text "Count the primes up to" limit: field 100 "300000"
	go: button "Count" [
		either all [integer? limit/data limit/data > 0][count-primes limit/data][status/text: "Type a whole number"]
	]
	return bar: progress 360x20
	return status: text 360 "Ready"
	do [self/selected: go]
]

redrpc/close link
