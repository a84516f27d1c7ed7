# Part of job.sh: what compare.sh and review.sh know, and how they ask jq about it.

# Each is JSON, or empty until it has been read. The last two are the text of a script's list.
state='' plan='' portal='' store=''

# ask MODULE QUESTION puts a question of a .jq file to those four. They go through a pipe, because
# state and a plan have keys.
ask() {
  printf '%s\n' "${state:-null}" "${plan:-null}" "${portal:-null}" "${store:-null}" |
    jq -rs -L "$here" "include \"$1\"; {state: .[0], plan: .[1], portal: .[2], store: .[3]} | $2"
}

as_json() {
  printf '%s\n' "$1" | jq -Rs .
}

# list prints a script's list as JSON, or nothing if the script is absent or fails.
list() {
  [ -e "$1" ] || return 0
  text=$(sh "$1" list </dev/null) || return 0
  as_json "$text"
}

# check_portal and check_store fail for a list that was not read or cannot be parsed, and drop it.
check_portal() {
  [ -n "$portal" ] && ask lists 'shown_addresses | empty' && return
  portal=''
  return 1
}

check_store() {
  [ -n "$store" ] && ask lists 'store_entries | empty' && return
  store=''
  return 1
}

portal_unread="The portal could not be read. If portal.sh has no list, add it: it prints ADDRESS CUSTOMER
on each line, for this fleet alone, and nothing if there is no entry."
store_unread="The store could not be read. store.sh list prints each entry on a line of its own, and
nothing if there is none."
check_first="First check that the backend, the workspace and NETTS_FLEET are this fleet's."
