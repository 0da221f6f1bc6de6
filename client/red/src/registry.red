Red [Title: "Keeping the published methods registered"]

;-- A new channel puts every method's name in link/unregistered. link/registering has the requests
;-- under way. A refusal is reported and tried again, since a key's rights may come back.

_registry: context [
	patience: 0:00:05

	arguments: func [name [string!] method [block!] return: [block!]][reduce [name method/3]]

	take-answers: func [link [object!] /local request [object!] code [word! none!]][
		while [all [request: first link/registering request/outcome]][
			remove link/registering
			code: request/outcome/1
			if all [code not find [lost closing cancelled timeout] code][
				unless find link/unregistered request/state [append link/unregistered request/state]
				link/register-at: _base/clock + _base/field pick request/outcome 3 'retry-after time! _base/grace
				if all [code <> 'busy single? link/unregistered][
					_links/warn link rejoin ["cannot serve " request/state ": " request/outcome/2 "; trying again"]
				]
			]
			if all [not code empty? link/registering empty? link/unregistered][_links/recover link]
		]
	]

	advance: func [
		"Registers what the channel lacks, and returns when to look again"
		link [object!] return: [time!]
		/local name [string!] method [block! none!] request [object!]
	][
		take-answers link
		if any [empty? link/unregistered not _links/connected? link][return _base/never]
		if _base/clock < link/register-at [return link/register-at]
		foreach name link/unregistered [
			if method: select link/methods name [
				request: _calls/send-single link/channel "rpc/register" arguments name method patience
				request/state: name
				append link/registering request
			]
		]
		clear link/unregistered
		_base/never
	]
]
