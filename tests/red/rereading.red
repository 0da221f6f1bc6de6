Red [
	Title: "Reads a key file so often that all kinds of leftovers lie in memory behind its text"
	Usage: "rereading.red SCRATCH-FILE"
]

#include %../../client/red/redrpc.red
#include %checks.red

file: to file! system/options/args/1
write file rejoin [{[ KEY "web" ]^MSecret = "} append/dup copy "" "AB" 32 {"}]

good: 0
repeat n 40000 [
	make binary! n // 97
	if "web" = first redrpc/_keyfile/read-key file "web" [good: good + 1]
]
checks/same "every reading" good 40000

print [checks/passed "passed," checks/failed "failed"]
quit/return min 1 checks/failed
