Red [Title: "Checks of topics and of the store"]

stored: context [
	seen: make block! 8
	note: func [value [any-type!]][append/only seen :value]
	taken: func [return: [block!]][take/part seen tail seen]
	await: func [link [object!] count [integer!]][waits/work-until link [count <= length? seen]]

	topics: func [link [object!] /local request n][
		request: redrpc/subscribe link "orders/*" :note
		checks/same "a broadcast is taken" redrpc/broadcast link 'Orders/New [3x4] 1
		checks/same "or not" redrpc/broadcast link 'other 1 0
		await link 1
		checks/same "a message" taken reduce [make map! [topic "orders/new" value [3x4]]]
		checks/same "a subscription has no deadline" select last load/as request/payload 'redbin 'timeout none
		repeat n 600 [redrpc/cast link 'rpc/broadcast reduce ["orders/many" n]]
		await link 600
		checks/same "more than a window" select last taken 'value 600
		redrpc/cancel request
		checks/same "a cancelled subscription" redrpc/broadcast link 'orders/new 1 0
		checks/fails "a topic of the daemon's" 'denied "rpc/" [redrpc/broadcast link 'rpc/events/mine 1]
		checks/fails "a bad pattern" 'bad-args "empty" [redrpc/subscribe link "" :note]
		checks/fails "a subscription with a timeout" 'timeout "rpc/subscribe" [
			redrpc/result redrpc/subscribe/timeout link 'quiet :note 0.5
		]
	]

	methods: func [link [object!] /local first-revision revision][
		first-revision: redrpc/store/put/expect link 'shop/stock make map! [nails 5] 0
		checks/fails "a stale write" 'conflict "shop/stock" [redrpc/store/put/expect link 'shop/stock 1 0]
		revision: redrpc/store/patch/expect link 'shop/stock [[add [nails] 2]] first-revision
		checks/same "a part" redrpc/store/read/path link 'shop/stock [nails] make map! reduce ['value 7 'revision revision]
		checks/same "an earlier state" select redrpc/store/read/revision link 'shop/stock first-revision 'value make map! [nails 5]
		checks/same "the history" length? redrpc/store/history/limit link 'shop/stock 1 1
		redrpc/store/commit link reduce [make map! [name "shop/a" put 1] make map! [name "shop/b" put 2]]
		checks/same "a list" select first redrpc/store/list/after/limit link "shop/*" 'shop/a 1 'name "shop/b"
		redrpc/store/delete link 'shop/a
		checks/fails "a deleted value" 'not-found "shop/a" [redrpc/store/read link 'shop/a]
		redrpc/store/put/ttl link 'lock 1 0.05
		waits/work-until link [empty? redrpc/store/list link 'lock]
		checks/fails "one that ran out" 'not-found "lock" [redrpc/store/read link 'lock]

		checks/same "UPDATE" select redrpc/store/update link 'count :count-up 'value 11
		checks/same "tries again after a conflict" taken reduce [none 10]
	]

	shared-link: none
	count-up: func [count [integer! none!]][
		note count
		unless count [redrpc/store/put shared-link 'count 10]
		1 + any [count 0]
	]

	;-- Each is a value, and the next is what it becomes. The daemon works out the patches.
	versions: {
		#[text: "a long enough text to be patched" rows: [1 2 3] bytes: #{010203} gone: 1 Key: 1 key: 2]
		#[text: "a long enough ✓ to be patched" rows: [0 1^/[2] 3 4] bytes: #{01FF0304} Key: 1 key: 3]
		#[text: "a long enough ✓ to be patched" rows: [0 1^/[2 a/b <t>] 4] bytes: #{} Key: 1 key: 3 gone: 2]
		#[text: "a long enough ✓ to be patched" rows: [0 1^/[2 a/c/b <tag>] 4] bytes: #{} key: 3 gone: 2]
	}

	same-as-stored: func [name [string!] link [object!] mirror [object!] /local entry][
		entry: redrpc/store/read link 'doc
		waits/work-until link [mirror/revision = entry/revision]
		checks/same name mold/all mirror/value mold/all entry/value
	]

	mirrors: func [link [object!] /local mirror part value ballast][
		mirror: redrpc/store/mirror/notify link 'doc :note
		checks/same "a mirror of nothing" reduce [mirror/value mirror/revision] reduce [none 0]
		ballast: append/dup copy "" "ballast " 200		;-- so that a patch is shorter than the value
		foreach value load versions [
			redrpc/store/put link 'doc reduce [ballast value]
			same-as-stored "a mirror follows" link mirror
		]
		checks/that "in place, and says so" all [4 = length? seen same? first seen last taken]

		part: redrpc/store/mirror/path link 'doc [2 key]
		checks/same "a mirror starts with the value" part/value 3
		redrpc/store/patch link 'doc compose/deep [
			[add [2 key] 1] [append [] [(construct [a: 1]) (make vector! [1 2]) name: "x"]]
		]
		redrpc/store/patch link 'doc compose/deep [
			[set [3 a] 2] [insert [4 2] (make vector! [7 8])] [set [name 1] #"y"] [remove [2 rows 1] 2]
		]
		redrpc/store/patch link 'doc [[append [] ["🦀é" <ab>]] [insert [7 1] "žž"] [insert [8 2] "🦀"]]
		same-as-stored "patches as people write them" link mirror
		checks/same "a part" part/value 4

		clear mirror/value
		redrpc/store/patch link 'doc [[add [2 key] 1]]
		same-as-stored "a mirror that the program spoilt starts over" link mirror
		redrpc/store/delete link 'doc
		waits/work-until link [mirror/revision = 0]
		checks/same "a deleted value" mirror/value none
		redrpc/cancel mirror/request
		redrpc/cancel part/request
		clear seen
	]

	run: func [link [object!]][shared-link: link methods link mirrors link]

	resubscribe: func ["Listens while the test restarts the daemon" link [object!]][
		redrpc/subscribe/resumed link 'news :note does [print "resumed"]
		print "subscribed"
		until [redrpc/work link 0.05 2 = length? seen]
		checks/same "a gap is reported once" reduce [select seen/1 'missed select seen/2 'missed] reduce [1 none]
	]

	resume: func ["Follows a log while the test adds to it, and restarts the daemon" link [object!] count [integer!] /local mirror item][
		mirror: redrpc/store/mirror link 'log
		redrpc/store/watch link "lo*" :note
		print "watching"
		until [redrpc/work link 0.05 all [count < length? mirror/value count + 2 <= length? seen]]
		checks/same "a mirror" mirror/value select redrpc/store/read link 'log 'value
		checks/same "ready comes once" select take next seen 'ready 1
		repeat item count + 1 [checks/same "no gap and no repeat" select pick seen item 'revision item]
	]
]
