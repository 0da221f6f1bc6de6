Red [
	Title:   "A window that must stay alive while its link is busy"
	Purpose: {Says when its timer has fired for a while, and when it is clicked, in each phase; test_view.c answers}
	Usage:   "view.red ADDRESS"
	Needs:   'View
]

#include %../../client/red/redrpc.red

link: redrpc/connect system/options/args/1
phase: "idle"
ticks: 0
enter: func [name [string!]][phase: name ticks: 0]

steps: [
	"idle" [
		enter "call"
		print ["slept" redrpc/call link 'demo/sleep [10000]]
		enter "stream"
		stream: redrpc/start link 'demo/count [1000000000]
		redrpc/on-item stream func [item [integer!]][if item = 100 [print "streaming"]]
		redrpc/then stream func [outcome [any-type!]][
			print ["the stream ended with" select outcome 'arg2]
			enter "outage"
			redrpc/then redrpc/start link 'math/add [2 3] func [sum [any-type!]][print ["sum" sum] enter "back"]
		]
	]
	"back" [
		mirror: redrpc/store/mirror link 'shop
		redrpc/follow/with mirror label func [shop [map! none!]][if shop [shop/name]]
		stock: redrpc/store/mirror/path/notify link 'shop [stock] func [stock [any-type!] mirror [object!]][
			print ["showing" mirror/revision]
		]
		redrpc/follow stock list
		enter "mirror"
	]
	"mirror" [
		print ["faces:" mold label/text mold list/data]
		unview/all
	]
]

redrpc/publish link 'window object [phase?: does [phase]]
redrpc/subscribe link 'news func [message [map!]][print ["heard" message/value]]

view/options redrpc/attach link layout [
	origin 0x0
	button 200x100 "Next" [print ["click in" phase] if select steps phase [do select steps phase]]
	label: text 100
	list: text-list 100x100
	base 10x10 rate 20 on-time [if 5 = ticks: ticks + 1 [print ["timer in" phase]]]
] [offset: 0x0]

redrpc/close link
print "closed"
quit
