Red [Purpose: {Prints the Redbin of each expression in a file of cases}]

set [path: form-name:] system/options/args
codec: system/codecs/redbin
either in codec 'compact? [codec/compact?: form-name = "compact"] [if form-name = "compact" [quit]]

foreach line read/lines to-red-file path [
    set [case-name: source:] split line "^-"
    print ["case:" case-name enbase/base save/as none do load/all source 'redbin 16]
]
quit
