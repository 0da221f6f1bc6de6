Red [
	Title: "Records a session of the library for test_replay.c"
	Usage: {red record.red ADDRESS > ../data/red-session-NAME.tsv, with a daemon that has the demo module}
]

#include %../../client/red/redrpc.red

note: func [direction [string!] bytes [binary!]][
	unless empty? bytes [print rejoin [direction tab enbase/base bytes 16]]
]

exchange: :redrpc/_http/exchange
redrpc/_http/exchange: func [channel [object!] patience [time!] return: [block! none!]][
	note "sent" channel/outbox
	also exchange channel patience note "received" channel/inbox
]

link: redrpc/connect system/options/args/1
redrpc/publish link 'geo object [
	area:   func ["Area of a box" size [pair!]][size/x * size/y]
	steps:  func [step [pair!] /local n][repeat n 3 [redrpc/emit step * n] 'arrived]
	broken: does [1 / 0]
]

table: make map! [kept 1 removed 2]
remove/key table 'removed
ring: reduce [in object [field: 1] 'field table]
append/only ring ring

redrpc/call link 'rpc/echo reduce [ring "žluť" 25-Dec-2026/10:30 $1.50]
redrpc/call link 'geo/area [3x4]
redrpc/call link 'geo/steps [1x2]
redrpc/call link 'demo/count [20]
try [redrpc/call link 'geo/area ["large"]]
try [redrpc/call link 'geo/broken []]
redrpc/cast link 'math/add [2 3]
redrpc/cancel redrpc/start link 'demo/sleep [20000]
redrpc/call link 'rpc/ping []
redrpc/close link
quit
