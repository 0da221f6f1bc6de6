Red [
    Title: "Load our text, and save what Red makes of it"
    Usage: "red reload.red FOLDER"
    Notes: {
        FOLDER/texts holds a block of strings as Redbin. FOLDER/values gets a block with, for each,
        the Redbin of the value that it loads as, or none if Red refuses it.
    }
]

;-- Red's collector can crash on a long run of loads.
recycle/off

;-- After current Red saves percents in the compact form, the next time! that it loads is NaN.
if in system/codecs/redbin 'compact? [system/codecs/redbin/compact?: no]

made-types: [object! error! hash! vector! bitset! typeset! image! function! op!]

build: function [
    "Evaluates the `make` forms in a block, innermost first, and nothing else"
    block [any-block!]
    return: [any-block!]
][
    foreach item block [if any-block? :item [build item]]
    position: block
    while [not tail? position][
        if all ['make == pick position 1 word? pick position 2 find made-types position/2][
            change/part/only position do/next position 'rest rest
        ]
        position: next position
    ]
    block
]

reload: function [
    "The Redbin of the one value that this text spells"
    text [string!]
    return: [binary! none!]
][
    if error? try [values: load/all text][return none]
    if any ['make == pick values 1 find text "make " find text "func "][
        build values
        if 'func == pick values 1 [values: reduce values]
    ]
    save/as none values 'redbin
]

folder: dirize to-red-file first system/options/args
texts: load/as read/binary folder/texts 'redbin
results: make block! length? texts
foreach text texts [append results reload text]
write/binary folder/values save/as none results 'redbin
quit
