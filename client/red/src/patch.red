Red [Title: "Applying the patches that a watch gives"]

;-- These have only set, insert, append and remove, and spell a map's keys as the map does.
;-- A step that does not fit is an error, and may leave the value half changed.

_patch: context [
	misfit: does [_errors/raise 'bad-args "a patch does not fit the value" none]

	position: func [
		"Returns a series at a position or, in a block, after a word"
		series [any-type!] key [any-type!] return: [series!]
		/local place [any-block! none!]
	][
		unless series? :series [misfit]
		if integer? :key [
			if any [key < 1 key > (1 + length? series)][misfit]
			return at series key
		]
		place: series
		until [
			unless place: find place to word! key [misfit]
			any-word? also first place place: next place
		]
		place
	]

	part-of: func [owner [any-type!] key [any-type!] return: [any-type!] /local place [series!]][
		case [
			map? :owner [either find/case owner :key [select/case owner :key][misfit]]
			any-object? :owner [get/any any [in owner to word! key misfit]]
			tail? place: position :owner :key [misfit]
			true [first place]
		]
	]

	put-key: func [
		"Sets a map's key. A new one goes last, where Red would put one that was removed in its old place"
		table [map!] key [any-type!] value [any-type!]
		/local new? [logic!] pairs [block!]
	][
		new?: not find/case table :key
		if new? [pairs: keys-of table]
		put/case table :key :value
		if all [new? not empty? pairs (last pairs) == last keys-of table][
			remove/key table :key
			pairs: append/only append/only body-of table :key :value
			extend/case clear table pairs
		]
	]

	set-part: func [owner [any-type!] key [any-type!] step [block!] /local place [series!]][
		case [
			map? :owner [put-key owner :key pick step 3]
			any-object? :owner [set-quiet any [in owner to word! key misfit] pick step 3]
			tail? place: position :owner :key [misfit]
			true [
				poke place 1 pick step 3
				if any-list? place [new-line place new-line? at step 3]
			]
		]
	]

	items-of: func ["Returns a series as one that INSERT takes item by item" series [series!] return: [series!]][
		case [
			any-string? series [as string! series]
			any-path? series [as block! series]
			vector? series [to block! series]
			true [series]
		]
	]

	;-- Red after 0.6.6 inserts the wrong characters where two strings differ in their width.
	insert-items: func [place [series!] items [series!] /local rest [any-string!]][
		unless any-string? place [insert place items exit]
		rest: copy place
		append append clear place items as string! rest
	]

	apply-step: func [
		"Returns the value after a step"
		value [any-type!] step [block!] return: [any-type!]
		/local path [block!] owner [any-type!] key [any-type!]
	][
		path: pick step 2
		if all [empty? path 'set = pick step 1][return pick step 3]
		set/any 'owner :value
		foreach key either 'append = pick step 1 [path][copy/part path back tail path][
			set/any 'owner part-of :owner :key
		]
		set/any 'key last path
		switch/default pick step 1 [
			set    [set-part :owner :key step]
			insert [insert-items position :owner :key items-of pick step 3]
			append [append :owner items-of pick step 3]
			remove [
				either map? :owner [remove/key owner :key][remove/part position :owner :key any [pick step 3 1]]
			]
		][misfit]
		:value
	]

	apply-all: func ["Changes a value in place, and returns it or its replacement" value [any-type!] patch [block!] return: [any-type!] /local step [block!]][
		foreach step patch [set/any 'value apply-step :value step]
		:value
	]
]
