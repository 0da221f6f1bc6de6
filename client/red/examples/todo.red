Red [
	Title: "A to-do list in the daemon's store. Open it twice, and each window follows the other"
	Needs: 'View
]

#include %../redrpc.red

link: redrpc/connect/retry any [get-env "REDRPC_SERVER" redrpc://127.0.0.1:7455] 30

try [redrpc/store/put/expect link 'todo [] 0]			;-- a conflict means that the list is there already
todo: redrpc/store/mirror link 'todo

lines-of: func [tasks [block! none!] return: [block!] /local task [map!]][
	collect [foreach task any [tasks []][keep rejoin [either task/done ["☑ "]["☐ "] task/text]]]
]

send: func ["Patches the list. The window changes when the mirror does" steps [block!] /local outcome [number! error!]][
	outcome: try [redrpc/store/patch link 'todo steps]
	status/text: either error? outcome [outcome/arg1][""]
	not error? outcome
]

add-task: does [
	unless empty? entry/text [
		if send compose/deep [[append [] [(make map! reduce ['text entry/text 'done no])]]][entry/text: copy ""]
	]
]

change-task: func [
	"Changes the selected task, unless another window has moved it meanwhile"
	step [block!] "In which ROW is the task's position, and TASK the task"
][
	if all [row: list/selected row > 0 task: pick todo/value row][
		send compose/deep [[test [(row) text] (task/text)] [(compose/deep step)]]
	]
]

window: layout [
	title "To do"
	entry: field 200 focus [add-task]
	button "Add" [add-task]
	return list: text-list 280x160
	return
	button "Done" [change-task [set [(row) done] (not task/done)]]
	button "Remove" [change-task [remove [(row)]]]
	return status: text 280 ""
]

redrpc/follow/with todo list :lines-of
view redrpc/attach link window
redrpc/close link
