Red [Purpose: {Loads each payload of a file of frames, and prints a line on what became of it}]

set [path: mode:] system/options/args
frames: read/binary to-red-file path
kept: copy []
; What a handler may do with an argument. An error is fine, as long as the process lives.
use-value: func [box [block!] twin [block!]] [
    if 40 <= length? kept [recycle remove/part kept 20]
    append/only kept box
    try/all [box = twin]
    try/all [box == twin]
    ; Red dies of a deep copy of any block with a hash! in it, even one that it made itself.
    try/all [unless find mold/flat box "make hash!" [append/only kept copy/deep box]]
    try/all [save/as none box 'redbin]
]
hex: func [data] [enbase/base data 16]

while [not tail? frames] [
    size: to integer! copy/part frames 4
    payload: copy/part skip frames 4 size
    frames: skip frames size + 4
    ; Red 0.6.6 does not survive a collection in the middle of loading objects.
    recycle/off
    ; In a block, since the value may be an error or a function.
    box: try [append/only copy [] load/as payload 'redbin]
    twin: all [mode = "use" try [append/only copy [] load/as payload 'redbin]]
    recycle/on
    if block? twin [use-value box twin]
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
