Red [
	Title:   "A console's three ways to use a key where CHECKSUM does not work"
	Purpose: {All run in one process. The own SHA-256, whose time is linear, is given a twentieth of the large call}
	Usage:   "keyed.red ADDRESS KEY-FILE"
]

#include %../../../client/red/redrpc.red

redrpc/_sha256/checksum-works?: no
megabyte: append/dup make binary! 1000000 #{AB} 1000000

median-time: func ["In milliseconds" count [integer!] body [block!] return: [float!] /local times [block!]][
	times: make block! count
	loop count [append times 1000.0 * to float! dt body]
	pick sort times to integer! count + 1 / 2
]

measure: func [
	"Returns the milliseconds of a small call, and of an echo of 1 MB"
	program? [logic!] relay? [logic!] return: [block!]
	/local link [object!]
][
	redrpc/_sha256/program-works?: either program? [none][no]
	redrpc/_relay/may-start?: relay?
	link: redrpc/connect/key system/options/args/1 to file! system/options/args/2
	if relay? <> to logic! link/channel/relay [do make error! "the redrpc tool did not start"]
	link/timeout: 0:10:00
	also reduce [
		median-time 101 [redrpc/call link 'math/add [2 3]]
		either program? [median-time 5 [redrpc/call link 'rpc/echo reduce [megabyte]]][
			20 * median-time 1 [redrpc/call link 'rpc/echo reduce [copy/part megabyte 50000]]
		]
	] redrpc/close link
]

own: measure no no
print "With a key, in milliseconds   small call            echo of 1 MB"
foreach [way times] reduce ["the library's own SHA-256" own "sha256sum" measure yes no "a relay" measure yes yes][
	prin pad copy way 30
	repeat n 2 [prin pad rejoin [round/to times/:n 0.01 " (" round/to own/:n / times/:n 0.1 "x)"] 22]
	print ""
]
print "The first row's large call is 20 times an echo of 50 kB."
quit
