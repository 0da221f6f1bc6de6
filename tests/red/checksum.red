Red [
	Title:   "The library's choice between Red's CHECKSUM and its own SHA-256"
	Purpose: {No one machine has both a working and a broken CHECKSUM, so this plays each}
]

#include %checks.red

used: 0
working: func [data [binary!] /local output [string!]][
	used: used + 1
	call/input/output "sha256sum" data output: copy ""
	debase/base copy/part output 64 16
]

foreach [kind body trusted?] reduce [
	"zeros"     [append/dup copy #{} #{00} 32] no
	"its input" [copy data] no
	"an error"  [1 / 0] no
	"the truth" [working data] yes
][
	checksum: func [data [binary!] method [word!]] body
	do %../../client/red/redrpc.red
	used: 0
	checks/same kind redrpc/_sha256/hmac to binary! "Jefe" to binary! "what do ya want for nothing?"
		#{5BDCC146BF60754E6A042426089575C75A003F089D2739839DEC58B964EC3843}
	checks/same kind used > 0 trusted?
]

print [checks/passed "passed," checks/failed "failed"]
quit/return checks/failed
