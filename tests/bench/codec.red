Red [
    Title: "Time Red's own Redbin codec"
    Usage: "red codec.red FILE MILLISECONDS"
    Notes: "Prints the seconds that loading the file's bytes takes, and then saving its value."
]

if in system/codecs/redbin 'compact? [system/codecs/redbin/compact?: no]

seconds-each: function [
    "The time of the fastest pass, as Red has only a wall clock. The collector runs in between"
    span [time!]
    pass [block!]
    return: [float!]
][
    recycle/off
    do pass
    end: now/precise + span
    best: 24:00
    until [
        recycle/on recycle recycle/off
        start: now/precise
        do pass
        best: min best difference now/precise start
        now/precise >= end
    ]
    to float! best
]

bytes: read/binary to-red-file system/options/args/1
span: to time! (to float! system/options/args/2) / 1000
output: make binary! 2 * length? bytes
loading: seconds-each span [value: load/as bytes 'redbin]
saving: seconds-each span [save/as clear output value 'redbin]
print [loading saving]
quit
