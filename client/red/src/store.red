Red [Title: "API: the store"]

_store: context [
	ask: func [
		"Calls a method of the store"
		link [object!] method [string!] args [block!] "A name, and perhaps a value"
		options [block!] "As for _watch/options" return: [any-type!]
	][
		call link append copy "rpc/store/" method append head change args form first args _watch/options options
	]

	update: func [
		link [object!] name [word! path! string!] change [any-function!] span [time! number! none!] return: [map!]
		/local deadline [time!] tries [integer!] entry [map! error!] revision [number!] value [any-type!]
			outcome [number! error!] pause [time!]
	][
		deadline: _base/clock + _calls/time-limit link none
		tries: 0
		until [
			entry: try [ask link "get" reduce [name] []]
			if error? entry [
				unless 'not-found = select entry 'arg2 [do entry]
				entry: make map! 2
			]
			revision: any [select entry 'revision 0]
			set/any 'value do [change select entry 'value]
			outcome: try [ask link "put" reduce [name :value] [if revision ttl span]]
			if error? outcome [
				unless all ['conflict = select outcome 'arg2 _base/clock < deadline][do outcome]
				pause: _base/clock + ((_base/back-off tries: tries + 1) / 10)
				until [_loop/step link pause _base/clock >= pause]
			]
			number? outcome
		]
		put entry _graph/unbind 'value :value
		put entry _graph/unbind 'revision outcome
		entry
	]
]

;-- READ is rpc/store/get, and /expect is the option `if`: the compiler keeps those two words for itself.
store: context [
	read: func [
		"Returns a map of a stored value and its revision. Without one, the failure is not-found"
		link [object!]
		name [word! path! string!]
		/path "Only a part"
			steps [block!] "Keys, fields and positions"
		/revision "An earlier state"
			number [number!]
		return: [map!]
	][
		_store/ask link "get" reduce [name] [path steps revision number]
	]

	put: func [
		"Stores a value, and returns its revision"
		link [object!]
		name [word! path! string!]
		value [any-type!]
		/expect "Fail with conflict unless the value has a revision"
			revision [number!] "0 for no value"
		/ttl "Delete the value after a time"
			span [time! number!] "A number is seconds"
		return: [number!]
	][
		_store/ask link "put" reduce [name :value] [if revision ttl span]
	]

	patch: func [
		"Changes part of a stored value, and returns its revision"
		link [object!]
		name [word! path! string!]
		steps [block!] "Such as [[set [total] $7] [add [count] 1]]"
		/expect "Fail with conflict unless the value has a revision"
			revision [number!]
		return: [number!]
	][
		_store/ask link "patch" reduce [name steps] [if revision]
	]

	delete: func [
		"Deletes a stored value, and returns the revision of the deletion"
		link [object!]
		name [word! path! string!]
		/expect "Fail with conflict unless the value has a revision"
			revision [number!]
		return: [number!]
	][
		_store/ask link "delete" reduce [name] [if revision]
	]

	commit: func [
		"Makes several changes, all or none, and returns their revision"
		link [object!]
		changes [block!] "Maps, each with name, perhaps if, and one of put, patch and delete"
		return: [number!]
	][
		call link "rpc/store/commit" reduce [changes]
	]

	list: func [
		"Returns a map of name, revision and size for each stored value that matches, by name"
		link [object!]
		pattern [word! path! string!] "A name, or the start of several followed by *"
		/after "Only the names after one"
			name [word! path! string!]
		/limit "At most so many"
			count [integer!]
		return: [block!]
	][
		_store/ask link "list" reduce [pattern] [after name limit count]
	]

	history: func [
		"Returns the changes of a value that are still kept, newest first"
		link [object!]
		name [word! path! string!]
		/limit "At most so many"
			count [integer!]
		return: [block!]
	][
		_store/ask link "history" reduce [name] [limit count]
	]

	update: func [
		"Stores what a function makes of a value, and tries again if another wrote first. Returns what READ would"
		link [object!]
		name [word! path! string!]
		change [any-function!] "Gets the value, or none, and returns the new one. It may run several times"
		/ttl "Delete the value after a time"
			span [time! number!] "A number is seconds"
		return: [map!]
	][
		_store/update link name :change span
	]

	watch: func [
		"Has a function called with the present values, and then each change, across reconnections. Returns a request"
		link [object!]
		pattern [word! path! string!] "A name, or the start of several followed by *"
		callback [any-function!] "Gets a map of name, revision, and value, patch or deleted; and once, of ready"
		/since "Start with the changes after a revision, not with the present values"
			revision [number!]
		/path "Only a part of each value"
			steps [block!]
		return: [object!]
		/local state [object!]
	][
		state: _watch/make-watch pattern steps revision
		set in state 'callback :callback
		_streams/listen
			_streams/open link "rpc/store/watch" none state select _watch 'arguments
			select _watch 'pass-on
	]

	mirror: func [
		"Returns an object whose VALUE and REVISION follow a stored value, across reconnections"
		link [object!]
		name [word! path! string!]
		/path "Only a part"
			steps [block!]
		/notify "Tell a function after each change"
			callback [any-function!] "Gets the value, and the mirror if it takes two arguments"
		return: [object!]
		/local made [object!]
	][
		made: _mirror/open link name steps
		if notify [append append made/followers select _mirror 'tell :callback]
		made
	]
]
