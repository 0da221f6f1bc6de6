Red [
	Title:   "Every Red part of the tests and benchmarks, as one program"
	Purpose: {Compiling takes a minute, so a single program plays each role by its arguments}
	Usage: {
		player.red pure|values SCRATCH-FILE
		player.red ROLE ADDRESS[,ADDRESS...] KEY-FILE|- [ARGUMENT]
	}
]

#include %../../client/red/redrpc.red
#include %checks.red
#include %pure.red
#include %values.red
#include %service.red
#include %calls.red
#include %waits.red
#include %stored.red

player: context [
	main: func [
		arguments [block!]
		/local addresses [string!] link [object!] extra [string! none!]
	][
		if arguments/1 = "pure" [pure/run to file! arguments/2 exit]
		if arguments/1 = "values" [values/run to file! arguments/2 exit]
		addresses: arguments/2
		extra: arguments/4
		link: either arguments/3 = "-" [redrpc/connect addresses][
			redrpc/connect/key addresses to file! arguments/3
		]
		switch/default arguments/1 [
			"serve"  [service/run link]
			"calls"  [calls/run link]
			"waits"  [waits/run link]
			"outage" [waits/outage link to file! extra]
			"busy"   [waits/busy link load extra]
			"topics" [stored/topics link]
			"resubscribe" [stored/resubscribe link]
			"store"  [stored/run link]
			"resume" [stored/resume link load extra]
			"to-c"   [calls/to-c link]
			"keyed"  [calls/keyed link]
			"slow-tag" [calls/slow-tag link]
			"corpus" [calls/corpus link to file! extra]
			"steady" [calls/steady link to file! extra]
			"one"    [calls/one link load extra]
			"bench"  [calls/bench link load extra]
			"bare"   [calls/bare link load extra]
		][do make error! rejoin ["no role " arguments/1]]
		redrpc/close link
	]
]

set/any 'outcome try/all [player/main system/options/args none]
if outcome [print ["FAILED" outcome] quit/return 2]
print [checks/passed "passed," checks/failed "failed"]
quit/return min 1 checks/failed
