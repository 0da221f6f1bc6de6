Red [
	Title:   "What the console path adds to a bare WRITE"
	Purpose: {The two alternate in short turns within one process, so that both meet the same machine}
	Usage:   "overhead.red ADDRESS"
]

#include %../../../client/red/redrpc.red

turns: 201
calls: 20

link: redrpc/connect system/options/args/1
endpoint: append copy link/channel/origin "/rpc"
request: reduce ['post [Content-Type: "application/x-redbin"] save/as none [call 1 math/add [2 3]] 'redbin]

microseconds: func [body [block!] return: [float!]][1e6 / calls * to float! dt [loop calls body]]
median: func [figures [block!] return: [integer!]][to integer! round pick sort figures to integer! turns + 1 / 2]

bare: make block! turns
full: make block! turns
loop turns [
	append bare microseconds [write/binary endpoint request]
	append full microseconds [redrpc/call link 'math/add [2 3]]
]
bare: median bare
full: median full
print [
	"In alternating turns: bare write" bare "and console" full "microseconds, which adds"
	rejoin [to integer! round 100.0 * full / bare - 100 "%"]
]
redrpc/close link
quit
