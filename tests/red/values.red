Red [Title: "Checks of how values are made fit to send, and saved, that need no daemon"]

values: context [
	packed: func [value [any-type!] return: [binary!]][redrpc/_redbin/pack/bare reduce [:value] no 'bad-args]

	sent: func ["Returns what a peer would get" value [any-type!] return: [any-type!]][
		redrpc/_redbin/decode packed :value		;-- in LOAD, 0.6.6 may collect garbage and fail
	]

	doubled: func ["Returns 40 blocks, of which each holds the one before twice" return: [block!] /local value][
		value: copy [leaf]
		loop 40 [value: reduce [value value]]
		value
	]

	methods: func [/local counter got][
		counter: do load {object [n: 0 bump: func [/by step][n: n + any [step 1]] me: does [self] inner: object [peek: does [n]]]}
		do [counter/bump/by 0]
		got: sent counter
		got/n: 100
		checks/same "a method is bound to the object that arrives" do [got/bump] 101
		checks/same "with its refinements" do [got/bump/by 5] 106
		checks/that "and so is SELF" same? got do [got/me]
		checks/same "and an inner object's method" do [got/inner/peek] 106
		checks/same "the original is untouched" counter/n 0

		got: sent do load {object [seen: 0 n: 0 on-change*: func [word old new][if word = 'n [seen: new]]]}
		do [got/n: 7]
		checks/same "a change handler arrives as a plain field" got/seen 0
	]

	unsendable: func [/local model][
		model: do load {make reactor! [size: 3 parts: reduce [object [name: "leg" paint: does [1]]]]}
		checks/fails "a reactor" 'bad-args "the function! at 2/on-change*" [packed reduce [1 model]]
		checks/fails "a routine" 'bad-args "the routine! at 1/deep" [
			packed reduce [make map! reduce ['deep :quit-return]]
		]
		checks/same "an object's data" mold/flat sent redrpc/data-of model
			{make object! [size: 3 parts: [make object! [name: "leg"]]]}
		checks/that "leaves the object whole" function? select model/parts/1 'paint
	]

	table: func [row [block!] "Makes one row" return: [block!] /local rows][
		rows: make block! 1000
		loop 1000 [append/only rows do row]
		rows
	]

	large: func [/local vault rows got stranger holed][
		vault: construct [hidden: "classified" field: 7]
		rows: table [load "[row 1 a/b (open) [nested]]"]
		checks/that "rows that are fit are not copied" same? rows first redrpc/_survey/shortcut reduce [rows] 'plain no
		checks/same "and arrive" sent rows rows

		rows: table [new-line/all reduce [in vault 'field 1 reduce [in vault 'field]] on]
		checks/that "bound rows leave their context" not find packed rows "classified"
		checks/same "and arrive with their lines" mold sent rows mold rows
		checks/same "and stay bound here" get rows/1000/3/1 7
		got: sent append/only rows next rows/5
		checks/that "a row's position and sharing are kept" same? next got/5 last got

		foreach got reduce [
			make map! reduce [1 in vault 'field]  construct reduce [to set-word! 'a reduce [in vault 'field]]
			make hash! reduce [in vault 'field]  as path! reduce [in vault 'field in vault 'field]
		][checks/that "a context behind one of many rows" not find packed append/only table [copy [a]] got "classified"]

		;-- Redbin can give a word whose spelling is no global word, and that BIND leaves alone.
		stranger: load/as replace save/as none construct [qqqqq: "classified"] 'redbin "qqqqq" "qzqzq" 'redbin
		checks/that "a word that is not global" not find packed table [words-of stranger] "classified"

		holed: make map! [a 1 b 2]
		remove/key holed 'a
		checks/same "a map that lost a key" last sent append table [copy [a]] holed make map! [b 2]
		rows: table [copy [a]]
		got: sent append/only rows rows
		checks/that "a cycle" same? got last got
		got: last sent append/only table [copy [a]] doubled
		checks/that "countless paths" same? got/1 got/2
	]

	map-rows: func [/local vault rows got][
		vault: construct [hidden: "classified" field: 7]
		rows: new-line/all table [
			got: make map! reduce [in vault 'field 1 'gone 2 "k" 3 'inner reduce [make map! [a 1] quote (x)]]
			remove/key got 'gone
			put/case got "K" in vault 'field
			got
		] on
		checks/that "maps leave their words' context" not find packed rows "classified"
		checks/same "and arrive whole" mold/all sent rows mold/all rows
		checks/same "and stay bound here" get select/case rows/1 "K" 7
		got: sent append rows rows/1
		checks/that "a map that is there twice stays one" same? got/1 last got
	]

	;-- Red's hash! compares its keys, which for these takes for ever or raises an error.
	incomparable: func [/local rows got n][
		rows: make block! 30
		loop 30 [append/only rows doubled]
		got: sent rows
		checks/that "equal graphs of countless paths" all [same? got/30/1 got/30/2 not same? got/1 got/2]
		n: 0
		rows: table [construct reduce [to set-word! 'v make vector! pick [[1] [1.5]] odd? n: n + 1]]
		checks/same "objects with vectors of two types" mold sent rows mold rows
		checks/same "and their data" length? redrpc/data-of rows 1000
	]

	bounds: func [/local error ring][
		ring: copy [1]
		append/only ring as paren! ring
		foreach error reduce [
			try [cause-error 'script 'invalid-arg [doubled]]
			try [cause-error 'user 'message [reduce [doubled]]]
			try [cause-error 'script 'bad-to-arg [integer! make map! reduce [1 doubled]]]
			try [cause-error 'script 'invalid-arg reduce [ring]]
			try [do make error! append/dup copy "" "long " 100000]
		][checks/that "an error's argument is cut short" 2500 > length? redrpc/_errors/describe error]
		error: try [cause-error 'user 'message [reduce [doubled]]]
		checks/that "and so is what a face shows" 200000 > length? redrpc/_view/text-of reduce [error]
		checks/same "a bar stays in its range" reduce [
			redrpc/_view/share-of 7 redrpc/_view/share-of -1 redrpc/_view/share-of 1.#NaN redrpc/_view/share-of 0.5
		] [100% 0% 0% 50%]
	]

	files: func [file [file!] /local vault holed value got bytes][
		vault: construct [hidden: "classified" field: 7]
		holed: make map! [a 1 b 2]
		remove/key holed 'a
		redrpc/save file value: reduce [holed in vault 'field 12.5%]
		bytes: read/binary file
		checks/same "a file" redrpc/load file reduce [make map! [b 2] 'field 12.5%]
		checks/that "has no context" not find bytes "classified"
		checks/that "and is in the default form" even? bytes/8
		checks/fails "a value that cannot be saved" 'bad-args "routine!" [redrpc/save file :quit-return]
		checks/same "leaves the file alone" read/binary file bytes
		foreach value reduce [[] none 5 "text" [[1]] make error! "data"][
			redrpc/save file :value
			checks/same "any value" mold redrpc/load file mold :value
		]
		checks/that "no other file is left" single? read first split-path file

		call/wait rejoin ["chmod 600 " to-local-file file]
		redrpc/save file 1
		call/output rejoin ["ls -l " to-local-file file] got: copy ""
		checks/same "a private file stays private" copy/part got 10 "-rw-------"

		write/binary file copy/part bytes (length? bytes) - 4
		checks/fails "a file that is cut short" 'bad-message "cut short" [redrpc/load file]
		write file "Red [] [1]"
		checks/fails "another kind of file" 'bad-message "not Redbin" [redrpc/load file]
		delete file
		checks/fails "no file" 'not-found "does not exist" [redrpc/load file]
		checks/fails "a folder" 'storage "cannot be read" [redrpc/load first split-path file]
		checks/fails "no folder" 'storage "not written" [redrpc/save rejoin [file "/inner"] 1]
	]

	run: func [scratch [file!]][methods unsendable large map-rows incomparable bounds files scratch]
]
