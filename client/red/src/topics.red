Red [Title: "API: topics"]

_topics: context [
	subscription!: object [pattern: on-message: on-resume: none subscribed?: gap?: no]

	arguments: func [request [object!] return: [block!]][reduce [request/state/pattern]]

	take-item: func [item [any-type!] request [object!] /local state [object!]][
		state: request/state
		either _base/field :item 'ready logic! no [
			request/tries: 0
			state/gap?: state/subscribed?
			state/subscribed?: yes
			if all [state/gap? select state 'on-resume][_callbacks/run select state 'on-resume request request]
		][
			if state/gap? [put item _graph/unbind 'missed 1 + any [select item 'missed 0]]
			state/gap?: no
			_callbacks/run select state 'on-message item request
		]
	]
]

broadcast: func [
	"Sends a value to every subscriber of a topic. Returns how many subscriptions on this daemon took it"
	link [object!]
	topic [word! path! string!]
	value [any-type!]
	return: [integer!]
][
	call link "rpc/broadcast" reduce [form topic :value]
]

subscribe: func [
	"Has a function called for each message of some topics, across reconnections. Returns a request for CANCEL and THEN"
	link [object!]
	pattern [word! path! string!] "A topic, or the start of several followed by *"
	callback [any-function!] "Gets a map of topic, value and, after a loss, missed"
	/timeout "End the subscription after a time"
		span [time! number!] "A number is seconds"
	/resumed "Tell a function as soon as the subscription is back after a gap"
		notice [any-function!]
	return: [object!]
	/local state [object!]
][
	state: copy _topics/subscription!
	state/pattern: form pattern
	set in state 'on-message :callback
	set in state 'on-resume :notice
	_streams/listen
		_streams/open link "rpc/subscribe" span state select _topics 'arguments
		select _topics 'take-item
]
