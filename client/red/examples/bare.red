Red [Title: "A call that needs no library, to a daemon without keys"]

endpoint: to url! rejoin ["http://" any [get-env "REDRPC_SERVER" "127.0.0.1:7455"] "/rpc"]

probe load/as write/binary endpoint reduce [
	'post [Content-Type: "application/x-redbin"] save/as none [call 1 rpc/echo [3x4 "hi"]] 'redbin
] 'redbin
