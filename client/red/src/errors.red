Red [Title: "Failures as errors"]

_errors: context [
	never-ran: [no-method bad-args denied busy closing bad-message]

	make-error: func [
		"Returns a user error whose arg1 is the text, arg2 the code and arg3 the detail"
		code [word!] message [string!] detail [any-type!] return: [error!]
		/local error [error!]
	][
		error: make error! rejoin [form code ": " message]
		error/arg2: bind code system/words
		if value? 'detail [set in error 'arg3 :detail]
		error
	]

	raise: func [code [word!] message [string!] detail [any-type!]][do make-error code message :detail]

	message-of: func [
		"Returns the message of an error from MAKE-ERROR, without its code, or none for any other"
		error [error!] return: [string! none!]
	][
		all [
			string? select error 'arg1
			word? select error 'arg2
			find/match/tail error/arg1 rejoin [form error/arg2 ": "]
		]
	]

	tame: func [
		"Returns a value that is safe to FORM, or else a text that stands for it"
		value [any-type!] return: [any-type!]
		/local text [string! none!]
	][
		text: attempt [mold/flat/part :value 1000]	;-- a small graph may have 2^40 paths, or be too deep
		case [
			not text [rejoin ["(" mold type? :value " that cannot be shown)"]]
			1000 > length? text [:value]
			true [append copy/part either string? :value [value][text] 900 "..."]
		]
	]

	describe: func [
		"Returns an error's message, without its place in the source. It never fails"
		error [error!] return: [string!]
		/local name [word!] text [string!]
	][
		error: copy error
		foreach name [near where stack][set in error name none]	;-- STACK points at calls that have ended
		foreach name [arg1 arg2 arg3][set/any in error name tame get/any in error name]
		text: any [attempt [form error] rejoin ["an error of the kind " mold/part select error 'id 100]]
		clear any [find/last text "^/*** Where:" tail text]
		copy any [find/match/tail text "*** User Error: " find/match/tail text "*** " text]
	]

	warn: func ["Reports what no caller is there to be told" text [string!]][print ["redrpc:" text]]

	;-- Consoles after 0.6.6 exit with 0 when a script dies of an error, so no supervisor restarts it.
	;-- Their one hook is the prompt that --catch leads to, where the script's outcome is still at hand.
	exit-with-status: func [/local outcome [word!]][
		outcome: bind 'result select system/console 'launch
		quit/return either error? get/any outcome[255][0]
	]

	#if not Rebol [
		if all [
			system/console
			system/options/script
			not system/console/gui?
			not system/console/catch?
			find spec-of :system/console/launch 'result
		][
			system/console/catch?: yes
			system/console/prompt: :exit-with-status
		]
	]
]
