Red [
    Title: "Time Red's own Redbin codec"
    Usage: "red codec.red FILE MILLISECONDS"
    Notes: "Prints the seconds that loading the file's bytes takes, and then saving its value."
]

if in system/codecs/redbin 'compact? [system/codecs/redbin/compact?: no]

seconds-each: function [
    "The mean time of a pass. The collector runs only between passes, and is not counted"
    span [time!]
    pass [block!]
    return: [float!]
][
    recycle/off
    do pass
    end: now/precise + span
    spent: 0:00
    passes: 0
    until [
        recycle/on recycle recycle/off
        start: now/precise
        do pass
        spent: spent + difference now/precise start
        passes: passes + 1
        now/precise >= end
    ]
    (to float! spent) / passes
]

bytes: read/binary to-red-file system/options/args/1
span: to time! (to float! system/options/args/2) / 1000
output: make binary! 2 * length? bytes
loading: seconds-each span [value: load/as bytes 'redbin]
saving: seconds-each span [save/as clear output value 'redbin]
print [loading saving]
quit
