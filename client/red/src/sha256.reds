Red/System [Title: "SHA-256's compression function"]

rotate: func [x [integer!] bits [integer!] return: [integer!]][
	(x >>> bits) or (x << (32 - bits))
]

;-- SHA-256's compression function, as in _sha256/compress below. `w` is room for 64 words.
sha256-compress: func [
	state [int-ptr!] data [byte-ptr!] k [int-ptr!] w [int-ptr!]
	/local p [int-ptr!] a b c d e f g h i x y
][
	p: w
	loop 16 [
		x: 0
		loop 4 [x: x << 8 or as integer! data/value data: data + 1]
		p/value: x
		p: p + 1
	]
	p: w
	loop 48 [
		x: (rotate p/2 7) xor (rotate p/2 18) xor (p/2 >>> 3)
		y: (rotate p/15 17) xor (rotate p/15 19) xor (p/15 >>> 10)
		p/17: p/1 + x + p/10 + y
		p: p + 1
	]
	a: state/1 b: state/2 c: state/3 d: state/4 e: state/5 f: state/6 g: state/7 h: state/8
	i: 0
	loop 64 [
		i: i + 1
		x: (rotate e 6) xor (rotate e 11) xor (rotate e 25)
		x: x + h + (f xor g and e xor g) + k/i + w/i
		y: (rotate a 2) xor (rotate a 13) xor (rotate a 22)
		y: y + ((a and b) or (a or b and c))
		h: g g: f f: e e: d + x d: c c: b b: a a: x + y
	]
	state/1: state/1 + a state/2: state/2 + b state/3: state/3 + c state/4: state/4 + d
	state/5: state/5 + e state/6: state/6 + f state/7: state/7 + g state/8: state/8 + h
]
