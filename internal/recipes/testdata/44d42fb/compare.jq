# What compare.sh asks about state. See lists.jq for the input.
include "lists";

def account: instances("terraform_data"; "account").attributes.input.value // empty;

# steps gives each customer's instance of one of the resources in store.tf and publish.tf.
def steps($resource):
  instances("terraform_data"; $resource)
  | {path, name: .index_key, trigger: .attributes.triggers_replace.value, failed: (.status == "tainted")};

# The differences. A list that has not been read gives none.

# Each customer for whom the portal shows other than what state has published. "others" are the
# addresses on show that are not its SUB-user's.
def wrongly_shown:
  select(.portal)
  | shown_addresses as $shown
  | (reduce (subusers | select(.deposed | not)) as $user ({};
      .[$user.index_key] = $user.attributes.deposit_address)) as $own
  | steps("published")
  | .shown = ($shown[.name] // [])
  | select(.shown != [.trigger // empty])
  | .own = $own[.name]
  | .others = (.shown | map(select(is_address))) - [.own];

# Each name that the portal shows and state lacks.
def strays:
  select(.portal)
  | ([subusers.index_key] | as_set) as $in_state
  | shown_addresses | to_entries | sort_by(.key)[]
  | {name: .key, shown: .value}
  | select($in_state[.name] | not);

def not_stored:
  select(.store)
  | (store_entries | as_set) as $in_store
  | steps("stored")
  | select($in_store[.trigger.entry] | not);

# The same, in words

def portal_shows: "The portal shows \(if .shown == [] then "nothing" else .shown | join(" and ") end) for \(.name | tojson)";

def what_state_has:
  if .others != [] then "whose own address is \(.own // "not known")"
  else "where state has published \(.trigger // "nothing")"
  end;

def differences:
  (wrongly_shown | "\(portal_shows), \(what_state_has)."),
  (strays | "\(portal_shows), a name that state lacks."),
  (not_stored | "The store lacks \(.trigger.entry).");

def stray_commands: strays.name | withdraw_command;

# The same, as flags of a plan

# An escape keeps a name from being read as a template, and a flag from being split at a comma.
def escaped:
  tojson
  | split("$") | join("\\u0024")
  | split("%") | join("\\u0025")
  | split(",") | join("\\u002c");

def replace($resource):
  "-replace=" + ([.path // empty, "terraform_data", "\($resource)[\(.name | escaped)]"] | join("."));

# Whatever is on show is withdrawn first, by a destroy, unless it is another's address. The step
# that publishes then looks for itself, and fails beside that.
def repairs:
  (wrongly_shown | select(.shown != [] and .others == []) | replace("withdrawal")),
  (wrongly_shown | replace("published")),
  (not_stored | replace("stored"));

# Whether state has stored keys, and yet neither list has anything of this fleet's.
def is_wrong_place:
  if .portal and .store then
    [steps("stored") | select(.failed | not) | .trigger.entry] as $stored
    | [subusers.attributes.deposit_address] as $addresses
    | ($stored - store_entries) as $not_in_store
    | ($addresses - [shown_addresses[][]]) as $not_on_show
    | $stored != [] and $not_in_store == $stored and $not_on_show == $addresses
  else
    false
  end;

# An entry's name ends in its ID, to which Secrets Manager adds a hyphen and more.
def leftovers:
  (ids_in_state | as_set) as $in_state
  | store_entries[]
  | (split("/")[-1] | split("-")[0] // "") as $id
  | select($in_state[$id] | not);
