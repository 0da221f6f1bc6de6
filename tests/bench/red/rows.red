Red [
	Title:   "The time to send a large value, beside Red's own SAVE of it"
	Purpose: {Each figure is this process's CPU time, the least of three tries. A topic with no subscriber takes the value}
	Usage:   "rows.red ADDRESS"
]

#include %../../../client/red/redrpc.red

link: redrpc/connect system/options/args/1

cpu-time: function [return: [float!]][
	wait 0											;-- which brings the count up to date
	1e-6 * to float! first split read %/proc/self/schedstat " "
]

milliseconds: function [body [block!] return: [float!]][
	least: 1e9
	loop 3 [
		recycle
		began: cpu-time
		do body
		least: min least cpu-time - began
	]
	least
]

shop: object [id: state: none]

foreach [kind size row] [
	"blocks with words"       10000 [reduce ['id n 'name form n 'state 'open]]
	"nested blocks"           10000 [reduce ['id n 'tags reduce ['new 'open]]]
	"blocks with bound words" 10000 [reduce [in shop 'id n 'name form n in shop 'state 'open]]
	"objects"                 5000  [make shop [id: n state: 'open]]
	"maps"                    10000 [make map! reduce ['id n 'state 'open]]
	"distinct words"          4000  [to word! append copy "w" n]
][
	foreach count reduce [size size * 10][
		rows: make block! count
		repeat n count [append/only rows do row]
		saving: milliseconds [save/as none rows 'redbin]
		sending: milliseconds [redrpc/broadcast link 'bench/rows rows]
		print [
			pad rejoin [count " " kind] 32 "save" pad/left to integer! saving 5 "ms, send"
			pad/left to integer! sending 5 "ms:" round/to sending / saving 0.1 "times"
		]
	]
]
redrpc/close link
quit
