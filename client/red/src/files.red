Red [Title: "API: values in files, and an object's data"]

_files: context [
	keep-mode: func [
		"Starts a new file as a copy of the old, which is the only way for Red to give it the same permissions"
		old [file!] new [file!]
	][
		if any [system/platform = 'Windows not exists? old][exit]
		set-env "REDRPC_OLD_FILE" to-local-file/full old	;-- so that no name is read as part of a command
		set-env "REDRPC_NEW_FILE" to-local-file/full new
		attempt [system/words/call/wait {cp -p "$REDRPC_OLD_FILE" "$REDRPC_NEW_FILE"}]
		set-env "REDRPC_OLD_FILE" none
		set-env "REDRPC_NEW_FILE" none
	]

	moved?: func [from [file!] target [file!] return: [logic!]][to logic! attempt [rename from target]]

	put-in-place: func [
		"Renames a file over another. Windows cannot, so there the old one steps aside first"
		new [file!] file [file!] return: [logic!]
		/local aside [file!]
	][
		if moved? new file [return yes]
		aside: append copy new ".old"
		unless all [system/platform = 'Windows moved? file aside][return no]
		unless moved? new file [moved? aside file return no]
		attempt [delete aside]
		yes
	]
]

save: func [
	"Writes a value to a Redbin file that every Red reads. The file has its old content or all of the new"
	file [file!]
	value [any-type!] "It is written as it would be sent"
	/local payload [binary!] new [file!]
][
	payload: _redbin/pack/bare reduce [:value] no 'bad-args
	new: rejoin [file "." random/secure 999999999 ".tmp"]
	_files/keep-mode file new
	unless all [
		attempt [write/binary new payload (size? new) = length? payload]
		_files/put-in-place new file
	][
		attempt [delete new]
		_errors/raise 'storage rejoin [
			form file " was not written: its folder is missing, it is read-only, or the disk is full"
		] none
	]
	exit
]

load: func [
	"Returns the value in a Redbin file"
	file [file!]
	return: [any-type!]
	/local payload [any-type!] value [any-type!] loaded? [logic!]
][
	unless exists? file [_errors/raise 'not-found rejoin [form file " does not exist"] none]
	unless binary? payload: attempt [read/binary file][_errors/raise 'storage rejoin [form file " cannot be read"] none]
	unless _peek/whole? payload [
		_errors/raise 'bad-message rejoin [form file " is cut short, or is not Redbin as `save` writes it"] none
	]
	if all [_peek/compact? not _redbin/form-switch][
		_errors/raise 'bad-message rejoin [
			form file " is in the compact form, which this Red cannot read; `redbin convert --to redbin` converts it"
		] none
	]
	set/any 'value _base/uncollected [set/any 'value _redbin/codec/decode payload loaded?: yes :value]
	unless loaded? [_errors/raise 'bad-message rejoin [form file " cannot be loaded: " _errors/describe value] none]
	:value
]

data-of: func [
	"Returns a copy of a value in which objects, at any depth, lack the fields that hold functions"
	value [any-type!]
	return: [any-type!]
][
	first _graph/detach reduce [:value] 'data
]
