Red [Title: "A Red service in a container"]

#include %/usr/local/share/redrpc/redrpc.red

link: redrpc/connect/key/retry redrpc://daemon:7455 %/run/secrets/worker-key 30
redrpc/serve link 'geo object [
	area: func ["Area of a box" size [pair!] return: [integer!]][size/x * size/y]
]
