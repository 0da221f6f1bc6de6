Red [Title: "Jobs: answering calls"]

_jobs: context [
	current: none									;-- the job whose handler is running

	running: func [return: [object!]][
		any [current _base/raise 'error "only a function that is being served can do this" none]
	]

	standard-types: [
		any-type! default! internal! external! immediate! scalar! number! planar! any-point!
		series! any-string! any-block! any-list! any-path! any-word! all-word! any-object! any-function!
	]

	plain-types: func [
		"Returns a spec's block of types with the program's own typesets spelt out, for the daemon"
		types [block!] return: [block!]
		/local plain [block!] type [any-type!]
	][
		plain: make block! length? types
		foreach type types [
			append plain either all [word? type not find standard-types type][
				to block! make typeset! reduce [get type]
			][type]
		]
		plain
	]

	describe-method: func [
		"Returns a function's word, its number of arguments and refinements, and its rpc/register options"
		word [word!] return: [block!]
		/local spec [block!] count [integer!] value [any-type!] options [map!]
	][
		spec: make block! 8
		count: 0
		foreach value spec-of get word [
			if value == /local [break]
			if get-word? value [
				_base/raise 'bad-args rejoin [
					form word " cannot be served: its argument " mold value " is a get-word"
				] none
			]
			if any [word? value lit-word? value refinement? value][count: count + 1]
			append/only spec either all [block? value count > 0][plain-types value][value]
		]
		options: make map! reduce ['spec spec]
		if string? spec/1 [put options 'doc spec/1]
		reduce [word count options]
	]

	invoke: func [
		"Applies a function to arguments without evaluating them. A refinement is a logic! in its place"
		word [word!] args [block!] return: [any-type!]
		/local fetchers [block!]
	][
		fetchers: make block! length? args
		loop length? args [
			append/only fetchers as paren! reduce ['first args]
			args: next args
		]
		apply/all word fetchers
	]

	objection: func [
		"Returns the code and message for not running a job, or none"
		job [object!] method [block! none!] return: [block! none!]
	][
		case [
			any [job/cancelled? job/channel/state = 'closed][[cancelled "cancelled before it began"]]
			not method [reduce ['no-method rejoin ["this worker does not serve " job/method]]]
			method/2 < length? job/args [			;-- another worker's spec may be the one in force
				reduce ['bad-args rejoin [job/method " takes at most " method/2 " arguments here"]]
			]
			true [none]
		]
	]

	send-value: func [
		"Queues a job's reply, or an item of its stream"
		job [object!] verb [word!] value [any-type!]
	][
		_wire/post job/channel append reduce [verb job/id] _graph/detach reduce [:value] job/channel/link/bound?
	]

	perform: func [
		"Runs a link's first job and queues its answer. Nothing that the handler does escapes"
		link [object!] return: [object!] "The job's channel"
		/local job [object!] outer [object! none!] method [block! none!] failure [block! none!] error [any-type!]
	][
		job: first link/jobs
		method: select link/methods job/method
		failure: objection job method
		unless failure [
			outer: current
			current: job
			link/working?: yes
			error: try/all [send-value job 'reply invoke method/1 job/args none]
			link/working?: no
			current: outer
			;-- Always `error`: a `busy` from a call that the handler made must not invite a retry.
			if error [failure: reduce ['error any [attempt [_base/describe error] "the handler failed"]]]
		]
		remove link/jobs
		if failure [
			_wire/post job/channel reduce ['fail job/id _graph/unbind failure/1 copy/part failure/2 1000]
		]
		also job/channel _base/release _wire/spare-jobs job
	]

	due?: func ["Tells whether a job waits and may run now" link [object!] return: [logic!]][
		not any [link/working? empty? link/jobs]
	]
]
