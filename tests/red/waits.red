Red [Title: "Checks of calls that do not block, against two workers of service.red"]

waits: context [
	seen: make block! 8
	note: func [value [any-type!]][append/only seen either error? :value [value/arg2][:value]]
	taken: func [return: [block!]][take/part seen tail seen]

	work-until: func [link [object!] condition [block!]][
		loop 3000 [if do condition [exit] redrpc/work link 0.01]
	]

	polling: func [link [object!] /local request][
		request: redrpc/start link 'demo/sleep [20000]
		checks/that "DONE? does not wait" not redrpc/done? request
		redrpc/cancel request
		checks/that "a cancelled call is done" redrpc/done? request
		request: redrpc/start link 'test/count [40]
		until [wait 0.005 redrpc/done? request]
		checks/same "a stream ends, and keeps its items" length? calls/items-of request 40
	]

	add-one: func [value request][note request/extra note redrpc/call request/link 'math/add reduce [value 1]]
	take-one: func [item request][note item redrpc/cancel request]

	callbacks: func [link [object!] /local request][
		redrpc/then redrpc/start link 'math/add [2 3] :note
		redrpc/then redrpc/start link 'no/such [] :note
		work-until link [2 = length? seen]
		checks/same "THEN gets a result or an error" taken [5 no-method]

		redrpc/then redrpc/start link 'math/add [1 1] :note
		redrpc/call link 'demo/sleep [30]
		checks/same "from inside another wait too" taken [2]

		request: redrpc/start link 'math/add [3 4]
		redrpc/result request
		request/extra: 'mine
		redrpc/then request :add-one
		redrpc/work link 0
		checks/same "a call that had ended; a callback may call" taken [mine 8]

		redrpc/then redrpc/on-item redrpc/start link 'test/count [40] :note :note
		work-until link [find seen 'counted]
		checks/same "each item, and then the result" reduce [length? seen seen/1 seen/40 last taken] [41 1 40 counted]

		redrpc/then redrpc/start link 'test/count [40] :note
		work-until link [find seen 'counted]
		checks/same "a stream that nobody reads" taken [counted]

		redrpc/on-item redrpc/start link 'test/endless [] :take-one
		work-until link [not empty? seen]
		checks/same "a callback that cancels" taken [again]

		redrpc/then redrpc/start link 'math/add [1 1] func [value][1 / 0]
		checks/same "a callback's error fails no other call" redrpc/call link 'demo/sleep [30] 30
	]

	racing: func [link [object!] /local slow quick other][
		other: redrpc/connect link/addresses/1/1
		slow: redrpc/start link 'demo/sleep [20000]
		quick: redrpc/start other 'demo/sleep [20]
		checks/that "the first of two links' calls" same? quick redrpc/first-done [slow quick]
		checks/same "none in time" redrpc/first-done/timeout [slow] 0.02 none
		checks/same "none of none" redrpc/first-done [] none
		redrpc/cancel slow
		redrpc/close other
	]

	looping: func [link [object!] /local request n][
		checks/same "EACH gives the result" redrpc/each n redrpc/start link 'test/count [3] [if n = 2 [continue] note n] 'counted
		checks/same "after the items" taken [1 3]
		request: redrpc/start link 'test/endless []
		checks/same "BREAK" redrpc/each n request [break] none
		checks/same "BREAK/RETURN" redrpc/each n redrpc/start link 'test/count [3] [break/return n] 1
		checks/fails "cancels" 'cancelled "test/endless" [redrpc/result request]
		request: redrpc/start link 'test/endless []
		checks/that "an error passes through" 'zero-divide = select try [redrpc/each n request [1 / 0]] 'id
		checks/that "and cancels" redrpc/done? request
		checks/fails "a failed stream" 'no-method "no/such" [redrpc/each n redrpc/start link 'no/such [] []]
	]

	mapping: func [link [object!] /local results][
		results: redrpc/map/progress link 'test/divide [[6 3] [1 0] [8 2] [1 "2"]] :note
		checks/same "progress" taken [1 2 3 4]
		foreach result results [note :result]
		checks/same "results in order, with failures in place" taken [2 error 4 bad-args]
		checks/same "a turn costs no time" unique redrpc/map/timeout link 'test/nap append/dup copy [] [[0.1]] 24 1 [rested]
		checks/same "nothing to do" redrpc/map link 'test/add [] []
		results: redrpc/map/limit link 'test/echo reduce [reduce [:quit-return] [1]] 1
		checks/same "a call that cannot be sent" reduce [results/1/arg2 results/2] [bad-args 1]
		checks/fails "arguments that are no block" 'bad-args "block" [redrpc/map link 'test/add [1 2]]
	]

	importing: func [link [object!] /local remote stub][
		remote: redrpc/import link 'test
		checks/same "an imported function" do [remote/add 2 3] 5
		checks/same "its refinement" do [reduce [remote/cut "abc" remote/cut/part "abc" 2]] ["abc" "ab"]
		checks/same "its quoted argument" do [remote/quoted quit] 'quit
		checks/same "its spec" spec-of select remote 'add ["Adds two numbers" a [number!] b [number!]]
		checks/fails "its failure" 'error "divide by zero" [remote/divide 1 0]
		checks/fails "no such service" 'no-method "nothing/" [redrpc/import link 'nothing]

		stub: redrpc/_import/make-stub link "rpc/echo" make map! [
			spec [[trace] reduce [quit (quit) integer!] link (quit) call /forward return: [print] /local x]
		]
		checks/same "a spec is only read" mold/flat spec-of :stub "[reduce [integer!] link call /forward return: [any-type!]]"
		checks/same "and hides nothing" do [stub 1 2 3] [1 2 3]
		stub: redrpc/_import/make-stub link "rpc/echo" make map! [spec [twice twice]]
		checks/same "a spec that FUNC refuses" do [stub [1 2]] [1 2]
	]

	failing: func [link [object!] /local error][
		error: try [redrpc/call link 'test/refuse [sold-out]]
		checks/same "a handler's own failure" reduce [error/arg1 error/arg2 error/arg3] ["sold-out: none left" sold-out [stock 0]]
		error: try [redrpc/call link 'test/relay [test/refuse [sold-out]]]
		checks/same "passes through" reduce [error/arg1 error/arg2 error/arg3] ["sold-out: none left" sold-out [stock 0]]
		error: try [redrpc/call link 'test/relay [test/refuse [denied]]]
		checks/same "but not as a call that never ran" reduce [error/arg1 error/arg3] ["error: denied: none left" [stock 0]]
		error: try [redrpc/call link 'test/relay [test/divide [1 0]]]
		checks/same "errors do not stack up" error/arg1 "error: Math Error: attempt to divide by zero"
		checks/fails "a result that cannot be encoded" 'error "routine!" [redrpc/call link 'test/native []]
		checks/fails "arguments that cannot" 'bad-args "routine! at 1" [redrpc/call link 'test/echo reduce [:quit-return]]
		checks/fails "nor be started" 'bad-args "routine! at 1" [redrpc/start link 'test/echo reduce [:quit-return]]
		checks/fails "the field that holds code" 'denied "bump" [
			redrpc/call link 'test/echo reduce [do load "object [n: 0 bump: does [n]]"]
		]
		checks/fails "an error that names countless paths" 'error "[leaf] [leaf]" [redrpc/call link 'test/blame reduce [values/doubled]]
		checks/same "none for a refinement" redrpc/call link 'test/cut reduce ["abc" none none] "abc"
	]

	await-idle: func ["Waits until the daemon has no call with a worker" link [object!] return: [logic!]][
		loop 1000 [if zero? select redrpc/call link 'rpc/stats [] 'routed [return yes] wait 0.01]
		no
	]

	cancelling: func [link [object!] /local request apart?][
		foreach apart? reduce [no yes][
			request: redrpc/start/timeout link 'test/pipe reduce [apart?] 600
			redrpc/more? request
			redrpc/cancel request
			checks/that "a cancelled handler cancels the stream that it reads" await-idle link
		]
	]

	offering: func [link [object!] /local other n][
		other: redrpc/connect link/addresses/1/1
		redrpc/publish/only link 'own object [mark: func [n][note helper n] helper: func [n][n]] [mark]
		checks/fails "a private function" 'no-method "own/helper" [redrpc/call other 'own/helper [1]]
		checks/fails "a misspelt one" 'bad-args "mrak" [redrpc/publish/only link 'own object [mark: does [1]] [mrak]]
		repeat n 5 [redrpc/cast other 'own/mark reduce [n]]
		redrpc/call other 'rpc/ping []
		redrpc/work link 0
		checks/same "WORK with no time does all that is ready" taken [1 2 3 4 5]
		redrpc/withdraw link 'own
		checks/fails "a withdrawn object" 'no-method "own/mark" [redrpc/call other 'own/mark [1]]
		checks/fails "withdrawn twice" 'bad-args "own" [redrpc/withdraw link 'own]
		redrpc/close other
	]

	run: func [link [object!]][
		polling link callbacks link racing link looping link mapping link
		importing link failing link cancelling link offering link
	]

	outage: func [
		"Starts a call and a cast while the test has the daemon down"
		link [object!] stopped [file!] "Appears once it is"
		/local request
	][
		link/timeout: 0:10:00
		print "connected"
		until [wait 0.01 exists? stopped]
		wait 0.06
		request: redrpc/start link 'math/add [2 3]
		redrpc/cast link 'math/add [1 1]
		checks/that "nothing is done yet" not redrpc/done? request
		checks/fails "a call that runs out of time" 'lost "does not answer" [redrpc/call/timeout link 'math/add [2 3] 0.1]
		print "went on"
		checks/same "the call is sent once there is a daemon" redrpc/result request 5
		checks/that "and so is the cast" empty? link/unsent
	]

	busy: func ["Leaves a result unfetched for a while" link [object!] seconds [number!] /local request][
		request: redrpc/start/timeout link 'demo/sleep [50] 1
		wait seconds
		checks/that "a finished result is kept" not error? try [redrpc/result request yes]
	]
]
