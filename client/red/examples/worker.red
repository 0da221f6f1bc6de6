Red [Title: "A worker: serves geo/area and geo/steps until it is stopped"]

#include %../redrpc.red

address: any [get-env "REDRPC_SERVER" redrpc://127.0.0.1:7455]
link: redrpc/connect/retry address 30

redrpc/serve link 'geo object [
	area: func ["Area of a box" size [pair!]][size/x * size/y]

	steps: func ["Streams the points of a walk" step [pair!] count [integer!] /local n][
		repeat n count [redrpc/emit step * n]
		'arrived
	]
]
