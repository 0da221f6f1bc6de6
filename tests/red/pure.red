Red [Title: "Checks of the library that need no daemon"]

pure: context [
	repeated: func [bytes [binary!] count [integer!] return: [binary!]][
		append/dup make binary! count bytes count
	]

	digests: func ["NIST's examples for SHA-256, and the lengths around a block's edge" /local text digest][
		foreach [text digest] [
			""    #{E3B0C44298FC1C149AFBF4C8996FB92427AE41E4649B934CA495991B7852B855}
			"abc" #{BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD}
			"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq"
			#{248D6A61D20638B8E5C026930C3E6039A33CE45964FF2167F6ECEDD419DB06C1}
			{abcdefghbcdefghicdefghijdefghijkefghijklfghijklmghijklmnhijklmnoijklmnopjklmnopqklmnopqrlmnopqrsmnopqrstnopqrstu}
			#{CF5B16A778AF8380036CE59E7B0492370B249B11E8F07A51AFAC45037AFEE9D1}
		][checks/same rejoin ["SHA-256 of " mold text] redrpc/_sha256/own-digest to binary! text digest]

		text: make binary! 0
		repeat size 130 [append text redrpc/_sha256/own-digest repeated #{FF} size]
		checks/same "SHA-256 of 1 to 130 bytes" redrpc/_sha256/own-digest text
			#{A4F8464EF66032AF4FD833860C7E5E6254D76468B10A2DEC4A7E6B2A89541C03}
	]

	macs: func ["RFC 4231's test cases; the fifth is cut to 16 bytes" /local key data mac][
		foreach [key data mac] reduce [
			repeated #{0B} 20  "Hi There"
			#{B0344C61D8DB38535CA8AFCEAF0BF12B881DC200C9833DA726E9376C2E32CFF7}
			to binary! "Jefe"  "what do ya want for nothing?"
			#{5BDCC146BF60754E6A042426089575C75A003F089D2739839DEC58B964EC3843}
			repeated #{AA} 20  repeated #{DD} 50
			#{773EA91E36800E46854DB8EBD09181A72959098B3EF8C122D9635514CED565FE}
			#{0102030405060708090A0B0C0D0E0F10111213141516171819}  repeated #{CD} 50
			#{82558A389A443C0EA4CC819899F2083A85F0FAA3E578F8077A2E3FF46729665B}
			repeated #{0C} 20  "Test With Truncation"
			#{A3B6167473100EE06E0C796C2955552B}
			repeated #{AA} 131  "Test Using Larger Than Block-Size Key - Hash Key First"
			#{60E431591EE0B67F0D8A26AACBF5B77F8E0BC6213728C5140546040F0EE37F54}
			repeated #{AA} 131
			{This is a test using a larger than block-size key and a larger than block-size data. The key needs to be hashed before being used by the HMAC algorithm.}
			#{9B09FFA71B942FCB27635FBCD5B0E944BFDC63644F0713938A7F51535C3A35E2}
		][checks/same "HMAC-SHA-256" copy/part redrpc/_sha256/hmac key to binary! data length? mac mac]
	]

	tags: func [/local signer tag][
		signer: redrpc/_auth/make-signer redrpc/_base/conceal repeated #{AB} 32 "label" #{0102}
		checks/that "a signer does not show its key" 60 > length? mold/all/flat signer
		change signer/2 #{00000000FFFFFFFF}
		tag: redrpc/_auth/next-tag signer #{C0DE}
		checks/same "a tag covers counter, length and payload"
			tag redrpc/_sha256/hmac get signer/1 #{00000000FFFFFFFF 00000022 C0DE}
		checks/same "the counter has 64 bits" signer/2 #{0000000100000000}
		checks/that "equal tags" redrpc/_auth/same-tag? tag copy tag
		checks/that "one bit changed" not redrpc/_auth/same-tag? tag tag xor append repeated #{00} 31 #{01}
		checks/that "a short tag" not redrpc/_auth/same-tag? #{0100} #{01}
		checks/same "a nonce's size" length? redrpc/_auth/make-nonce 32
		checks/that "nonces differ" redrpc/_auth/make-nonce <> redrpc/_auth/make-nonce
	]

	payload: func [values [block!] bound? [logic!] return: [binary!]][
		redrpc/_redbin/encode redrpc/_graph/detach values pick [bound plain] bound? no
	]

	sent: func ["Returns what a peer would get" values [block!] return: [block!]][
		redrpc/_redbin/decode payload values no
	]

	bindings: func [/local vault values got][
		vault: construct [hidden: "classified" field: 7]
		values: bind load "field field: :field 'field /field [field] (field) field/field" vault
		append values make hash! reduce [in vault 'field]
		append values make map! reduce [in vault 'field in vault 'field]
		append values construct append reduce [to set-word! 'inner] reduce [reduce [in vault 'field]]
		append values try [cause-error 'user 'message ["x" in vault 'field]]
		checks/that "no context is sent" not find payload values no "classified"
		checks/same "the words arrive" copy/part sent values 11 copy/part values 11
		checks/that "the caller's words stay bound" all [7 = get values/1 7 = get values/6/1]
		checks/same "an error's stack address is not sent" select last sent values 'stack none

		got: load/as payload reduce [in vault 'field vault] yes 'redbin
		checks/same "a binding is sent when asked for" get got/1 7
		checks/that "and it is to the object that is sent" same? context? got/1 got/2
	]

	maps: func [/local table got][
		table: make map! [a 1 b 2 c 3]
		put/case table "k" 4
		put/case table "K" 5
		remove/key table 'b
		got: sent reduce [table construct append reduce [to set-word! 'inner] table]
		checks/same "a map that lost a key" to block! got/1 to block! table
		checks/that "is still shared" same? got/1 got/2/inner
	]

	sharing: func [/local ring text got deep many][
		ring: copy [a b]
		text: copy "text"
		append/only ring ring
		got: sent reduce [ring next ring as paren! ring text next text]
		checks/that "a cycle" same? got/1 got/1/3
		checks/that "a position in a shared block" same? next got/1 got/2
		checks/that "a block shared as a paren" all [paren? got/3 same? got/1 as block! got/3]
		checks/that "a shared string" same? next got/4 got/5
		checks/same "new lines" mold sent load "[a^/b [c^/d]^/e]" mold load "[a^/b [c^/d]^/e]"

		many: make block! 4000
		loop 2000 [append/only many copy [same]]
		got: sent append many copy many
		checks/that "equal blocks stay apart" not same? got/1 got/2
		repeat index 2000 [unless same? pick got index pick got index + 2000 [clear got break]]
		checks/that "and each stays shared" not empty? got

		deep: copy [bottom]
		loop 900 [deep: reduce [deep]]
		got: redrpc/_graph/detach deep 'plain
		loop 900 [got: got/1]
		checks/same "depth costs no stack" got [bottom]
	]

	applying: func [/local target values][
		target: object [pair: func [a [any-type!] 'b [any-type!]][reduce [:a :b]]]
		foreach values [[quit quit] [(quit) (quit)] [system/version :quit] [1 +] ['a b:] [:quit :system/version]][
			checks/same "arguments stay data" redrpc/_specs/invoke redrpc/_specs/describe in target 'pair values values
		]
		values: reduce [:quit ()]
		checks/same "even a function or unset" mold redrpc/_specs/invoke redrpc/_specs/describe in target 'pair values mold values
	]

	specs: func [/local options][
		do load {cuttable!: make typeset! [string! binary!]
			cut: func ["Cuts" text [cuttable! number!] /part size /local secret][]}
		options: third redrpc/_specs/describe load "cut"
		checks/same "a spec, with a typeset of the program's own" mold/flat select options 'spec
			{["Cuts" text [string! binary! number!] /part size]}
	]

	framing: func [/local link channel stream byte][
		link: redrpc/_links/make-link "localhost"
		channel: redrpc/_channel/make-channel link link/addresses/1
		redrpc/_frames/post channel redrpc/_graph/detach reduce ['hello 0 make map! [max-frame 500]] 'plain
		redrpc/_frames/post channel redrpc/_graph/detach [call 7 test/add [2 3]] 'plain
		stream: take/part channel/outbox tail channel/outbox
		foreach byte stream [append channel/inbox byte redrpc/_messages/take-inbox channel]
		checks/same "frames that come a byte at a time" link/incoming/1/args [2 3]
		checks/that "leave nothing behind" empty? channel/inbox
		checks/fails "the announced limit" 'too-large "500" [
			redrpc/_frames/post channel reduce ['item 1 repeated #{00} 500]
		]
		append channel/inbox "HTTP/1.1 400"
		redrpc/_messages/take-inbox channel
		checks/same "another protocol" channel/trouble/2 "the daemon at localhost does not speak redrpc"
	]

	headings: func [/local id][
		foreach id [1 63 64 300 2147483647][
			checks/same "a message's kind and id" redrpc/_peek/heading payload reduce ['reply id [other words]] no
				reduce ["reply" id]
		]
	]

	forgeries: func [/local signer frames link channel fault order taken id][
		signer: redrpc/_auth/make-signer redrpc/_base/conceal repeated #{AB} 32 "label" #{}
		link: redrpc/_links/make-link "localhost"
		channel: redrpc/_channel/make-channel link link/addresses/1
		channel/signer: copy/deep signer
		frames: make block! 3
		repeat id 2 [
			redrpc/_frames/post channel reduce ['call id "test/add" [2 3]]
			append frames take/part channel/outbox tail channel/outbox
		]
		append frames frames/2 xor append repeated #{00} 40 #{01}
		foreach [fault order taken] [
			"none" [1 2] 2  "a replay" [1 1 2] 1  "a gap" [2] 0  "a changed bit" [1 3 2] 1
		][
			clear link/incoming
			channel: redrpc/_channel/make-channel link link/addresses/1
			channel/greeting: channel/trusted?: yes
			channel/state: 'open
			channel/checker: copy/deep signer
			foreach id order [append channel/inbox pick frames id]
			redrpc/_messages/take-inbox channel
			checks/same fault reduce [length? link/incoming channel/state] reduce [taken pick [open closed] taken = 2]
		]
	]

	addresses: func [/local address][
		checks/same "a url" next redrpc/_links/parse-address redrpc://db.example:81 [http://db.example:81 "db.example" "81"]
		checks/same "IPv6 and the default port" skip redrpc/_links/parse-address "[::1]" 2 ["::1" "7455"]
		checks/same "HTTP by choice" next redrpc/_links/parse-address http://host:81/ [http://host:81]
		foreach address [tcp://host:81 "host:99999" "host:" "" redrpc://host/path 7455][
			checks/fails "a bad address" 'bad-args "not an address" [redrpc/_links/parse-address address]
		]
	]

	key-files: func [file [file!] /local secret wide letter][
		secret: enbase/base repeated #{AB} 32 16
		write file rejoin ["; two keys^M^/[key a]^M^/secret='" secret "' ; note^M^/call = *^M^/[key b]^/secret = 12^/"]
		checks/same "a key by its name" get second redrpc/_keyfile/read-key file "a" repeated #{AB} 32
		checks/fails "several keys" 'denied "/name" [redrpc/_keyfile/read-key file none]
		checks/fails "a short secret" 'denied "64 hexadecimal" [redrpc/_keyfile/read-key file "b"]
		checks/fails "an unknown key" 'denied "[key c]" [redrpc/_keyfile/read-key file "c"]
		write file rejoin [{[ KEY "web" ]^MSecret = "} secret {"}]
		checks/same "a quoted name, and lone returns" first redrpc/_keyfile/read-key file "web" "web"
		write/binary file rejoin [#{3B20 636166E9 0A} {[key web]^/secret = } #{93} secret #{94 203B 20F1 0A}
			{broadcast = a/*^/subscribe = *^/read = *^/write = a^/rate = 5^/max-calls = 2^/admin = yes^/}
		]
		checks/same "Windows-1252, and every right" get second redrpc/_keyfile/read-key file none repeated #{AB} 32
		write/binary file rejoin [#{EFBBBF 0A} "[key web]^/secret = " secret]
		checks/same "a byte-order mark on a line of its own" first redrpc/_keyfile/read-key file none "web"
		checks/fails "a folder" 'denied "cannot be read" [redrpc/_keyfile/read-key first split-path file none]
		checks/fails "a key's name without a file" 'bad-args "/key" [redrpc/connect/name "localhost" "web"]
		wide: copy #{FFFE}
		foreach letter rejoin ["[key web]^M^/secret = " secret] [append append wide letter #{00}]
		write/binary file wide
		checks/same "UTF-16" get second redrpc/_keyfile/read-key file none repeated #{AB} 32
	]

	run: func [scratch [file!]][
		digests macs tags key-files scratch
		bindings maps sharing applying specs
		framing headings forgeries addresses
	]
]
