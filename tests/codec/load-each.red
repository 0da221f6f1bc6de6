Red [Purpose: {Loads each payload of a file of frames, and prints a line on what became of it}]

set [path: mode:] system/options/args
frames: read/binary to-red-file path
hex: func [data] [enbase/base data 16]

while [not tail? frames] [
    size: to integer! copy/part frames 4
    payload: copy/part skip frames 4 size
    frames: skip frames size + 4
    ; Red 0.6.6 does not survive a collection in the middle of loading objects.
    recycle/off
    ; In a block, since the value may be an error or a function.
    box: try [append/only copy [] load/as payload 'redbin]
    recycle/on
    line: either error? box [rejoin ["refused " box/id]] [
        text: any [attempt [mold/all/flat/part box 20000] ""]
        if error? pick box 1 [attempt [form pick box 1]]
        either mode = "save" [
            rejoin ["loaded " hex save/as none box 'redbin " " hex to binary! text]
        ] ["loaded"]
    ]
    if any [mode = "collect" 1 = random 50] [recycle]
    print ["fate:" line]
]
recycle
print "fate: end"
quit
