Red [Title: "Values that are fit to send"]

_graph: context [
	bindable!:  make typeset! [any-word! refinement!]
	container!: make typeset! [any-block! map! object! error!]
	notable!:   union union bindable! container! make typeset! [percent!]
	met-percent?: no								;-- for _wire/encode

	rebind: func [
		"Returns a word or refinement bound to an object, if that has such a word"
		word [any-word! refinement!] owner [object!] return: [any-word! refinement!]
	][
		either refinement? word [first bind reduce [word] owner][bind word owner]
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

	make-shell: func [
		"Returns a container's copy, and a block of the values that are yet to be made fit for it"
		original [any-block! map! object! error!] return: [block!]
		/local twin [any-block! object! error!] fields [block!] values [block!] word [word!]
	][
		case [
			any-block? original [twin: copy original reduce [twin twin]]
			map? original [reduce [make map! length? original new-line/all body-of original off]]
			object? original [
				fields: make block! 8
				values: make block! 8				;-- VALUES-OF misses unset fields of a loaded object
				foreach word words-of original [
					append fields to set-word! word
					append/only values get/any word
				]
				reduce [construct append fields none values]
			]
			true [
				twin: copy original
				if block? select twin 'near [twin/near: copy twin/near]
				if integer? select twin 'stack [twin/stack: none]	;-- an address in this process
				reduce [twin values-of twin]
			]
		]
	]

	twin-of: func [
		"Returns the one copy that a walk makes of a container; a new one is filled later"
		original [any-block! map! object! error!] walk [block!] "Originals, and their shells"
		return: [any-block! map! object! error!]
		/local identity [any-block! map! object! error!] seen [hash! none!] twin [any-type!]
	][
		identity: case [
			hash? original [head original]
			any-block? original [as block! head original]
			true [original]
		]
		seen: find/same/only walk/1 identity
		unless seen [
			if all [any-block? identity not find identity notable!][return original]
			seen: back tail append/only walk/1 identity
			append/only walk/2 make-shell identity
		]
		twin: first pick walk/2 index? seen
		case [
			hash? original [at twin index? original]
			any-block? original [as type? original at twin index? original]
			true [twin]
		]
	]

	fit-word: func [
		"Returns a word that is global or, if its binding is kept, bound to its object's copy"
		word [any-word! refinement!] walk [block!] bound? [logic!] return: [any-word! refinement!]
		/local owner [any-type!]
	][
		unless all [bound? any-word? word][return unbind word]
		set/any 'owner context? word
		either all [object? :owner not same? owner system/words][
			rebind unbind word twin-of owner walk
		][word]
	]

	fill-shell: func [
		"Makes a shell's values fit, and stores them in it"
		shell [block!] walk [block!] bound? [logic!]
		/local twin [any-type!] place [any-block! none!] value [any-type!] line? [logic!] word [word!]
	][
		twin: first shell
		place: either hash? twin [twin][as block! second shell]
		while [place: find place notable!][
			value: first place
			line?: new-line? place
			poke place 1 case [
				find bindable! type? value [fit-word value walk bound?]
				percent? value [met-percent?: yes value]
				true [twin-of value walk]
			]
			new-line place line?
			place: next place
		]
		place: second shell
		if map? twin [extend/case twin place]
		if any-object? twin [
			foreach word words-of twin [set-quiet in twin word first place place: next place]
		]
	]

	detach: func [
		{Returns a block's equal in which words are global and maps are new (Red 0.6.6 writes
		one that lost a key wrongly). Sharing, cycles and positions are kept; nothing is changed}
		values [block!] bound? [logic!] "Keep the words' bindings" return: [block!]
		/local walk [block!] shells [block!]
	][
		unless find head values notable! [return values]
		walk: reduce [make hash! 8 shells: make block! 8]
		values: twin-of values walk
		while [not tail? shells][					;-- a queue, so depth costs no stack
			fill-shell first shells walk bound?
			shells: next shells
		]
		values
	]
]
