Red [Title: "API: windows"]

;-- View is reached only through DO, so that this file also compiles without it.

_view: context [
	busy-rate: 50									;-- looks a second, while an answer or a call may come at any moment
	quiet-rate: 10									;-- the same, once nothing has come for a second

	expects?: func ["Tells whether anything can come on a link" link [object!] return: [logic!]][
		not all [
			empty? link/methods empty? link/unsent empty? link/ready
			not link/channels/2
			any [link/channel/state = 'closed all [link/channel/state = 'open empty? link/channel/requests]]
		]
	]

	tick: func [
		"Does what is ready on the link of a timer"
		timer [object!]
		/local state [block!] link [object!] rate [integer! none!]
	][
		state: timer/extra							;-- the link, its changes at the last look, and when they grew
		link: state/1
		if all [not link/closed? expects? link][_loop/catch-up link _loop/slice 1]
		if all [link/closed? not link/handling?][_loop/shut link]
		if link/changes <> state/2 [change next state reduce [link/changes _base/clock]]
		rate: case [
			link/closed? [none]
			_base/clock - state/3 < 0:00:01 [busy-rate]
			true [quiet-rate]
		]
		if rate <> timer/rate [timer/rate: rate]
	]

	text-of: func [value [any-type!] return: [string!]][
		case [
			none? :value [copy ""]
			string? :value [copy value]
			true [form/part :value 100000]			;-- a small graph may have 2^40 paths
		]
	]

	share-of: func ["Returns what a bar can show of a value" value [any-type!] return: [percent!]][
		either all [number? :value value > 0][to percent! min 1.0 value][0%]
	]

	show-value: func [
		"Puts a copy of a value in the facet that a face shows"
		face [object!] value [any-type!]
		/local lines [block!] line [any-type!]
	][
		case [
			find [text-list drop-list drop-down] face/type [
				lines: make block! 8
				if any-list? :value [foreach line value [append lines text-of :line]]
				face/data: lines
			]
			find [progress slider] face/type [face/data: share-of :value]
			find [check radio toggle] face/type [face/data: true = :value]
			true [face/text: text-of :value]
		]
	]

	show-mirror: func [mirror [object!] view [block!] "A face, and perhaps a function" /local convert [any-function! none!]][
		convert: pick view 2
		show-value view/1 either :convert [do [convert select mirror 'value]][select mirror 'value]
	]
]

attach: func [
	"Has a window serve a link: callbacks and handlers run from its events, and it stays alive while calls wait"
	link [object!]
	window [object! block!] "A window face, or VID code to make one from"
	return: [object!] "The window"
	/local timer [object!]
][
	unless system/view [_errors/raise 'error "this Red has no View" none]
	if block? window [window: do [layout window]]
	timer: do [make face! [type: 'base size: 0x0 offset: 0x0]]
	timer/extra: reduce [link link/changes _base/clock]
	timer/actors: do [object [on-time: func [face [object!] event [event! none!]][_view/tick face]]]
	timer/rate: _view/busy-rate
	unless window/pane [window/pane: make block! 1]
	append window/pane timer
	;-- When 0.6.6 collects inside a GTK event, it does not update the functions that wait outside,
	;-- and VIEW crashes as it returns. So let what is there now move to its lasting place first.
	loop 2 [recycle]
	link/window: window
]

follow: func [
	"Has a face show a mirror's value, now and after each change. Returns the face"
	mirror [object!] "From STORE/MIRROR"
	face [object!] "A list gets lines, a bar or a check box its data, and any other face a text"
	/with "Show what a function makes of the value"
		convert [any-function!]
	return: [object!]
	/local view [block!]
][
	_view/show-mirror mirror view: reduce [face :convert]
	append/only append mirror/followers select _view 'show-mirror view
	face
]
