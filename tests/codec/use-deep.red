Red [Purpose: {Keeps the last value of a payload's block, and does with it what handlers do}]

payload: read/binary to-red-file first system/options/args
; Red 0.6.6 does not survive a collection in the middle of loading objects.
load-last: does [
    recycle/off
    also append/only copy [] last load/as payload 'redbin recycle/on
]
; A handler is a few calls deep. An error is fine, as long as the process lives.
within: func [levels [integer!] code [block!]] [
    either levels = 0 [try/all code] [within levels - 1 code]
]

kept: load-last
other: load-last
foreach code [
    [recycle]
    [copied: copy/deep kept recycle]
    [kept = other]
    [kept == other]
    [find/only reduce [other] kept]
    [mold/flat/part kept 1000000]
    [save/as none kept 'redbin]
    [recycle]
] [
    print mold/flat code
    within 20 code
]
print "survived"
quit
