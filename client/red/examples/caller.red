Red [Title: "A caller: uses the methods of worker.red"]

#include %../redrpc.red

link: redrpc/connect any [get-env "REDRPC_SERVER" redrpc://127.0.0.1:7455]

print redrpc/call link 'geo/area [3x4]

walk: redrpc/start link 'geo/steps [1x2 3]
while [redrpc/more? walk][print walk/item]
print redrpc/result walk

error: try [redrpc/call link 'geo/area ["large"]]
print ["failed with" error/arg2]

redrpc/close link
