# What review.sh asks about a saved plan. See lists.jq for the input.

def is_import: .change.importing != null;

def variable($name): .plan.variables[$name].value;

# The SUB-users that state had when the plan was made, and those that it imports.
def planned_from:
  .plan.prior_state.values.root_module // empty
  | recurse(.child_modules[]?)
  | .resources[]?
  | select(.type == "netts_subuser");

# Whether state has gained or lost a SUB-user since the plan was made.
def is_stale:
  ([.plan.resource_changes[]? | select(is_import) | .address] | as_set) as $is_imported
  | ([planned_from | select($is_imported[.address] | not) | .values.id] | sort) as $ids_at_plan
  | $ids_at_plan != (ids_in_state | sort);

# Why the plan is not to be applied here, if it is not. One that was made by hand names no fleet.
def misplaced:
  (env.NETTS_FLEET // "") as $here
  | (variable("netts_fleet") // $here) as $there
  | if $there != $here then
      "This plan was made for another environment: NETTS_FLEET was \($there | tojson), and is \($here | tojson) here."
    elif is_stale then
      "This plan was made from another state, as when it has been applied already, or is another environment's."
    else
      empty
    end;

# What the portal must be asked about

# The SUB-users that a create, a replacement, an import or a move brings to a name. "own" is the
# address that the name may show already.
def arrivals:
  subuser_changes
  | select(any(.change.actions[]; . == "create") or is_import or .previous_address)
  | {name: .index, own: .change.before.deposit_address};

# The address of each SUB-user by its ID, as the plan's refresh found it.
def refreshed_addresses:
  reduce planned_from.values as $subuser ({}; .[$subuser.id | tostring] = $subuser.deposit_address);

# What the last apply gave the portal, as a list for each name, like shown_addresses.
def published_addresses:
  reduce changes("terraform_data"; "withdrawal") as $step ({};
    .[$step.index] += [$step.change.before.triggers_replace | strings]);

# State protects a customer only once an apply has saved that, so retire_first is checked here too.
# After a rotation the portal may show either address. A deposed SUB-user has passed its name on.
def removals:
  (variable("retire_first") | tostring) as $retire_first
  | select($retire_first == "true" or $retire_first == "1")
  | refreshed_addresses as $refreshed
  | published_addresses as $published
  | subuser_changes
  | select(any(.change.actions[]; . == "delete"))
  | [$refreshed[.change.before.id | tostring], (select(.deposed | not) | $published[.index][]?)] as $addresses
  | {name: .index, own: ($addresses | unique[])};

# A plan that failed is saved too, and nothing in it can be trusted: it may be another account's.
def needs:
  if .plan.format_version == null then error("this is no plan")
  elif .plan.errored then "a new plan"
  elif [removals] != [] then "the whole list"
  elif [arrivals] != [] then "the arrivals"
  else "nothing"
  end;

# What is refused

# names_of takes shown_addresses or published_addresses, and gives each name that has the address.
def names_of($address): to_entries[] | select(any(.value[]; . == $address)) | .key;

def shown_if_read: if .portal then shown_addresses else {} end;

def displaced:
  select(.portal)
  | shown_addresses as $shown
  | arrivals
  | .others = (($shown[.name] // []) | map(select(is_address))) - [.own]
  | select(.others != []);

def shown_removals:
  select(.portal)
  | shown_addresses as $shown
  | removals as $removal
  | $removal + {shown_as: ($shown | names_of($removal.own))};

# Each import of a SUB-user that has another name, in the plan or in the portal.
def doubled_imports:
  [planned_from] as $all
  | shown_if_read as $shown
  | subuser_changes | select(is_import)
  | {name: .index, address, id: .change.before.id, own: .change.before.deposit_address} as $imported
  | [$all[] | select(.values.id == $imported.id and .address != $imported.address) | .index // .address] as $in_plan
  | ([$shown | names_of($imported.own)] - [$imported.name]) as $in_portal
  | $imported + {holder: ($in_plan + $in_portal | unique[])};

# Each entry of import_ids whose name has another SUB-user in state. Terraform ignores it.
def late_imports:
  (variable("import_ids") // {}) as $ids
  | planned_from
  | select(.name == "customer" and (.deposed_key | not) and $ids[.index | tostring])
  | {name: .index, id: ($ids[.index] | tostring | gsub("\\s"; "")), in_state: .values.id}
  | select(.id != .in_state);

def keyless_imports:
  ([changes("terraform_data"; "stored"), changes("aws_secretsmanager_secret_version"; "key")]
    | map(select(.change.actions != ["delete"]) | .index) | as_set) as $is_stored
  | subuser_changes
  | select(is_import and .change.before.api_key == "" and $is_stored[.index])
  | {name: .index, id: .change.before.id};

# The same, in words

# paragraph gives the fault, a line for each case of it, and the remedy. With no case it is empty.
def paragraph($fault; cases; remedy):
  [cases] as $cases
  | select($cases != [])
  | $fault, "  " + $cases[], remedy;

def refusals:
  paragraph(
    "The plan would give two customers one SUB-user, and so one address:";
    doubled_imports | "\(.name | tojson) imports \(.id), which is also \(.holder | tojson)";
    "Correct the ID in import_ids, or the customer's name, and plan again."
  ),
  paragraph(
    "The plan would ignore an import, because its name has another SUB-user:";
    late_imports | "\(.name | tojson) imports \(.id), and state has \(.in_state)";
    "Keep the key. Follow \"A customer has got a second SUB-user\" in the guide \"Day two\".",
    "Only if state has the right one, remove that entry of import_ids, and plan again."
  ),
  paragraph(
    "The plan would import a SUB-user without its key, which would fail every later run:";
    keyless_imports | "\(.name | tojson) imports \(.id)";
    "Give its key in TF_VAR_import_keys, and plan again."
  ),
  paragraph(
    "The plan would delete a customer that the portal shows:";
    shown_removals | select(.shown_as == .name) | "\(.name | tojson) at \(.own)";
    "Put its line back, or untaint it. If it is to go, retire it and run the pipeline before you remove it."
  ),
  paragraph(
    "The plan would delete a customer that the portal shows under another name:";
    shown_removals | select(.shown_as != .name) | "\(.name | tojson) at \(.own), shown as \(.shown_as | tojson)";
    "Withdraw that name, wait for deposits that are on their way, and plan again:",
    (shown_removals | select(.shown_as != .name) | .shown_as | withdraw_command)
  ),
  paragraph(
    "The plan would replace an address that the portal shows:";
    displaced | "\(.name | tojson) at \(.others | join(" and ")), in place of \(.own // "one not known yet")";
    "First check that the backend, the workspace and NETTS_FLEET are this fleet's. Then do one of these, and plan again:",
    "- Import the SUB-user on show under the same name: see \"Adopt the SUB-users that you have\" in the guide \"Day two\".",
    "- Withdraw the address, which leaves any money behind:",
    (displaced.name | withdraw_command),
    "If state was lost, import the customers that are in no portal too. This lists their entries: sh job.sh leftovers"
  );

# After a refusal

# Lines of ADDRESS CUSTOMER, for each SUB-user whose key the plan has found refused. Beside its own
# name, there is any that shows its address, and any that had it published, as before a rename.
# This goes by the prior state, since the change of a removed one lacks the refresh in Terraform 1.11.
def dead_addresses:
  (variable("verified_by_hand") // [] | map(tostring) | as_set) as $is_verified
  | shown_if_read as $shown
  | published_addresses as $published
  | (planned_from | select(.name == "customer" and .values.key_status == "refused")) as $dead
  | select($is_verified[$dead.index] | not)
  | ($dead.values.deposit_address | strings) as $address
  | [$dead.index, ($shown, $published | names_of($address))]
  | "\($address) \(unique[])";
