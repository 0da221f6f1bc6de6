Red [Title: "Assertions for the Red side of the tests"]

checks: context [
	passed: 0
	failed: 0

	that: func [name [string!] condition [any-type!]][
		either :condition [passed: passed + 1][failed: failed + 1 print ["FAILED" name]]
	]

	same: func [name [string!] actual [any-type!] expected [any-type!]][
		either strict-equal? reduce [:actual] reduce [:expected][that name yes][
			that rejoin [name ": " mold/flat/part :actual 200] no
		]
	]

	fails: func [name [string!] code [word!] text [string!] body [block!] /local error [any-type!]][
		error: try [do body none]
		that rejoin [name ": " either error [redrpc/_errors/describe error]["no error"]] all [
			error
			code = error/arg2
			find/match error/arg1 form code
			find error/arg1 text
		]
	]
]
