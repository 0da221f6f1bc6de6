Red [Title: "API: a service as an object of functions"]

;-- A spec comes from a peer. FUNC looks up the words in its blocks of types, so only those of
;-- datatypes and standard typesets are kept. A body names nothing that an argument could hide.

_import: context [
	argument!: make typeset! [word! lit-word! get-word!]

	safe-types: func [types [block!] return: [block!] /local safe [block!] type [any-type!]][
		safe: make block! length? types
		foreach type types [
			if typeset? :type [append safe to block! type]
			if datatype? :type [type: to word! type]
			if word? :type [
				type: _graph/unbind type
				if any [find _specs/standard-types type all [datatype? get/any type type = to word! get type]][
					append safe type
				]
			]
		]
		safe
	]

	safe-spec: func [
		"Returns what FUNC can safely take of a spec"
		theirs [block!] return: [block!]
		/local spec [block!] value [any-type!] types [block!] previous [any-type!]
	][
		spec: make block! length? theirs
		foreach value theirs [
			previous: last spec
			case [
				refinement? :value [either find [/local /extern] value [break][append spec _graph/unbind value]]
				find argument! type? :value [append spec _graph/unbind value]
				string? :value [unless string? previous [append spec copy value]]
				set-word? :value [if 'return = to word! value [append spec _graph/unbind value]]
				all [block? :value any-word? previous][
					types: safe-types value
					append/only spec either empty? types [_graph/detach [any-type!] 'plain][types]
				]
			]
		]
		spec
	]

	forward: func [
		"Makes the call for an imported function, without the unused refinements at the end"
		link [object!] method [string!] words [block!] "Its arguments and refinements"
		switches [block!] "The places of the refinements" return: [any-type!]
		/local args [block!] word [word!] place [integer!]
	][
		args: make block! length? words
		foreach word words [append/only args get/any word]
		foreach place reverse copy switches [either pick args place [break][clear at args place]]
		call link method args
	]

	make-stub: func [
		link [object!] method [string!] entry [any-type!] "From rpc/methods" return: [function!]
		/local doc [string! none!] spec [block! none!] words [block!] switches [block!] value [any-type!] stub [any-type!]
	][
		doc: _base/field :entry 'doc string! none
		if spec: _base/field :entry 'spec block! none [
			spec: safe-spec spec
			if all [doc not empty? doc not string? spec/1][insert spec copy doc]
			words: make block! 4
			switches: make block! 0
			foreach value spec [
				if any [find argument! type? value refinement? value][append words to word! value]
				if refinement? value [append switches length? words]
			]
			stub: try [func spec reduce [:forward link method words switches]]
			if function? :stub [return :stub]
		]
		func reduce [any [doc method] 'args [block!] "The method has no usable spec, so its arguments come as a block"]
			reduce [:call link method 'args]
	]

	make-service: func [
		"Returns an object of the methods under a prefix; a deeper name makes an object within it"
		link [object!] prefix [string!] methods [map!] return: [object!]
		/local fields [block!] values [block!] name [any-type!] rest [string! none!] part [string!]
			word [word! none!] service [object!]
	][
		fields: make block! 8
		values: make block! 8
		foreach name sort keys-of methods [
			if all [
				string? :name
				rest: find/match/tail name prefix
				word: attempt [to word! part: copy/part rest any [find rest "/" tail rest]]
				part = form word
				not find ["self" "on-change*" "on-deep-change*"] part
				not find fields to set-word! word
			][
				append fields to set-word! word
				append values either part = rest [make-stub link name select methods name][
					make-service link rejoin [prefix part "/"] methods
				]
			]
		]
		service: construct append fields none
		foreach word words-of service [set word take values]
		service
	]
]

import: func [
	"Returns an object with a function for each method of a service, which has its spec and makes the call"
	link [object!]
	prefix [word! path! string!]
	return: [object!]
	/local service [object!]
][
	service: _import/make-service link rejoin [form prefix "/"] call link "rpc/methods" []
	if empty? words-of service [_errors/raise 'no-method rejoin ["nobody serves a method under " form prefix "/"] none]
	service
]
