Red [Title: "Functions as methods"]

_specs: context [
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

	describe: func [
		{Returns a function's word, its number of arguments and refinements, its rpc/register options,
		and the places of its refinements}
		word [word!] return: [block!]
		/local spec [block!] count [integer!] value [any-type!] options [map!] switches [block!]
	][
		spec: make block! 8
		switches: make block! 0
		count: 0
		foreach value spec-of get word [
			if value == /local [break]
			if get-word? value [
				_errors/raise 'bad-args rejoin [
					form word " cannot be served: its argument " mold value " is a get-word"
				] none
			]
			if any [word? value lit-word? value refinement? value][count: count + 1]
			if refinement? value [append switches count]
			append/only spec either all [block? value count > 0][plain-types value][value]
		]
		options: make map! reduce ['spec spec]
		if string? spec/1 [put options 'doc spec/1]
		reduce [word count options switches]
	]

	invoke: func [
		"Applies a function to arguments without evaluating them. A refinement is a logic! or none in its place"
		method [block!] "From DESCRIBE" args [block!] return: [any-type!]
		/local fetchers [block!] place [integer!] word [word!]
	][
		fetchers: make block! length? args
		repeat place length? args [
			append/only fetchers either all [none? pick args place find method/4 place][no][
				as paren! reduce ['first at args place]
			]
		]
		word: method/1
		apply/all word fetchers
	]
]
