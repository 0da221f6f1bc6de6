Red [Title: "Copies of values that are fit to send"]

;-- A walk copies each container once. Its mode says what becomes of words and functions:
;--   plain  words become global
;--   bound  words keep their objects, which are copied too
;--   code   the same, inside a function, whose own words are bound again at the end
;--   maps   words are known to be global, so only containers are looked at
;--   data   like plain, and objects lose the fields that hold functions

_graph: context [
	bindable!:  make typeset! [any-word! refinement!]
	container!: make typeset! [any-block! map! object! error! function!]
	notable!:   union union bindable! container! make typeset! [percent! routine!]
	self-word:  to word! "self"						;-- the compiler refuses it as a lit-word
	met-percent?: no								;-- for _redbin/encode

	rebind: func [
		"Returns a word or refinement bound to an object, if that has such a word"
		word [any-word! refinement!] owner [object!] return: [any-word! refinement!]
	][
		either any [refinement? word word = self-word][first bind reduce [word] owner][bind word owner]
	]

	unbind: func [
		"Returns a word or refinement bound to the global context, which Redbin leaves out"
		word [any-word! refinement!] return: [any-word! refinement!]
	][
		word: rebind word system/words
		if all [any-word? word not same? system/words context? word][
			attempt [to word! form to word! word]	;-- loading a spelling makes it a global word
			word: rebind word system/words
		]
		word
	]

	object-shell: func [
		original [object!] mode [word!] return: [block!]
		/local fields [block!] values [block!] word [word!]
	][
		fields: make block! 8
		values: make block! 8						;-- VALUES-OF misses unset fields of a loaded object
		foreach word words-of original [
			unless all [mode = 'data any-function? get/any word][
				append fields to set-word! word
				append/only values get/any word
			]
		]
		reduce [construct append fields none values mode]	;-- with no change handlers, which Red cannot load
	]

	make-shell: func [
		"Returns a container's copy, a block of the values that are yet to be made fit for it, and their mode"
		original [any-block! map! object! error! function!] mode [word!] return: [block!]
		/local twin [any-block! error! function!]
	][
		case [
			any-block? :original [twin: copy original reduce [twin twin mode]]
			map? :original [reduce [make map! length? original new-line/all body-of original off mode]]
			object? :original [object-shell original mode]
			function? :original [
				twin: func copy/deep spec-of :original []
				bind spec-of :twin system/words
				reduce [:twin append body-of :twin body-of :original 'code]
			]
			true [
				twin: copy :original
				if block? select twin 'near [twin/near: copy twin/near]
				if integer? select twin 'stack [twin/stack: none]	;-- an address in this process
				reduce [twin values-of twin mode]
			]
		]
	]

	;-- A hash! compares the contents of keys that collide, even for FIND/SAME. That can raise an
	;-- error, or follow 2^40 paths. So a series is looked up by its tail, which has no contents.
	identity-of: func [
		"Returns what all references to a container have in common"
		value [any-type!] return: [any-type!]
	][
		case [
			hash? :value [tail value]
			any-block? :value [as block! tail value]
			true [:value]
		]
	]

	whole: func ["Returns the container that has an identity" identity [any-type!] return: [any-type!]][
		either any-block? :identity [head identity][:identity]
	]

	twin-of: func [
		"Returns the one copy that a walk makes of a container; a new one is filled later"
		original [any-block! map! object! error! function!] walk [block!] "Originals, and their shells"
		mode [word!] return: [any-type!]
		/local identity [any-type!] seen [hash! none!] twin [any-type!]
	][
		identity: identity-of :original
		seen: find/same/only walk/1 :identity
		unless seen [
			if all [any-block? :identity not find head identity either mode = 'maps [container!][notable!]][
				return original
			]
			seen: back tail append/only walk/1 :identity
			append/only walk/2 make-shell whole :identity mode
		]
		twin: first pick walk/2 index? seen
		case [
			hash? :original [at twin index? original]
			any-block? :original [as type? original at twin index? original]
			true [:twin]
		]
	]

	fit-word: func [
		"Returns a word that is global or, if its binding is kept, bound to its object's copy"
		word [any-word! refinement!] walk [block!] mode [word!] return: [any-word! refinement!]
		/local owner [any-type!]
	][
		if any [mode = 'plain mode = 'data refinement? word][return unbind word]
		set/any 'owner context? word
		case [
			not object? :owner [either mode = 'code [unbind word][word]]
			same? owner system/words [word]
			true [rebind unbind word twin-of owner walk 'bound]
		]
	]

	fill-shell: func [
		"Makes a shell's values fit, and stores them in it"
		shell [block!] walk [block!]
		/local twin [any-type!] place [any-block! none!] value [any-type!] line? [logic!] word [word!]
			wanted [typeset!]
	][
		twin: first shell
		wanted: either shell/3 = 'maps [container!][notable!]
		place: either hash? :twin [twin][as block! second shell]
		while [place: find place wanted][
			value: first place
			if all [any-word? :value same? system/words context? value][place: next place continue]
			line?: new-line? place
			poke place 1 case [
				find bindable! type? :value [fit-word value walk shell/3]
				percent? :value [met-percent?: yes value]
				routine? :value [cause-error 'access 'no-codec ["a routine"]]
				true [twin-of :value walk shell/3]
			]
			new-line place line?
			place: next place
		]
		place: second shell
		if map? :twin [extend/case twin place]
		if any-object? :twin [
			foreach word words-of twin [set-quiet in twin word first place place: next place]
		]
	]

	copy-all: func [
		values [block!] mode [word!] seen [block! hash!] "Empty, for the identities" room [integer! none!]
		return: [block! none!]
		/local walk [block!] shells [block!] shell [block!]
	][
		walk: reduce [seen shells: make block! 8]
		values: twin-of values walk mode
		while [not tail? shells][					;-- a queue, so depth costs no stack
			if all [room 0 > room: room - length? second first shells][return none]
			fill-shell first shells walk
			shells: next shells
		]
		if find seen function! [
			foreach shell head shells [if function? first shell [bind second shell first shell]]
		]
		values
	]

	detach: func [
		{Returns a block's equal in which words are global and maps are new (Red 0.6.6 writes
		one that lost a key wrongly). Sharing, cycles and positions are kept; nothing is changed}
		values [block!] mode [word!]
		/within "Return none for a large value" room [integer!] "The most values to look at"
		return: [block! none!]
		/local twin [block! error!]
	][
		case [
			not find head values notable! [values]
			within [copy-all values mode make block! 8 room]
			block? twin: try [copy-all values mode make hash! 8 none][twin]
			twin/id = 'no-codec [do twin]
			true [copy-all values mode make block! 8 none]	;-- slow, but it compares no maps or objects
		]
	]

	locate: func [
		"Returns the first value of some types in a block, as a text like 'the function! at 1/bump', or none"
		values [block!] types [typeset!] return: [string! none!]
		/local seen [hash!] queue [block!] owner [any-type!] keys [block! none!] index [integer!]
			value [any-type!] path [string!]
	][
		seen: make hash! 8
		queue: reduce [values ""]
		while [not tail? queue][
			owner: first queue
			keys: unless any-block? owner [words-of owner]
			index: 0
			foreach value either keys [values-of owner][owner][
				index: index + 1
				if any [find types type? :value all [find container! type? :value not function? :value]][
					path: rejoin [copy/part queue/2 200 "/" mold/flat/part either keys [pick keys index][index] 40]
					if find types type? :value [return rejoin ["the " mold type? :value " at " next path]]
					unless find/same/only seen identity-of value [
						append/only seen identity-of value
						append append/only queue whole identity-of value path
					]
				]
			]
			queue: skip queue 2
		]
		none
	]
]
