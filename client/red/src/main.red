Red [
	Title:   "redrpc"
	Purpose: "Call and serve functions through a redrpc daemon, with Red values"
	File:    %redrpc.red
	Tabs:    4
	Notes: {
		This file is assembled from client/red/src by client/red/assemble.sh. Edit it there.

		Interpreted, this file speaks HTTP. Compiled for Linux or Windows, it opens a TCP socket.
		The API, at the end of the file, is the same either way; docs/red.md is its manual.

		A LINK is what the user holds: addresses, a key and the published methods.
		A CHANNEL is one connection or HTTP session of a link; a link outlives its channels.
		A REQUEST is a call that we make, and an INCOMING call is one that we answer.

		The parts whose names start with _ are private. The mark also keeps them apart from a
		program's global objects, which the compiler would prefer in a path. Each part uses only
		those above it. The API hides Red's own CALL, CLOSE, LOAD and SAVE from all of them.

		What a peer sent is only ever touched with PICK, FIRST and get-words, which do not evaluate.
	}
]

#do [redrpc-native?: all [Rebol find [Linux Windows] config/OS]]	;-- Rebol is true only in the compiler

#if redrpc-native? [#system [
	redrpc-native: context [
		#either OS = 'Windows [
			#include %windows.reds
		][
			#include %linux.reds
		]
		#include %socket.reds
		#include %sha256.reds
	]
]]

redrpc: context [
	#include %base.red
	#include %errors.red
	#include %sha256.red
	#include %auth.red
	#include %keyfile.red
	#include %graph.red
	#include %survey.red
	#include %peek.red
	#include %redbin.red
	#include %http.red
	#include %tcp.red
	#include %trace.red
	#include %incoming.red
	#include %requests.red
	#include %frames.red
	#include %messages.red
	#include %relay.red
	#include %channel.red
	#include %links.red
	#include %calls.red
	#include %registry.red
	#include %specs.red
	#include %handlers.red
	#include %callbacks.red
	#include %loop.red
	#include %publishing.red
	#include %streams.red
	#include %patch.red
	#include %watch.red
	#include %connecting.red
	#include %calling.red
	#include %waiting.red
	#include %serving.red
	#include %batch.red
	#include %import.red
	#include %files.red
	#include %topics.red
	#include %mirror.red
	#include %store.red
	#include %view.red
]
