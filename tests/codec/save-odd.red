Red [Purpose: {Saves values whose bytes are easy to misread}]

foreach code [ZZQ ZZR] [append system/locale/currencies/list code]
values: load "0.9% 0.7% 57.7% ZZR$5 a/<->:"
foreach series reduce [[1 2 3] quote (1 2 3) "abc" %abc #{010203} make hash! [1 2 3] make vector! [1 2 3]] [
    past-tail: tail series
    remove series
    append/only values past-tail
]
write/binary to-red-file first system/options/args save/as none values 'redbin
quit
