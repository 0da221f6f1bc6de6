Red [Title: "A worker for primes.red. Run several: redrpc pool --size 4 -- red primes-worker.red"]

#include %../redrpc.red

link: redrpc/connect/retry any [get-env "REDRPC_SERVER" redrpc://127.0.0.1:7455] 30

redrpc/serve/only link 'primes object [
	prime?: func [n [integer!] return: [logic!] /local divisor [integer!]][
		if any [n < 4 even? n][return any [n = 2 n = 3]]
		divisor: 3
		while [divisor * divisor <= n][
			if zero? n % divisor [return no]
			divisor: divisor + 2
		]
		yes
	]

	count: func [
		"Counts the primes in a range"
		low [integer!] high [integer!] return: [integer!]
		/local found [integer!] step [integer!]
	][
		found: 0
		repeat step high - low + 1 [if prime? low + step - 1 [found: found + 1]]
		found
	]
] [count]
