Red [Title: "A quick way for large values"]

;-- _graph/detach interprets some 20 steps for each word. Most large values need none of that, and
;-- natives can tell: this lays the values of each depth side by side, and searches them at once.

_survey: context [
	holder!:     make typeset! [any-block! map! object!]
	not-holder!: complement holder!
	not-list!:   complement make typeset! [block! paren! hash!]
	not-object!: complement make typeset! [object!]
	not-map!:    complement make typeset! [map!]
	uncopied!:   make typeset! [hash! object!]		;-- by BIND/COPY and by RENEW
	unfit!:      make typeset! [error! any-function!]
	notable!:    union union unfit! holder! make typeset! [percent!]
	deepest: 64
	trust: 32										;-- values taken unchecked, for each that is known to be new

	take-holders: func [
		"Returns the containers among some values, and blanks them there"
		values [block!] return: [block!]
		/local holders [block!] place [block! none!]
	][
		unless find values not-holder! [return also copy values clear values]
		holders: make block! 8
		place: values
		while [place: find place holder!][append/only holders first place place: change place 0]
		holders
	]

	contents-of: func [holder [any-block! map! object!] return: [any-list!]][
		case [
			map? holder [body-of holder]
			object? holder [values-of holder]
			true [head _graph/identity-of holder]
		]
	]

	spread: func [
		"Returns the contents of containers side by side, or none if there are too many"
		holders [block!] room [number!] return: [block! none!]
		/local values [block!] holder [any-block! map! object!]
	][
		values: make block! 8 * length? holders
		case [										;-- a loop for each kind, as a call would double its cost
			not find holders not-list! [
				foreach holder holders [if room < length? append values head holder [return none]]
			]
			not find holders not-object! [
				foreach holder holders [if room < length? append values reflect holder 'values [return none]]
			]
			not find holders not-map! [
				foreach holder holders [if room < length? append values reflect holder 'body [return none]]
			]
			true [foreach holder holders [if room < length? append values contents-of holder [return none]]]
		]
		values
	]

	unseen: func [
		"Returns those containers that are not yet in a set, and adds them to it"
		holders [block!] seen [hash!] return: [block!]
		/local fresh [block!] holder [any-block! map! object!]
	][
		fresh: make block! length? holders
		foreach holder holders [
			holder: _graph/identity-of holder
			unless find/same/only seen holder [append/only seen holder append/only fresh holder]
		]
		fresh
	]

	tree?: func [
		"Tells whether containers are maps, or blocks at their heads, each met once, so that a deep copy loses nothing"
		holders [block!] return: [logic!]
		/local seen [hash!] holder [any-block! map!]
	][
		if find holders uncopied! [return no]
		seen: make hash! length? holders
		foreach holder holders [
			unless map? holder [either head? holder [holder: as block! tail holder][return no]]
			if find/same/only seen holder [return no]
			append/only seen holder
		]
		yes
	]

	renew: func [
		"Replaces each container in a block by a deep copy with new maps and global words, and returns the block"
		values [block!] return: [block!]
		/local place [block! none!] holder [any-block! map!] inner [block!] line? [logic!]
	][
		place: values
		while [place: find place holder!][
			line?: new-line? place
			inner: either map? holder: first place [new-line/all reflect holder 'body off][as block! copy holder]
			bind either find inner holder! [renew inner][inner] system/words
			poke place 1 either map? holder [make map! inner][as type? holder inner]
			if line? [new-line place on]
			place: next place
		]
		values
	]

	copy-of: func [
		"Returns values that hold no code as they are, or a copy that is quick to make; or else none"
		values [block!] holders [block!] "All their containers" mode [word!]
		bound? [logic!] "Whether a word is bound" new-maps? [logic!] return: [block! none!]
		/local maps? [logic!]
	][
		maps?: to logic! find holders map!
		case [
			not any [bound? all [new-maps? maps?]][values]
			all [any [mode = 'plain not bound?] tree? holders][
				either maps? [bind renew copy values system/words][bind/copy values system/words]
			]
			not bound? [_graph/detach values 'maps]
			true [none]
		]
	]

	shortcut: func [
		{Returns values as they are, or a copy that is quick to make, if either is fit to send; or else none.
		A word whose spelling is not global stays bound: see _redbin/pack}
		values [block!] mode [word!] new-maps? [logic!] "Whether maps must be rebuilt"
		return: [block! none!]
		/local level [block! none!] holders [block!] met [block!] seen [hash!] credit [float!] bound? [logic!]
			rest [block!]
	][
		level: copy values
		met: make block! 8
		seen: make hash! 8
		credit: 0.0
		bound?: no
		loop deepest [
			rest: any [find level notable! tail level]
			if find rest unfit! [return none]
			if find rest percent! [_graph/met-percent?: yes]
			append met holders: take-holders rest
			if all [not bound? find level _graph/bindable!][
				bound?: not find/same/match level bind copy level system/words
			]
			if empty? holders [return copy-of values met mode bound? new-maps?]
			;-- To look each container up costs as much as to encode it, but shared ones could multiply.
			either level: spread holders credit [credit: credit - length? level][
				level: spread unseen holders seen 1e9
				credit: 1.0 * trust * length? level
			]
		]
		none
	]
]
