# What compare.jq and review.jq share. The input of each question is an object with four members:
# state and plan, as the CLI prints them, and portal and store, each the text of a script's list.
# One that has not been read is null. All three files keep to jq 1.5, and share their names.

def is_address: test("^T[A-Za-z0-9-]{33}$");

def withdraw_command: "  sh portal.sh withdraw \(@sh)";

# State and the plan

def instances($type; $name):
  .state.resources[]?
  | select(.mode == "managed" and .type == $type and .name == $name)
  | .["module"] as $path
  | .instances[]
  | . + {path: $path};

def subusers: instances("netts_subuser"; "customer");

def ids_in_state: [.state.resources[]? | select(.type == "netts_subuser") | .instances[].attributes.id];

def changes($type; $name): .plan.resource_changes[]? | select(.type == $type and .name == $name);

def subuser_changes: changes("netts_subuser"; "customer");

# The lists

# No name has a tab, so one means that a tool has put several entries on a line.
def lines:
  split("\n")[]
  | rtrimstr("\r")
  | select(. != "")
  | if contains("\t") then error("\(tojson) has a tab. Each entry needs a line of its own") else . end;

# as_set turns strings into an object that is true for each.
def as_set: reduce .[] as $member ({}; .[$member] = true);

def store_entries: [.store | lines];

# What the portal shows, as a list for each name. It may show a customer something that is no
# address. A line with neither an address nor a customer is no entry: a tool's error, perhaps.
def shown_addresses:
  ([subusers.index_key, subuser_changes.index | strings] | as_set) as $is_customer
  | [
      .portal | lines
      | (capture("^(?<address>\\S+) (?<name>.+)$") | select($is_customer[.name] or (.address | is_address)))
        // error("\(tojson) is not ADDRESS CUSTOMER")
    ]
  | reduce .[] as $entry ({}; .[$entry.name] += [$entry.address]);
