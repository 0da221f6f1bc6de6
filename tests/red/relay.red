Red [
	Title: "A keyed console whose CHECKSUM does not work"
	Usage: "relay.red ADDRESS KEY-FILE relay|unreadable|program|own"
]

#include %../../client/red/redrpc.red
#include %checks.red

redrpc/_sha256/checksum-works?: no
way: system/options/args/3

play: has [link value first-relay][
	link: redrpc/connect/key system/options/args/1 to file! system/options/args/2
	checks/same "it has a relay" to logic! link/channel/relay to logic! find ["relay" "unreadable"] way
	checks/same "it signs for itself" to logic! link/channel/signer way <> "relay"
	value: append/dup copy #{} #{AB} either way = "own" [1500][1000000]
	checks/same "an echo" redrpc/call link 'rpc/echo reduce [value] reduce [value]
	checks/same "sha256sum was used" redrpc/_sha256/program-works? select [
		"unreadable" #(true) "program" #(true) "own" #(false)
	] way
	checks/same "a stream" redrpc/result redrpc/start link 'demo/count [40] none

	if way = "relay" [
		first-relay: link/channel/relay
		print "kill the relay"
		until [wait 0.1 attempt [redrpc/call link 'rpc/ping []] not same? first-relay link/channel/relay]
		checks/same "a call after that" redrpc/call link 'math/add [2 3] 5
		checks/same "through a new relay" link/channel/relay/1 <> first-relay/1 yes
	]
	redrpc/close link
]

if error? set/any 'outcome try/all [play] [print ["FAILED" outcome] quit/return 2]
print [checks/passed "passed," checks/failed "failed"]
quit/return min 1 checks/failed
